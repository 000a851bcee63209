package export

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// syncFolder does nothing: Windows cannot sync a folder, and NTFS journals renames.
func syncFolder(*os.Root, string) error { return nil }

func isOutOfRoom(err error) bool { return errors.Is(err, windows.ERROR_DISK_FULL) }

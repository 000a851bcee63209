//go:build !unix

package export

import (
	"io"
	"os"
)

// lockFolder takes no lock: Windows has none for a folder.
func lockFolder(root *os.Root) (io.Closer, error) { return root.Open(".") }

// syncFolder does nothing: Windows cannot sync a folder, and NTFS journals renames.
func syncFolder(*os.Root, string) error { return nil }

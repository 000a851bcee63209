//go:build !linux && !windows && !darwin

package drive

import (
	"io/fs"
	"os"

	"pcdfs/internal/source/fault"
)

// IsDevice reports whether name is that of a drive.
func IsDevice(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().Type() == fs.ModeDevice
}

// Behind finds no drive on this system.
func Behind(string) (device string, ok bool) { return "", false }

// OpenDevice fails on this system.
func OpenDevice(string) (Device, error) {
	return nil, fault.New(fault.OtherFormat, "drives are read directly only on Linux, Windows and macOS").
		Advise("give the folder where the system shows the disc")
}

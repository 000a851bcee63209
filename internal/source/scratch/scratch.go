// Package scratch makes temporary files that are gone when they are closed, or when the program ends in any way.
package scratch

import (
	"os"

	"pcdfs/internal/source/fault"
)

// File returns a new, empty file in the system's temporary folder. Closing it deletes it.
func File() (*os.File, error) {
	file, err := create()
	if err != nil {
		return nil, Failure(err)
	}
	return file, nil
}

// Failure returns the error to report when a temporary file could not be made or written. It names the folder, and is
// transient, since it says nothing about the source.
func Failure(err error) error {
	return fault.New(fault.ReadFailure, "cannot write a temporary file in %s: %v", os.TempDir(), fault.OfHost(err)).
		Advise("make room there, or name another folder in TMPDIR (TMP on Windows)")
}

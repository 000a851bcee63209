// Package scratch makes temporary files that are gone when they are closed, or when the program ends in any way.
package scratch

import (
	"os"

	"pcdfs/internal/source/fault"
)

// File returns an empty file in the system's temporary folder.
func File() (*os.File, error) {
	file, err := create()
	if err != nil {
		return nil, Failure(err)
	}
	return file, nil
}

// Failure says what to do about a temporary file that could not be made or written.
func Failure(err error) error {
	return fault.New(fault.ReadFailure, "cannot write a temporary file in %s: %v", os.TempDir(), fault.OfHost(err)).
		Advise("make room there, or name another folder in TMPDIR (TMP on Windows)")
}

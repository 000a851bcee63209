// Package rig lets tests run pcdfs on other systems, with a simulated CD drive.
//
// The drive is disctest's, the same one that the unit tests use. The program in guestdrive puts it behind Linux's
// real CD-ROM driver, and ServeWine behind the SCSI pass-through of Wine. It is a model, and no evidence about hardware.
//
// Each file in scripts says at its top how to run it by hand:
//
//	guest    runs a command on Debian's own kernel in QEMU, with the drive as /dev/sr0
//	windows  runs a Windows program under Wine
//	slow     runs a command with a folder that reads as slowly as a CD
package rig

import (
	"path/filepath"

	"pcdfs/internal/dev/testenv"
)

// Script returns the path of a file in scripts.
func Script(name string) string {
	return filepath.Join(testenv.Root(), "internal", "dev", "rig", "scripts", name)
}

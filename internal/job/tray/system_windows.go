package tray

import (
	"errors"

	"golang.org/x/sys/windows"

	"pcdfs/internal/source/drive"
)

// locations lists the CD drives, and then the others that are not fixed or on a network.
func locations() []location {
	windows.SetErrorMode(windows.SEM_FAILCRITICALERRORS) // or an empty drive brings up a dialogue
	var drives, others []location
	for letter := 'C'; letter <= 'Z'; letter++ {
		root := string(letter) + `:\`
		switch windows.GetDriveType(windows.StringToUTF16Ptr(root)) {
		case windows.DRIVE_CDROM:
			drives = append(drives, location{`\\.\` + root[:2], root})
		case windows.DRIVE_REMOVABLE:
			others = append(others, location{folder: root})
		}
	}
	return append(drives, others...)
}

// eject need not unmount: Windows notices that the disc has gone.
func eject(name string) error {
	device, err := drive.OpenDevice(name)
	if err != nil {
		return err
	}
	return errors.Join(device.Eject(), device.Close())
}

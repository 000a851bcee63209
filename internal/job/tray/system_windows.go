package tray

import (
	"errors"

	"golang.org/x/sys/windows"

	"pcdfs/internal/source/drive"
)

// places lists the CD drives, and then the others that are not fixed or on a network.
func places() []place {
	windows.SetErrorMode(windows.SEM_FAILCRITICALERRORS) // or an empty drive brings up a dialogue
	var drives, others []place
	for letter := 'C'; letter <= 'Z'; letter++ {
		root := string(letter) + `:\`
		switch windows.GetDriveType(windows.StringToUTF16Ptr(root)) {
		case windows.DRIVE_CDROM:
			drives = append(drives, place{`\\.\` + root[:2], root})
		case windows.DRIVE_REMOVABLE:
			others = append(others, place{folder: root})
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

package tray

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"

	"pcdfs/internal/source/drive"
)

// locations lists the discs, and then the other volumes. A disc that macOS cannot mount is not among them.
func locations() []location {
	var discs, others []location
	folders, _ := filepath.Glob("/Volumes/*") // only a malformed pattern is an error
	for _, folder := range folders {
		if device, isDisc := drive.Behind(folder); isDisc {
			discs = append(discs, location{device, folder})
		} else {
			others = append(others, location{folder: folder})
		}
	}
	return append(discs, others...)
}

// eject leaves it to diskutil, which unmounts each of the disc's volumes first.
func eject(device string) error {
	said, err := exec.Command("diskutil", "eject", strings.Replace(device, "/rdisk", "/disk", 1)).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s (%w)", strings.TrimSpace(string(said)), err)
	}
	return nil
}

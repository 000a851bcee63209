package tray

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"pcdfs/internal/source/drive"
)

func locations() (found []location) {
	devices, _ := filepath.Glob("/dev/sr[0-9]*") // only a malformed pattern is an error
	for _, device := range devices {
		found = append(found, location{device, mountPoint(device)})
	}
	return found
}

// mountPoint returns a folder where the disc in a drive is mounted, or "".
func mountPoint(device string) string {
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)
	table, _ := os.ReadFile("/proc/self/mounts") // without it, nothing is known to be mounted
	for line := range strings.Lines(string(table)) {
		if fields := strings.Split(line, " "); len(fields) > 1 && fields[0] == device {
			if behind, _ := drive.Behind(unescape.Replace(fields[1])); behind == device {
				return unescape.Replace(fields[1])
			}
		}
	}
	return ""
}

func eject(name string) error {
	name, err := filepath.EvalSymlinks(name) // such as /dev/cdrom
	if err != nil {
		return err
	}
	// A mounted disc must be unmounted first. An ordinary user can do that with udisksctl if the desktop mounted it,
	// and with umount if it is in fstab.
	if point := mountPoint(name); point != "" &&
		exec.Command("udisksctl", "unmount", "--no-user-interaction", "--block-device", name).Run() != nil {
		if said, err := exec.Command("umount", point).CombinedOutput(); err != nil {
			return fmt.Errorf("%s (%w)", strings.TrimSpace(string(said)), err)
		}
	}
	device, err := drive.OpenDevice(name)
	if err != nil {
		return err
	}
	return errors.Join(device.Eject(), device.Close())
}

package drive

import (
	"io/fs"
	"os"
	"strings"

	"pcdfs/internal/text"
)

var usualName = text.Pattern(`^/dev/(sr|cdrom|dvd)\d*$`)

// IsDevice reports whether name is a block device, or the usual name of a drive that is not there.
func IsDevice(name string) bool {
	info, err := os.Stat(name)
	if err != nil {
		return usualName().MatchString(name)
	}
	return info.Mode().Type() == fs.ModeDevice
}

// Behind returns the drive whose mounted disc has this top folder, which is an absolute path without links.
func Behind(folder string) (device string, ok bool) {
	table, _ := os.ReadFile("/proc/self/mountinfo") // without it, nothing is known to be mounted
	return mountedAt(folder, string(table))
}

// mountedAt looks a folder up in the kernel's table of mounts. A later mount hides an earlier one.
func mountedAt(folder, table string) (device string, ok bool) {
	const numbersAt, rootAt, pointAt, cdMajor = 2, 3, 4, "11:"
	folder = strings.NewReplacer(" ", `\040`, "\t", `\011`, "\n", `\012`, `\`, `\134`).Replace(folder)
	for line := range strings.Lines(table) {
		fields := strings.Split(line, " ")
		if len(fields) <= pointAt || fields[pointAt] != folder {
			continue
		}
		device = ""
		if minor, isCD := strings.CutPrefix(fields[numbersAt], cdMajor); isCD && fields[rootAt] == "/" {
			device = "/dev/sr" + minor
		}
	}
	return device, device != ""
}

package fusefs

import (
	"fmt"
	"strings"

	"golang.org/x/sys/unix"
)

// MountedSource returns the source of the pcdfs mount at mountPoint, if there is one.
// On macOS any FUSE mount counts, as the system does not tell them apart.
func MountedSource(mountPoint string) (source string, mounted bool) {
	count, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT) // without the list, nothing is known to be mounted
	mounts := make([]unix.Statfs_t, max(count, 0))
	_, _ = unix.Getfsstat(mounts, unix.MNT_NOWAIT)
	point := resolve(mountPoint)
	for i := range mounts {
		if m := &mounts[i]; unix.ByteSliceToString(m.Mntonname[:]) == point {
			source, mounted = unix.ByteSliceToString(m.Mntfromname[:]), strings.Contains(unix.ByteSliceToString(m.Fstypename[:]), "fuse")
		}
	}
	return source, mounted
}

func unmount(point string, evenIfBusy bool) error {
	if evenIfBusy {
		return unix.Unmount(point, unix.MNT_FORCE)
	}
	return unix.Unmount(point, 0)
}

func widenReadAhead(string) {}

func diagnose(failure error, _ Options) error {
	return fmt.Errorf("%w; install macFUSE, or use `pcdfs export`, which needs no FUSE", failure)
}

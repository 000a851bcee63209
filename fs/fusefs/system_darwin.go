package fusefs

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// identity tells a mount from any other.
type identity unix.Fsid

func mounts() (entries []mountEntry) {
	count, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT) // without the list, nothing is known to be mounted
	list := make([]unix.Statfs_t, max(count, 0))
	_, _ = unix.Getfsstat(list, unix.MNT_NOWAIT)
	for i := range list {
		m := &list[i]
		kind, source := unix.ByteSliceToString(m.Fstypename[:]), unix.ByteSliceToString(m.Mntfromname[:])
		entries = append(entries, mountEntry{
			identity(m.Fsid), unix.ByteSliceToString(m.Mntonname[:]), source,
			strings.Contains(kind, "fuse") || kind == "webdav" && strings.HasPrefix(source, "http://127.0.0.1:"),
		})
	}
	return entries
}

func (e mountEntry) isReachable() bool { return topmost(e.point).identity == e.identity }

func unmount(point string, mode unmountMode) error {
	if mode == evenIfBusy {
		return unix.Unmount(point, unix.MNT_FORCE)
	}
	return unix.Unmount(point, 0)
}

func widenReadAhead(string) {}

func diagnose(failure error, _ Options) error {
	return fmt.Errorf("%w; install macFUSE, and allow it in the system's settings", failure)
}

// isListedLate says that a new mount appears in the system's list only after the server has answered its first request,
// which macFUSE sends during the mount call.
const isListedLate = true

// isStale lists the folder, since macFUSE makes up an answer to statfs for a dead mount.
func isStale(point string) bool {
	if _, mounted := MountedSource(point); !mounted {
		return false
	}
	_, err := os.ReadDir(point)
	return errors.Is(err, unix.ENXIO) || errors.Is(err, unix.ENOTCONN)
}

//go:build linux || darwin

package fusefs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"pcdfs/internal/text"
)

// mountEntry is a line of the system's list of mounts.
type mountEntry struct {
	identity      identity
	point, source string
	// isOurs is true of a pcdfs mount. macOS does not tell which program made a mount, so there it is true of any
	// FUSE mount, and of any WebDAV mount of this computer.
	isOurs bool
}

// unmountMode says what an unmount does about files that are still open.
type unmountMode int

const (
	onlyIfIdle unmountMode = iota
	evenIfBusy
)

// maxLinks is how many symbolic links are followed in one path, as in Linux.
const maxLinks = 40

// topmost returns the mount that was made last at point, which must be a path without symbolic links. It returns the
// zero entry if there is none.
func topmost(point string) (top mountEntry) {
	for _, entry := range mounts() {
		if entry.point == point {
			top = entry
		}
	}
	return top
}

// MountedSource returns the source of the pcdfs mount at mountPoint, if there is one.
func MountedSource(mountPoint string) (source string, mounted bool) {
	top := topmost(resolve(mountPoint))
	return top.source, top.isOurs
}

// IsStale reports whether mountPoint is a mount whose program has ended.
func IsStale(mountPoint string) bool { return isStale(mountPoint) }

// CheckMountPoint says what is wrong with a folder as a mount point, if anything.
func CheckMountPoint(mountPoint string) error {
	if IsStale(mountPoint) {
		return fmt.Errorf("%s is a stale mount whose program has ended; run `pcdfs unmount %s`",
			mountPoint, text.Quote(mountPoint))
	}
	switch info, err := os.Stat(mountPoint); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("the mount point %s does not exist; create it with `mkdir -p %s`",
			mountPoint, text.Quote(mountPoint))
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("the mount point %s is not a folder; choose an empty folder", mountPoint)
	}
	if _, mounted := MountedSource(mountPoint); mounted {
		return fmt.Errorf("%s is in use by another mount; run `pcdfs unmount %s` or choose another folder",
			mountPoint, text.Quote(mountPoint))
	}
	return nil
}

// resolve returns the absolute path of a mount point with its symbolic links followed. Unlike filepath.EvalSymlinks it
// does not stat the mount point itself, which fails if the mount's program has ended.
func resolve(mountPoint string) string {
	point, _ := filepath.Abs(mountPoint)
	for range maxLinks {
		if parent, err := filepath.EvalSymlinks(filepath.Dir(point)); err == nil {
			point = filepath.Join(parent, filepath.Base(point))
		}
		target, err := os.Readlink(point)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(point), target)
		}
		point = target
	}
	return point
}

// Unmount unmounts a pcdfs mount, and no other kind. It fails if the mount is in use.
func Unmount(mountPoint string) error {
	if _, mounted := MountedSource(mountPoint); !mounted {
		return fmt.Errorf("%s is not a pcdfs mount", mountPoint)
	}
	if err := unmount(resolve(mountPoint), onlyIfIdle); err != nil {
		return fmt.Errorf("cannot unmount %s: %w; close the programs and shells that use it", mountPoint, err)
	}
	return nil
}

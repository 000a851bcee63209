//go:build linux || darwin

package mount

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"pcdfs/fs/fusefs"
	"pcdfs/internal/source/host"
	"pcdfs/internal/tree"
)

// MayHaveFUSE reports whether FUSE seems to be installed. Mounting may still be refused.
func MayHaveFUSE() bool {
	sign := "/dev/fuse"
	if runtime.GOOS == "darwin" {
		sign = "/Library/Filesystems/macfuse.fs"
	}
	_, err := os.Stat(sign)
	return err == nil
}

func (o Options) methods() []method {
	fuse := method{attach: o.attachFUSE}
	webDAV := method{isWebDAV: true, attach: func(files *tree.FS, source, point string) (activeMount, error) {
		return macClient(filepath.Base(source)).mount(files, source, point)
	}}
	switch {
	case runtime.GOOS != "darwin":
		return []method{fuse}
	case MayHaveFUSE(): // but the user may not have approved it
		return []method{fuse, webDAV}
	}
	return []method{webDAV}
}

func (o Options) attachFUSE(files *tree.FS, source, point string) (activeMount, error) {
	mount, err := fusefs.New(files, point, fusefs.Options{
		Source:     o.listedName(source),
		Size:       files.Size(),
		AllowOther: o.AllowOther,
		NoExec:     o.NoExec,
		Owner:      &fusefs.Owner{UID: o.UID, GID: o.GID},
	})
	if errors.Is(err, fusefs.ErrRefused) {
		return nil, fmt.Errorf("%w; %w", err, ErrUnavailable)
	}
	return mount, err
}

// Unmount unmounts a pcdfs mount, and no other kind.
func Unmount(point string) error { return fusefs.Unmount(point) }

// checkMountPoint says why a source cannot be mounted on point, or returns nil.
func checkMountPoint(source, point string) error {
	if err := fusefs.CheckMountPoint(point); err != nil {
		return err
	}
	// Mounting over the source itself is fine, since the source is opened first.
	isBelowSource := host.Within(point, source) && !host.Within(source, point)
	if entries, _ := os.ReadDir(point); len(entries) > 0 && isBelowSource {
		return fmt.Errorf("the mount point %s is inside the source and not empty, so its files would be left out; "+
			"choose an empty folder", point)
	}
	return nil
}

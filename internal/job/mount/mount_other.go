//go:build !linux && !darwin

package mount

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

// MayHaveFUSE returns false: only Linux and macOS have FUSE.
func MayHaveFUSE() bool { return false }

func (o Options) methods() []method { return []method{{isWebDAV: true, attach: o.attach}} }

var driveLetter = text.Pattern(`^[A-Za-z]:[\\/]?$`)

func checkMountPoint(_, point string) error {
	if runtime.GOOS != "windows" {
		return fmt.Errorf("this system cannot mount; %w", ErrUnavailable)
	}
	if !driveLetter().MatchString(point) {
		return fmt.Errorf("on Windows the mount point is a free drive letter, such as P:, and not %s; %w",
			point, ErrUnavailable)
	}
	return nil
}

func (o Options) attach(files *tree.FS, source, point string) (activeMount, error) {
	mount, err := windowsClient().mount(files, source, point[:2])
	if err == nil {
		o.Tree.Log.Print("Windows refuses files over 50 MB on such a drive unless it is told otherwise; " +
			"`pcdfs export` has no such limit")
	}
	return mount, err
}

// Unmount removes a drive letter that pcdfs has mapped, and no other.
func Unmount(point string) error {
	if err := checkMountPoint("", point); err != nil {
		return err
	}
	if list, _ := runCommand("net", "use", point[:2]); !strings.Contains(list, `\\127.0.0.1@`) {
		return fmt.Errorf("%s is not a pcdfs mount", point)
	}
	return windowsClient().unmount(point[:2])
}

var errNoDaemon = errors.New("this system has no background mounts; leave out --background, and keep the window open")

// IsDaemon returns false: this system has no background mounts.
func IsDaemon() bool { return false }

// StartDaemon returns an error: this system has no background mounts.
func StartDaemon(context.Context, ...string) error { return errNoDaemon }

// OnDesktop returns ErrUnavailable, so that `pcdfs open` shows the gallery.
func (o Options) OnDesktop(context.Context, string) (point string, isNew bool, err error) {
	return "", false, ErrUnavailable
}

// ServeDesktop returns an error: this system has no background mounts.
func (o Options) ServeDesktop(context.Context, string) error { return errNoDaemon }

func detach(*os.File) {}

func defaultLog() (string, error) { return "", errNoDaemon }

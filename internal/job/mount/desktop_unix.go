//go:build linux || darwin

package mount

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/term"

	"pcdfs/fs/fusefs"
	"pcdfs/internal/text"
)

// desktopFolder, in the home folder, holds the mounts of `pcdfs open`. File
// managers list those that are there and not hidden.
const desktopFolder = "Photo CDs"

const (
	// pointVariable tells the daemon where to mount.
	pointVariable = "PCDFS_MOUNTPOINT"
	// notifyVariable is set when there is no terminal to show an error on, as from a desktop menu.
	notifyVariable = "PCDFS_NOTIFY"
	// exitUnavailable is the exit code by which the daemon tells its parent of ErrUnavailable. No user sees it.
	exitUnavailable = Failed(69)
)

// OnDesktop starts a daemon that mounts the source in the user's home folder, and returns the mount point. If the
// source is mounted there already, it returns that mount point and isNew is false.
func (o Options) OnDesktop(ctx context.Context, source string) (point string, isNew bool, err error) {
	if !MayHaveFUSE() {
		return "", false, ErrUnavailable
	}
	if source, err = filepath.Abs(source); err != nil {
		return "", false, err
	}
	point, mounted := o.choosePoint(source)
	if mounted {
		return point, false, nil
	}
	if err := os.MkdirAll(point, 0o777); err != nil {
		return "", false, err
	}
	variables := []string{pointVariable + "=" + point}
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		variables = append(variables, notifyVariable+"=1")
	}
	if err = StartDaemon(ctx, variables...); errors.Is(err, exitUnavailable) {
		err = ErrUnavailable
	}
	return point, true, err
}

// ServeDesktop is what the daemon of OnDesktop runs. It removes the mount point after the unmount.
func (o Options) ServeDesktop(ctx context.Context, source string) error {
	point := os.Getenv(pointVariable)
	defer removePoint(point)
	err := o.Serve(ctx, source, point, func(*log.Logger) {})
	// The parent then shows the gallery instead. A refusal of --allow-other is for the user to see and mend.
	if errors.Is(err, ErrUnavailable) && !o.AllowOther {
		return exitUnavailable
	}
	if err != nil && os.Getenv(notifyVariable) != "" {
		reason := text.Printable(err.Error())
		_ = exec.Command("notify-send", "--app-name=pcdfs", "--", "Cannot open the Photo CD", reason).Run()
	}
	return err
}

// removePoint removes a folder that choosePoint chose, and desktopFolder, if they are empty.
func removePoint(point string) {
	_ = os.Remove(point)
	_ = os.Remove(filepath.Dir(point))
}

// choosePoint returns the folder where the source is mounted already, or else a free one that is named after it. If the
// name is taken by another mount or by a folder with files in it, a number is added.
func (o Options) choosePoint(source string) (point string, mounted bool) {
	name := strings.TrimLeft(strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)), "./")
	if name == "" {
		name = "disc"
	}
	for n := 1; ; n++ {
		point = filepath.Join(home(), desktopFolder, name)
		if n > 1 {
			point += fmt.Sprint(" ", n)
		}
		from, mounted := fusefs.MountedSource(point)
		if mounted && from == o.listedName(source) && !fusefs.IsStale(point) {
			return point, true
		}
		if entries, _ := os.ReadDir(point); !mounted && len(entries) == 0 {
			return point, false
		}
	}
}

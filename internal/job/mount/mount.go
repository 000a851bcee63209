// Package mount runs a mount from start to end: with FUSE or the system's WebDAV
// client, in the foreground or as a daemon.
package mount

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"log"
	"os"
	"path/filepath"

	"pcdfs/internal/tree"
)

// Options are the settings of a mount.
type Options struct {
	Tree               tree.Options
	AllowOther, NoExec bool
	UID, GID           uint32
	LogFile            string
}

// ErrUnavailable is wrapped by the error of a system that cannot mount, where a gallery would still work.
var ErrUnavailable = errors.New("`pcdfs serve SOURCE` shows the pictures in a browser without mounting")

// method is one way to mount. Each system lists its own, best first.
type method struct {
	isWebDAV bool
	attach   func(files *tree.FS, source, point string) (attached, error)
}

// attached is a working mount.
type attached interface {
	// Done is closed when someone else has unmounted it.
	Done() <-chan struct{}
	io.Closer
}

// label is what the system's list of mounts shows. It tells one choice of a folder's files from another.
func (o Options) label(source string) string {
	if o.Tree.Only == nil {
		return source
	}
	return fmt.Sprintf("%s (part %08x)", source, crc32.ChecksumIEEE(fmt.Appendf(nil, "%q", o.Tree.Only)))
}

// OpenLog returns a logger to standard error and, if there is one, the log file. Its lines there start with the label.
func (o Options) OpenLog(label string) (*log.Logger, *os.File, error) {
	if o.LogFile == "" && !IsDaemon() {
		return log.New(os.Stderr, "pcdfs: ", 0), nil, nil
	}
	file, err := openLogFile(o.LogFile)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot write the log: %w; name another file with --log", err)
	}
	label, _ = filepath.Abs(label) // only a label
	return log.New(io.MultiWriter(file, os.Stderr), fmt.Sprintf("%q: ", label), log.LstdFlags|log.Lmsgprefix), file, nil
}

func openLogFile(name string) (file *os.File, err error) {
	if name == "" {
		if name, err = defaultLog(); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
}

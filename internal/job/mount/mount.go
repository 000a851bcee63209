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

// Options are the settings of a mount. Package fusefs describes those from AllowOther to GID.
type Options struct {
	Tree               tree.Options
	AllowOther, NoExec bool
	UID, GID           uint32
	LogFile            string
}

// ErrUnavailable is wrapped by the error of a system that cannot mount, where a gallery would still work.
var ErrUnavailable = errors.New("`pcdfs serve SOURCE` shows the pictures in a browser without mounting")

// method is one way to mount: FUSE, or the system's WebDAV client. Options.methods lists a system's ways, best first.
type method struct {
	isWebDAV bool
	attach   func(files *tree.FS, source, point string) (activeMount, error)
}

// activeMount is a working mount. Close unmounts it.
type activeMount interface {
	// Done is closed when someone else has unmounted it.
	Done() <-chan struct{}
	io.Closer
}

// listedName returns what the system's list of mounts shows as the source. If only some of a folder's files are mounted
// it ends in a hash of their names, so that `pcdfs open` does not take one choice of files for another.
func (o Options) listedName(source string) string {
	if o.Tree.Only == nil {
		return source
	}
	return fmt.Sprintf("%s (part %08x)", source, crc32.ChecksumIEEE(fmt.Appendf(nil, "%q", o.Tree.Only)))
}

// OpenLog returns a logger that writes to standard error. If a log file was asked for, or this is a daemon, it also
// writes to that file, which is returned too. Several mounts may share the file, so each line then has the time and
// the path that it is about.
func (o Options) OpenLog(path string) (*log.Logger, *os.File, error) {
	if o.LogFile == "" && !IsDaemon() {
		return log.New(os.Stderr, "pcdfs: ", 0), nil, nil
	}
	file, err := openLogFile(o.LogFile)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot write the log: %w; name another file with --log", err)
	}
	path, _ = filepath.Abs(path) // it is only shown
	return log.New(io.MultiWriter(file, os.Stderr), fmt.Sprintf("%q: ", path), log.LstdFlags|log.Lmsgprefix), file, nil
}

// openLogFile opens a log for appending. An empty name stands for the default log.
func openLogFile(name string) (file *os.File, err error) {
	if name == "" {
		if name, err = defaultLog(); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
}

//go:build unix

package lock

import (
	"errors"
	"io"
	"os"
	"syscall"
)

// File locks an open file until it is passed to Close. It returns ErrHeld at once if the file is locked already.
func File(file *os.File) error {
	// Other errors mean a file system without locks, which is no reason to refuse.
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return ErrHeld
	}
	return nil
}

func unlock(file *os.File) { _ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN) } // it may never have been locked

// isBusy is always false here, as Unix can rename and remove a file that is open.
func isBusy(error) bool { return false }

// Folder locks a folder until the result is closed. It returns ErrHeld at once if the folder is locked already.
func Folder(name string) (io.Closer, error) {
	dir, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	if err := File(dir); err != nil {
		return nil, errors.Join(err, dir.Close())
	}
	return lockedFolder{dir}, nil
}

type lockedFolder struct{ dir *os.File }

func (f lockedFolder) Close() error { return Close(f.dir) }

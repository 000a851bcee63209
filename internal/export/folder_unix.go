//go:build unix

package export

import (
	"errors"
	"io"
	"os"
	"syscall"
)

// lockFolder keeps a second export out. The lock ends with the process, however that ends.
func lockFolder(root *os.Root) (io.Closer, error) {
	dir, err := root.Open(".")
	if err != nil {
		return nil, err
	}
	// Other errors mean a file system without locks, which is no reason to refuse.
	if err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, errors.Join(errors.New("another export is writing there; wait for it to end"), dir.Close())
	}
	return dir, nil
}

func syncFolder(root *os.Root, name string) error {
	dir, err := root.Open(name)
	if err != nil {
		return err
	}
	defer dir.Close()
	if err := dir.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

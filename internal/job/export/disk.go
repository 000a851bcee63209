package export

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/lock"
)

// partialFolder holds the files being written. One place for all of them means
// that the next run finds whatever a killed one left.
const partialFolder = ".pcdfs-partial"

// content writes a file, and writes the same bytes if it is called again.
type writeFunc func(w io.WriterAt) error

func writeBytes(data []byte) writeFunc {
	return func(w io.WriterAt) error {
		_, err := w.WriteAt(data, 0)
		return err
	}
}

// disk is the folder of an export. No path leads out of it, and a file in it is either absent or whole.
// Outside the partial folder, only the functions of displace.go call its rename and remove.
type disk struct {
	root *os.Root
	lock io.Closer
	// beforeChange may stop a change to the disk, as tests do to fail each in turn.
	beforeChange func() error
	drafts       atomic.Int64

	mu      sync.Mutex
	touched map[string]bool // folders to sync
}

func openDisk(dest string, beforeChange func() error) (*disk, error) {
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dest)
	if err != nil {
		return nil, err
	}
	d := &disk{root: root, beforeChange: beforeChange, touched: map[string]bool{}}
	d.lock, err = lock.Folder(dest)
	if errors.Is(err, lock.ErrHeld) {
		err = errors.New("another export is writing there; wait for it to end")
	}
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	if err = d.clearDrafts(); err == nil {
		err = root.MkdirAll(partialFolder, 0o777)
	}
	if err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func (d *disk) close() error {
	return errors.Join(d.clearDrafts(), d.sync(), d.lock.Close(), d.root.Close())
}

// change makes one change to the disk.
func (d *disk) change(do func() error) error {
	if d.beforeChange != nil {
		if err := d.beforeChange(); err != nil {
			return err
		}
	}
	return do()
}

// unlink removes a file or an empty folder. Wine lacks the call that os.Root uses for
// that, and says so only once the name has been found to lie within the root.
func (d *disk) unlink(name string) error {
	const errorInvalidFunction = syscall.Errno(1)
	return d.change(func() error {
		return lock.WaitOut(func() error {
			err := d.root.Remove(name)
			if runtime.GOOS == "windows" && errors.Is(err, errorInvalidFunction) {
				return os.Remove(filepath.Join(d.root.Name(), name))
			}
			return err
		})
	})
}

// clearDrafts removes the numbered drafts and the empty trial files, and the partial folder if that leaves it empty.
func (d *disk) clearDrafts() error {
	if info, err := d.root.Lstat(partialFolder); err != nil || !info.IsDir() {
		return nil //nolint:nilerr // there are no drafts
	}
	entries, err := fs.ReadDir(d.root.FS(), partialFolder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		info, err := entry.Info()
		_, notNumbered := strconv.Atoi(entry.Name())
		if err == nil && info.Mode().IsRegular() && (notNumbered == nil || info.Size() == 0) {
			if err := d.unlink(path.Join(partialFolder, entry.Name())); err != nil {
				return err
			}
		}
	}
	_ = d.unlink(partialFolder) // it stays if it has a journal
	return nil
}

// sync makes the renames so far outlast a power cut.
func (d *disk) sync() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	for dir := range d.touched {
		if err := syncFolder(d.root, dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	clear(d.touched)
	return nil
}

// draft writes a file in the partial folder, and returns its path and its SHA-256.
func (d *disk) draft(modTime time.Time, write writeFunc) (name, sum string, err error) {
	name = path.Join(partialFolder, strconv.FormatInt(d.drafts.Add(1), 10))
	if err = d.change(func() error { return d.create(name, write) }); err == nil {
		// Only now, since on FAT a flush overwrites the time. Some network shares refuse, and the file is still good.
		_ = d.root.Chtimes(name, modTime, modTime)
		sum, err = bagit.Sum(d.root.FS(), name)
	}
	if err != nil {
		_ = d.unlink(name) // to free the room; closing removes it anyway
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err // the draft's name would only confuse
	}
	return name, sum, err
}

func (d *disk) create(name string, write writeFunc) error {
	file, err := d.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(file); err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}

// rename moves a file, over any that is there.
func (d *disk) rename(from, to string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.root.MkdirAll(path.Dir(to), 0o777); err != nil {
		return err
	}
	for dir := to; dir != "."; {
		dir = path.Dir(dir)
		d.touched[dir] = true
	}
	err := d.change(func() error { return lock.WaitOut(func() error { return d.root.Rename(from, to) }) })
	if err == nil && path.Dir(from) != partialFolder {
		d.prune(path.Dir(from))
	}
	return err
}

func (d *disk) remove(name string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.unlink(name); err != nil {
		return err
	}
	d.prune(path.Dir(name))
	return nil
}

// prune removes a folder if it is empty, and so on upwards. It stops at a link, which unlink would remove.
func (d *disk) prune(dir string) {
	for dir != "." && dir != bagit.PayloadFolder {
		if info, err := d.root.Lstat(dir); err != nil || !info.IsDir() || d.unlink(dir) != nil {
			break
		}
		dir = path.Dir(dir)
	}
	d.touched[dir] = true
}

// stat returns nil if nothing is at a path. A failure to look is an error: it may hide a file.
func (d *disk) stat(name string) (fs.FileInfo, error) {
	info, err := d.root.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return info, err
}

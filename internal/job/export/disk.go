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

// partialFolder holds the drafts, which are the files being written, and the journal. As all drafts
// are in one place, the next run finds whatever a killed one left.
const partialFolder = ".pcdfs-partial"

// writeFunc writes the content of a file. It must write the same bytes each time that it is called.
type writeFunc func(w io.WriterAt) error

// writeBytes returns a writeFunc for content that is in memory.
func writeBytes(data []byte) writeFunc {
	return func(w io.WriterAt) error {
		_, err := w.WriteAt(data, 0)
		return err
	}
}

// disk makes the changes to an export's folder, which it holds locked. No path leads out of that folder, and no
// half-written file appears outside partialFolder. Only the functions of displace.go may call rename and remove.
type disk struct {
	root *os.Root
	lock io.Closer
	// beforeChange is Options.beforeChange.
	beforeChange func() error
	// drafts counts the drafts, which are named by number.
	drafts atomic.Int64

	mu sync.Mutex
	// touched has the folders whose entries have changed since the last sync.
	touched map[string]bool
}

// openDisk creates the folder if need be, locks it, and removes the drafts of a run that was killed.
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

// change makes one change to the disk, unless beforeChange fails.
func (d *disk) change(do func() error) error {
	if d.beforeChange != nil {
		if err := d.beforeChange(); err != nil {
			return err
		}
	}
	return do()
}

// unlink removes a file or an empty folder. Wine lacks the system call that os.Root uses for that. It fails
// only after os.Root has found the name to lie within the root, so it is safe to fall back on os.Remove.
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

// clearDrafts removes the drafts and the empty files that disk.try makes, and then the partial folder
// if that is empty. Any other file there is not ours, and stays.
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
		if err == nil && isDraftOrTrial(info) {
			if err := d.unlink(path.Join(partialFolder, entry.Name())); err != nil {
				return err
			}
		}
	}
	_ = d.unlink(partialFolder) // it stays if it has a journal
	return nil
}

func isDraftOrTrial(info fs.FileInfo) bool {
	_, err := strconv.Atoi(info.Name())
	isNumbered := err == nil
	return info.Mode().IsRegular() && (isNumbered || info.Size() == 0)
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
		// The time is set after closing, as on FAT a flush overwrites it. Some network shares refuse, which does no harm.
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

// create writes a new file and flushes it to the disk.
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

// rename moves a file, over any that is at the new path. It creates and removes folders as needed.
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

// remove deletes a file, and the folders that this leaves empty.
func (d *disk) remove(name string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.unlink(name); err != nil {
		return err
	}
	d.prune(path.Dir(name))
	return nil
}

// prune removes a folder if it is empty, and so on upwards. It stops at a symbolic link, which unlink
// would remove even if the folder behind it were full. The caller holds mu.
func (d *disk) prune(dir string) {
	for dir != "." && dir != bagit.PayloadFolder {
		if info, err := d.root.Lstat(dir); err != nil || !info.IsDir() || d.unlink(dir) != nil {
			break
		}
		dir = path.Dir(dir)
	}
	d.touched[dir] = true
}

// stat is Lstat, but returns nil and no error if nothing is at the path. Any other failure is an
// error, as a file may be there.
func (d *disk) stat(name string) (fs.FileInfo, error) {
	info, err := d.root.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return info, err
}

package export

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// partialFolder holds the files being written. One place for all of them means
// that the next run finds whatever a killed one left.
const partialFolder = ".pcdfs-partial"

// content writes a file, and writes the same bytes if it is called again.
type content func(w io.WriterAt) error

func fixed(data []byte) content {
	return func(w io.WriterAt) error {
		_, err := w.WriteAt(data, 0)
		return err
	}
}

var errDifferent = errors.New("a different file is already there; export each disc to a folder of its own, or replace it with --force")

// store is a destination folder. No path leads out of it, and a file in it is
// either absent or whole.
type store struct {
	root  *os.Root
	lock  io.Closer
	count atomic.Int64

	mu      sync.Mutex
	touched map[string]bool // folders to sync
}

func openStore(dest string) (*store, error) {
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dest)
	if err != nil {
		return nil, err
	}
	s := &store{root: root, touched: map[string]bool{}}
	if s.lock, err = lockFolder(root); err != nil {
		return nil, errors.Join(err, root.Close())
	}
	if err = root.RemoveAll(partialFolder); err == nil {
		err = root.Mkdir(partialFolder, 0o777)
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *store) close() error {
	return errors.Join(s.root.RemoveAll(partialFolder), s.sync(), s.lock.Close(), s.root.Close())
}

// sync makes the renames so far outlast a power cut.
func (s *store) sync() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for dir := range s.touched {
		if err := syncFolder(s.root, dir); err != nil {
			return err
		}
	}
	clear(s.touched)
	return nil
}

// put stores a file, and reports whether it had to be written.
func (s *store) put(name string, modTime time.Time, replace bool, write content) (written bool, err error) {
	if info, err := s.root.Lstat(name); err == nil {
		switch err := s.compare(name, info, write); {
		case err == nil:
			return false, nil
		case !errors.Is(err, errDifferent) || !replace || info.IsDir():
			return false, err
		}
	}
	aside := path.Join(partialFolder, strconv.FormatInt(s.count.Add(1), 10))
	defer s.root.Remove(aside) //nolint:errcheck // gone already if all went well
	if err := s.writeAside(aside, modTime, write); err != nil {
		return false, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.root.MkdirAll(path.Dir(name), 0o777); err != nil {
		return false, err
	}
	// Checked again, as names that differ here may be one where letter case does not count.
	if _, err := s.root.Lstat(name); err == nil && !replace {
		return false, errDifferent
	}
	for dir := name; dir != "."; {
		dir = path.Dir(dir)
		s.touched[dir] = true
	}
	return true, s.root.Rename(aside, name)
}

func (s *store) writeAside(name string, modTime time.Time, write content) error {
	file, err := s.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(file); err == nil {
		_ = s.root.Chtimes(name, modTime, modTime) // some network shares refuse, and the file is still good
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok && path.Base(path.Dir(failure.Path)) == partialFolder {
		return failure.Err // the name aside would only confuse
	}
	return err
}

// compare returns nil if the file has just the bytes that write would give it. It needs no disk space.
func (s *store) compare(name string, info fs.FileInfo, write content) error {
	if !info.Mode().IsRegular() {
		return errDifferent
	}
	file, err := s.root.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	c := &comparer{file: file}
	if err = write(c); err == nil && c.end != info.Size() {
		return errDifferent
	}
	return err
}

type comparer struct {
	file   io.ReaderAt
	end    int64
	buffer [64 << 10]byte
}

func (c *comparer) WriteAt(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		want := p[done:min(done+len(c.buffer), len(p))]
		n, err := c.file.ReadAt(c.buffer[:len(want)], offset+int64(done))
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, fmt.Errorf("reading the file that is there: %w", err)
		}
		if done += n; !bytes.Equal(c.buffer[:n], want) {
			return 0, errDifferent
		}
	}
	c.end = max(c.end, offset+int64(len(p)))
	return len(p), nil
}

// Package lazyfs makes an io/fs.FS of folders that work out their entries on demand.
package lazyfs

import (
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// Entry is a file, or a folder if Dir is set.
type Entry struct {
	Name    string
	Size    int64
	ModTime time.Time
	Open    func() Content
	Dir     Dir
	// Volatile content may differ from one opening to the next.
	Volatile bool
}

// Dir is a folder.
type Dir interface {
	// List returns the entries, in any order. If some cannot be read, it returns the others and an error.
	List() ([]Entry, error)
	// Lookup returns one entry, or fs.ErrNotExist.
	Lookup(name string) (Entry, error)
}

// Retrier is an error of a Dir that may be transient. An FS calls Retry, which reads the source again, and then repeats
// the operation once.
type Retrier interface {
	error
	Retry()
}

// retry calls Retry if err is a Retrier, and reports whether it did.
func retry(err error) bool {
	r, ok := errors.AsType[Retrier](err)
	if ok {
		r.Retry()
	}
	return ok
}

// Epoch is the modification time of folders and generated files, which have none of their own.
var Epoch = time.Date(1992, time.September, 1, 12, 0, 0, 0, time.UTC)

// Folder returns the entry of a folder.
func Folder(name string, dir Dir) Entry { return Entry{Name: name, ModTime: Epoch, Dir: dir} }

type unclosed struct{ io.ReaderAt }

func (unclosed) Close() error { return nil }

// File returns the entry of a file that needs no opening or closing.
func File(name string, size int64, modTime time.Time, r io.ReaderAt) Entry {
	return Entry{Name: name, Size: size, ModTime: modTime, Open: func() Content { return unclosed{r} }}
}

// Fixed is a folder with a few known entries.
type Fixed []Entry

// List implements Dir.
func (d Fixed) List() ([]Entry, error) { return slices.Clone(d), nil }

// Lookup implements Dir.
func (d Fixed) Lookup(name string) (Entry, error) {
	if i := slices.IndexFunc(d, func(e Entry) bool { return e.Name == name }); i >= 0 {
		return d[i], nil
	}
	return Entry{}, fs.ErrNotExist
}

// FS is the file system below Root. Its files implement io.ReaderAt and io.Seeker.
type FS struct{ Root Dir }

var _ fs.StatFS = FS{}

// find returns the entry at a path, with one retry. The op is for the error.
func (t FS) find(op, name string) (Entry, error) {
	e, err := t.walk(op, name)
	if retry(err) {
		return t.walk(op, name)
	}
	return e, err
}

// list returns the entries of dir, the folder at name. For a retry it looks the folder up again, because a Dir shows
// its source as it was when the Dir was made.
func (t FS) list(name string, dir Dir) ([]Entry, error) {
	entries, err := dir.List()
	if !retry(err) {
		return entries, err
	}
	if e, failure := t.walk("readdir", name); failure == nil && e.Dir != nil {
		return e.Dir.List()
	}
	return entries, err
}

// walk looks up each element of a path in turn.
func (t FS) walk(op, name string) (Entry, error) {
	withPath := func(err error) error { return &fs.PathError{Op: op, Path: name, Err: err} }
	if !fs.ValidPath(name) {
		return Entry{}, withPath(fs.ErrInvalid)
	}
	e := Folder(".", t.Root)
	if name == "." {
		return e, nil
	}
	for part := range strings.SplitSeq(name, "/") {
		if e.Dir == nil {
			return Entry{}, withPath(fs.ErrNotExist)
		}
		var err error
		if e, err = e.Dir.Lookup(part); err != nil {
			return Entry{}, withPath(err)
		}
	}
	return e, nil
}

// Stat implements fs.StatFS.
func (t FS) Stat(name string) (fs.FileInfo, error) {
	e, err := t.find("stat", name)
	if err != nil {
		return nil, err
	}
	return describe(e), nil
}

// Open implements fs.FS.
func (t FS) Open(name string) (fs.File, error) {
	e, err := t.find("open", name)
	switch {
	case err != nil:
		return nil, err
	case e.Dir != nil:
		return &openDir{fs: t, info: describe(e), path: name, dir: e.Dir}, nil
	}
	content := e.Open()
	return &openFile{describe(e), io.NewSectionReader(content, 0, e.Size), content, e.Volatile}, nil
}

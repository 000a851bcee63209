package lazyfs

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"
)

type info struct {
	name    string
	size    int64
	modTime time.Time
	mode    fs.FileMode
}

// describe gives files and folders the usual permissions, so that copies of
// them can be changed and removed. It is the mount that is read-only.
func describe(e Entry) info {
	if e.Dir != nil {
		return info{e.Name, 0, e.ModTime, fs.ModeDir | 0o755}
	}
	return info{e.Name, e.Size, e.ModTime, 0o644}
}

func (i info) Name() string       { return i.name }
func (i info) Size() int64        { return i.size }
func (i info) Mode() fs.FileMode  { return i.mode }
func (i info) ModTime() time.Time { return i.modTime }
func (i info) IsDir() bool        { return i.mode.IsDir() }
func (i info) Sys() any           { return nil }

type openFile struct {
	info info
	*io.SectionReader
	io.Closer
	volatile bool
}

// IsVolatile reports whether the next opening of a file of an FS may give other bytes.
func IsVolatile(file fs.File) bool {
	f, ok := file.(*openFile)
	return ok && f.volatile
}

func (f *openFile) Stat() (fs.FileInfo, error) { return f.info, nil }

// openDir is an open folder. It is listed at the first ReadDir.
type openDir struct {
	fs   FS
	info info
	path string
	dir  Dir // nil once listed
	rest []fs.DirEntry
	err  error // why the listing is incomplete; it is returned after the last entry
}

func (d *openDir) Stat() (fs.FileInfo, error) { return d.info, nil }
func (d *openDir) Close() error               { return nil }

func (d *openDir) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.path, Err: errors.New("is a directory")}
}

// ReadDir implements fs.ReadDirFile.
func (d *openDir) ReadDir(n int) ([]fs.DirEntry, error) {
	if d.dir != nil {
		d.load()
	}
	if n <= 0 {
		all := d.rest
		d.rest = nil
		return all, d.err
	}
	if len(d.rest) == 0 {
		return nil, cmp.Or(d.err, io.EOF)
	}
	n = min(n, len(d.rest))
	batch := d.rest[:n:n]
	d.rest = d.rest[n:]
	return batch, nil
}

// load lists the folder into d.rest, sorted by name.
func (d *openDir) load() {
	entries, err := d.fs.list(d.path, d.dir)
	if err != nil {
		d.err = &fs.PathError{Op: "readdir", Path: d.path, Err: err}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	for _, e := range entries {
		d.rest = append(d.rest, fs.FileInfoToDirEntry(describe(e)))
	}
	d.dir = nil
}

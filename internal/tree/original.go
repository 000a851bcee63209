package tree

import (
	"context"
	"errors"
	"io"
	"sync"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// originalFile is an open file of the source.
type originalFile struct {
	fs      *FS
	file    *volume.File
	logOnce sync.Once
}

// maxSniff is the most that programs read of a file to learn its type. One that reads further probably wants all of the
// file, so on a slow source all of it is then fetched in one go.
const maxSniff = 256 << 10

// ReadAt implements io.ReaderAt for ranges within the file, so any short read is an error.
func (f *originalFile) ReadAt(p []byte, offset int64) (int, error) {
	size := offset + int64(len(p))
	if size > maxSniff {
		size = f.file.Size
	}
	file, err := f.fs.head.Fetch(context.Background(), f.file, size, volume.Now)
	if err != nil {
		return 0, err
	}
	n, err := file.ReadAt(p, offset)
	if n == len(p) {
		return n, nil
	}
	if errors.Is(err, io.EOF) { // the file is shorter than its listed size, and io.EOF would hide that
		err = io.ErrUnexpectedEOF
	}
	f.logOnce.Do(func() { f.fs.report(fault.Report(f.file.Path, err).String()) })
	return n, err
}

// Check implements lazyfs.Checker, by reading the range.
func (f *originalFile) Check(ctx context.Context, offset, n int64) error {
	buffer := make([]byte, min(n, 256<<10))
	for end := offset + n; offset < end && ctx.Err() == nil; offset += int64(len(buffer)) {
		if _, err := f.ReadAt(buffer[:min(end-offset, int64(len(buffer)))], offset); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (f *originalFile) Close() error { return nil }

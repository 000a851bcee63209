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
	fs       *FS
	file     *volume.File
	reported sync.Once
}

// sniffed is as much of a file as programs read to learn its type. Whoever reads on wants all of it.
const sniffed = 256 << 10

func (f *originalFile) ReadAt(p []byte, offset int64) (int, error) {
	size := offset + int64(len(p))
	if size > sniffed {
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
	if errors.Is(err, io.EOF) { // the size was promised, so this is no clean end
		err = io.ErrUnexpectedEOF
	}
	f.reported.Do(func() { f.fs.report(fault.Report(f.file.Path, err).String()) })
	return n, err
}

// Check implements lazyfs.Checker.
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

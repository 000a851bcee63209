package lazyfs

import (
	"context"
	"io"
	"io/fs"
)

// Content is an open file's bytes.
type Content interface {
	io.ReaderAt
	io.Closer
}

// Lender is Content that can hand out its bytes without copying them.
type Lender interface {
	// Lend returns the n bytes at offset, in one or more slices. The range must lie within the file, and n must be
	// positive. The bytes are valid until giveBack is called, and other reads of the file may wait for that.
	Lend(offset int64, n int) (pieces [][]byte, giveBack func(), err error)
	// IsReady reports whether Lend could answer without reading the source.
	IsReady() bool
}

// LenderOf returns the Lender behind an open file of an FS, and the file's size. It returns nil for any other file.
func LenderOf(file io.ReaderAt) (Lender, int64) {
	if f, ok := file.(*openFile); ok {
		if lender, ok := f.Closer.(Lender); ok {
			return lender, f.Size()
		}
	}
	return nil, 0
}

// Checker is Content that can find out beforehand whether a read will fail.
type Checker interface {
	// Check returns the error that reading n bytes within the file would give.
	Check(ctx context.Context, offset, n int64) error
}

// Check returns the error that reading a range of an open file would give. It returns nil unless the file is one of an
// FS and its content is a Checker.
func Check(ctx context.Context, file fs.File, offset, n int64) error {
	if f, ok := file.(*openFile); ok {
		if checker, ok := f.Closer.(Checker); ok {
			return checker.Check(ctx, offset, n)
		}
	}
	return nil
}

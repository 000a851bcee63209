package archive

import (
	"context"
	"errors"
	"io"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// cancellable is a reader that fails once its context has ended. All unpacking reads through one, so it stops soon
// after an interrupt.
type cancellable struct {
	ctx     context.Context
	content io.ReaderAt
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, fault.New(fault.ReadFailure, "%w", err).Advise("try again")
	}
	return c.content.ReadAt(p, offset)
}

// archiveReader reads the bytes of an archive, with all its parts joined. It notes failures to read, because the
// unpacking libraries would report those as corrupt data.
type archiveReader struct {
	volume.Watched
	file *volume.File // the leading part
	size int64
}

// explainFailure runs work, which reads from r, and returns its error with a fault.Cause. If the archive could not be
// read meanwhile, that failure is returned instead. Any other error without a cause comes from a decompressor, and
// means that the archive is damaged.
func (r *archiveReader) explainFailure(work func() error) (err error) {
	readFailure := r.During(func() { err = work() })
	if err == nil {
		return nil
	}
	if readFailure != nil {
		return readFailure
	}
	if _, hasCause := errors.AsType[*fault.Error](err); hasCause {
		return err
	}
	return damaged(err.Error())
}

// joined reads several files as one.
type joined struct {
	pieces []*volume.File
	starts []int64 // the offset of each piece
	size   int64
}

func join(pieces []*volume.File) *joined {
	j := &joined{pieces: pieces}
	for _, piece := range pieces {
		j.starts = append(j.starts, j.size)
		j.size += piece.Size
	}
	return j
}

func (j *joined) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		if offset < 0 || offset >= j.size {
			return n, io.EOF
		}
		after, _ := slices.BinarySearch(j.starts, offset+1)
		piece, within := j.pieces[after-1], offset-j.starts[after-1]
		want := int(min(int64(len(p)-n), piece.Size-within))
		got, err := piece.ReadAt(p[n:n+want], within)
		n, offset = n+got, offset+int64(got)
		if got < want {
			return n, err
		}
	}
	return n, nil
}

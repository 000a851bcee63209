package volume

import (
	"cmp"
	"io"
	"sync/atomic"

	"pcdfs/internal/source/fault"
)

// Watched is content that notes a failure to read it, which a decoder would pass off as damage.
type Watched struct {
	io.ReaderAt
	failure atomic.Pointer[error]
}

// ReadAt implements io.ReaderAt.
func (w *Watched) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.ReaderAt.ReadAt(p, offset)
	if fault.IsTransient(err) {
		failure := err
		w.failure.Store(&failure)
	}
	return n, err
}

// During returns the latest failure that came while work ran, or nil.
func (w *Watched) During(work func()) error {
	before := w.failure.Load()
	work()
	if latest := w.failure.Load(); latest != before {
		return *latest
	}
	return nil
}

// Err returns the latest failure, or nil.
func (w *Watched) Err() error {
	if failure := w.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Watch returns a failure that any of the files met during work, whatever work made of it.
// The files of the host and the members of archives are Watched, and only those count.
func Watch(work func(), files ...*File) (failure error) {
	if len(files) == 0 {
		work()
		return nil
	}
	watched, ok := files[0].ReaderAt.(*Watched)
	if !ok {
		return Watch(work, files[1:]...)
	}
	own := watched.During(func() { failure = Watch(work, files[1:]...) })
	return cmp.Or(own, failure)
}

package volume

import (
	"cmp"
	"io"
	"sync/atomic"

	"pcdfs/internal/source/fault"
)

// Watched is an io.ReaderAt that records transient failures. Parsers and decompressors often drop such an error,
// or report it as bad data. Their caller asks the Watched afterwards, so as not to take the failure for damage.
type Watched struct {
	io.ReaderAt
	failure atomic.Pointer[error]
}

// ReadAt implements io.ReaderAt.
func (w *Watched) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.ReaderAt.ReadAt(p, offset)
	if fault.IsTransient(err) {
		failure := err // a copy, so that err is not allocated on every read
		w.failure.Store(&failure)
	}
	return n, err
}

// During runs work, and returns the latest transient failure that came meanwhile, or nil.
func (w *Watched) During(work func()) error {
	before := w.failure.Load()
	work()
	if latest := w.failure.Load(); latest != before {
		return *latest
	}
	return nil
}

// Err returns the latest transient failure, or nil if there has been none.
func (w *Watched) Err() error {
	if failure := w.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Watch runs work, and returns a transient failure that any of the files had meanwhile, or nil. It sees only
// files whose ReaderAt is a *Watched, as is so for this computer's files and for the members of archives.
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

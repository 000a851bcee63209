package tree

import (
	"context"

	"pcdfs/internal/source/catalog"
)

// Progress says how far the opening of a source has got. That can take many seconds in a drive, where each picture's
// header costs a seek.
type Progress struct {
	IsDone bool
	// Examined is how many of the source's Total files have been looked into. Both are 0 until the directory has been
	// read.
	Examined, Total int
	// Preview has the thumbnails of the disc's overview. It is nil if there is none, or if it has not been read yet.
	Preview *catalog.Preview
}

// Begin is like Open, but returns at once and reads the source in the background. The tree's Open and Stat wait until
// that is done.
func Begin(source string, opts Options) (*FS, error) {
	f, err := newFS(&opts)
	if err != nil {
		return nil, err
	}
	var now Progress
	publish := func(p Progress) { f.progress.Store(&p) }
	go f.openSource(source, catalog.Options{
		Options:   opts.Options,
		Previewed: func(preview *catalog.Preview) { now.Preview = preview; publish(now) },
		Examining: func(done, total int) { now.Examined, now.Total = done, total; publish(now) },
	})
	return f, nil
}

// Progress returns how far the opening has got. It does not wait.
func (f *FS) Progress() Progress {
	p := *f.progress.Load()
	select {
	case <-f.opened:
		p.IsDone = true
	default:
	}
	return p
}

// Wait returns once the source has been read, with the error that Open would have given.
func (f *FS) Wait(ctx context.Context) error {
	select {
	case <-f.opened:
		return f.openErr
	case <-ctx.Done():
		return ctx.Err()
	}
}

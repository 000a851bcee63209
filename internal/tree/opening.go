package tree

import (
	"context"

	"pcdfs/internal/source/catalog"
)

// Progress is how far the opening of a source has got. In a drive each picture's header costs a seek.
type Progress struct {
	IsDone bool
	// Examined files have been looked into, of Total. Both are 0 until the directory has been read.
	Examined, Total int
	// Preview is nil if the source has none, or none yet.
	Preview *catalog.Preview
}

// Begin is Open, but reads the source in the background. The tree's files wait for that.
func Begin(source string, opts Options) (*FS, error) {
	f, err := newFS(&opts)
	if err != nil {
		return nil, err
	}
	var now Progress
	publish := func(p Progress) { f.progress.Store(&p) }
	go f.read(source, catalog.Options{
		Options:   opts.Options,
		Previewed: func(preview *catalog.Preview) { now.Preview = preview; publish(now) },
		Examining: func(done, total int) { now.Examined, now.Total = done, total; publish(now) },
	})
	return f, nil
}

// Progress returns at once.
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
		return f.failure
	case <-ctx.Done():
		return ctx.Err()
	}
}

package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// Options are the settings of Open.
type Options struct {
	volume.Options
	// Memory, if set, is how many bytes the open discs of a collection may take together.
	Memory int64
	// Report, if set, is called with each problem when it is found. In a collection that is
	// when the problem's disc is first used.
	Report func(fault.Problem)
	// Rescue turns on the part of Salvage that needs no search of the disc: it rebuilds lost headers,
	// and takes the thumbnails of missing pictures from the disc's overview.
	Rescue bool
	// MayBeEmpty lets Open succeed on a source that has no pictures.
	MayBeEmpty bool
	// Previewed, if set, is called with the disc's Preview, if it has one, before any picture's header is read.
	Previewed func(*Preview)
	// Examining, if set, is called before each file is examined, with how many are done. On a slow source,
	// Open then lets the reads of whoever uses the preview go ahead of its own.
	Examining func(done, total int)
}

// Source is an open source. It must be closed.
type Source struct {
	*Disc
	io.Closer
	path string
}

// Open reads the directory and the headers of the source at path.
// Unless opts.MayBeEmpty is set, it fails if there is no picture.
func Open(path string, opts Options) (*Source, error) {
	opts.Context = cmp.Or(opts.Context, context.Background())
	opts.Head = cmp.Or(opts.Head, &volume.Head{Keeping: opts.Keeping})
	opened, err := host.Open(path, opts.Options)
	if err != nil {
		return nil, withPathAndAdvice(path, err)
	}
	// Problems are held back until Open has succeeded: if it fails, its error says the same.
	var held []fault.Problem
	report := func(p fault.Problem) { held = append(held, p) }
	source := &Source{Closer: opened, path: path, Disc: &Disc{read: opened.Volume, settings: settings{
		rescues:   opts.Salvage || opts.Rescue,
		report:    func(p fault.Problem) { report(p) },
		openDiscs: newOpenDiscs(opts.Memory),
		head:      opts.Head,
	}}}
	if err = source.buildFirstCatalog(opts); err != nil {
		err = withPathAndAdvice(path, err)
	} else if !opts.MayBeEmpty {
		err = source.RequirePictures()
	}
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	report = ignoreProblem
	if opts.Report != nil {
		report = opts.Report
	}
	for _, p := range held {
		report(p)
	}
	return source, nil
}

// buildFirstCatalog opens the source's own Disc, and calls opts.Previewed and opts.Examining on the way,
// since that takes a while in a drive. It takes no lock, as nobody else has the source yet.
func (s *Source) buildFirstCatalog(opts Options) error {
	if err := s.readVolume(); err != nil {
		return err
	}
	if opts.Previewed != nil {
		if preview := newPreview(opts.Context, s.Disc); preview != nil {
			opts.Previewed(preview)
		}
	}
	if opts.Examining != nil {
		defer func() { s.beforeEachFile = nil }()
		s.beforeEachFile = func(done, total int) {
			opts.Examining(done, total)
			_ = s.head.GiveWay(opts.Context) // it fails only if the context has ended, which the caller knows
		}
	}
	_, err := s.Open()
	return err
}

// Head returns the volume.Head that orders the source's reads.
func (s *Source) Head() *volume.Head { return s.head }

// Catalog returns the source's current catalog. It changes only after Unread.Retry.
func (s *Source) Catalog() *Catalog {
	c, _ := s.Open() // it cannot fail: the source's own Disc is never closed, and a failed retry keeps its catalog
	return c
}

// RequirePictures returns nil if the source has a picture, and otherwise an error that says what it seems to be.
func (s *Source) RequirePictures() error {
	if c := s.Catalog(); !c.hasPictures() {
		return withPathAndAdvice(s.path, whyNoPictures(s.volume, c.Flatten().Problems))
	}
	return nil
}

// withPathAndAdvice returns err with the source's path before its text, and its advice after.
func withPathAndAdvice(path string, err error) error {
	if advice := fault.Report("", err).Advice; advice != "" {
		return fmt.Errorf("%s: %w; %s", path, err, advice)
	}
	return fmt.Errorf("%s: %w", path, err)
}

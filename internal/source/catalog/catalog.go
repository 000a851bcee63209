// Package catalog is the account of a source: it finds and names the pictures,
// and gives a verdict on everything else that could have been one. It reads headers only.
package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// Catalog is the content of a source, or of one disc in it. It does not change.
type Catalog struct {
	Info Info
	// Names has the pictures and discs by name.
	Names lazyfs.Index[Member]
	// WithRescued is Names and the pictures that only salvage gives.
	WithRescued lazyfs.Index[Member]
	// Lost are the files that should be pictures and have no header. WithFile shows what is left of one.
	Lost []*Picture
	// Originals has the source's own files, and the discs, by their path below original/.
	Originals lazyfs.Index[Member]
	// OriginalPath is where a disc lies below original/.
	OriginalPath string
	Audio        []volume.AudioTrack
	Problems     []fault.Problem
	// Incomplete means that some members are Unread.
	Incomplete bool

	head       *volume.Head
	sourcePath string
	passedOver []PassedOver
	mended     func() int
	trees      []*volume.Tree
}

// Member is a picture, a file, a disc, or the place of something that cannot be read for now.
type Member struct {
	Picture *Picture
	File    *volume.File
	Disc    *Disc
	Unread  *Unread
}

// Options are the settings of Open.
type Options struct {
	volume.Options
	// Memory, if set, bounds the bytes that the open discs of a collection take.
	Memory int64
	// Report, if set, gets each problem when it is found, which in a collection
	// is when its disc is first used.
	Report func(fault.Problem)
	// Rescue is the part of Salvage that needs no search of the disc: it rebuilds headers, and uses the overview.
	Rescue bool
	// MayBeEmpty opens a source that has no pictures.
	MayBeEmpty bool
	// Previewed, if set, gets the preview of a disc that has one, before the headers of its pictures are read. Those
	// then give way to all who use it. Examining, if set, is told meanwhile how many of the files have been looked into.
	Previewed func(*Preview)
	Examining func(done, total int)
}

// Source is an open source.
type Source struct {
	*Disc
	io.Closer
	path string
}

// Open reads the source at path. It fails if there is no picture.
func Open(path string, opts Options) (*Source, error) {
	opts.Context = cmp.Or(opts.Context, context.Background())
	opts.Head = cmp.Or(opts.Head, &volume.Head{Keeping: opts.Keeping})
	opened, err := host.Open(path, opts.Options)
	if err != nil {
		return nil, refusal(path, err)
	}
	// Problems are held back until it is clear that they are not the reason for failing.
	var held []fault.Problem
	report := func(p fault.Problem) { held = append(held, p) }
	top := &Disc{read: opened.Volume, at: &place{report: func(p fault.Problem) { report(p) }}}
	top.at.salvage = opts.Salvage || opts.Rescue
	if opts.Memory > 0 {
		top.at.shelf = &shelf{limit: opts.Memory}
	}
	top.at.head = opts.Head
	source := &Source{top, opened, path}
	if err = top.openFirst(opts); err != nil {
		err = refusal(path, err)
	} else if !opts.MayBeEmpty {
		err = source.RequirePictures()
	}
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	report = func(fault.Problem) {}
	if opts.Report != nil {
		report = opts.Report
	}
	for _, p := range held {
		report(p)
	}
	return source, nil
}

// openFirst is Open for a disc that nobody else has yet. It keeps the caller told, as in a drive it takes a while.
func (d *Disc) openFirst(opts Options) error {
	if err := d.readVolume(); err != nil {
		return err
	}
	if opts.Previewed != nil {
		if preview := newPreview(opts.Context, d); preview != nil {
			opts.Previewed(preview)
		}
	}
	if opts.Examining != nil {
		defer func() { d.at.examining = nil }()
		d.at.examining = func(done, total int) {
			opts.Examining(done, total)
			_ = opts.Head.GiveWay(opts.Context) // it fails only when all is to end
		}
	}
	_, err := d.Open()
	return err
}

// Head returns what orders the source's reads.
func (s *Source) Head() *volume.Head { return s.at.head }

// RequirePictures returns nil for a source that has a picture, and otherwise says what the source seems to be.
func (s *Source) RequirePictures() error {
	if c := s.Catalog(); !c.hasPictures() {
		return refusal(s.path, whyEmpty(s.volume, c.Flatten().Problems))
	}
	return nil
}

func refusal(path string, err error) error {
	if advice := fault.Report("", err).Advice; advice != "" {
		return fmt.Errorf("%s: %w; %s", path, err, advice)
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Catalog returns what is known of the source now.
func (s *Source) Catalog() *Catalog {
	c, _ := s.Open() // it has been opened, and a failed retry keeps what was known
	return c
}

// hasPictures opens as few discs as it can.
func (c *Catalog) hasPictures() bool {
	return c.any(func(m Member) bool { return m.Picture != nil }) ||
		c.any(func(m Member) bool {
			if m.Disc == nil {
				return false
			}
			inner, err := m.Disc.Open()
			return err == nil && inner.hasPictures()
		})
}

// MayHave is true also where what cannot be read for now could have the resolution.
func (c *Catalog) MayHave(res decode.Resolution) bool {
	return c.any(func(m Member) bool { return m.Disc == nil && m.MayHave(res) }) ||
		c.any(func(m Member) bool { return m.Disc != nil && m.MayHave(res) })
}

func (c *Catalog) any(matches func(Member) bool) bool {
	return slices.ContainsFunc(c.WithRescued, func(item lazyfs.Item[Member]) bool { return matches(item.Value) })
}

// MayHave reports whether the member is, or could hold, a picture with the resolution.
func (m Member) MayHave(res decode.Resolution) bool {
	return m.Unread != nil || m.Picture != nil && m.Picture.Best >= res || m.Disc != nil && m.Disc.mayHave(res)
}

// Find returns the picture or disc of a name, which may be in a disc. It is the zero Member if there is none.
func (c *Catalog) Find(name string) (Member, error) {
	if m, found := c.WithRescued.Find(name); found {
		return m, nil
	}
	for dir := path.Dir(name); dir != "." && dir != "/"; dir = path.Dir(dir) {
		if m, _ := c.WithRescued.Find(dir); m.Disc != nil {
			inner, err := m.Disc.Open()
			if err != nil {
				return Member{}, err
			}
			return inner.Find(name)
		}
	}
	return Member{}, nil
}

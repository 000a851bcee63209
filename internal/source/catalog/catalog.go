package catalog

import (
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Catalog is the content of a source, or of one disc in it. It does not change once it is built.
type Catalog struct {
	Info Info
	// Names has the pictures and discs by name.
	Names lazyfs.Index[Member]
	// WithRescued is Names together with the pictures that only salvage gives.
	WithRescued lazyfs.Index[Member]
	// Lost are the files that should be pictures, and whose headers cannot be read.
	// Picture.WithFile gives what is left of one.
	Lost []*Picture
	// Originals has the source's own files, and its discs, by their paths below original/.
	Originals lazyfs.Index[Member]
	// OriginalPath is the folder below original/ of a disc of a collection.
	OriginalPath string
	Audio        []volume.AudioTrack
	Problems     []fault.Problem
	// Incomplete means that some members are Unread.
	Incomplete bool

	head       *volume.Head
	sourcePath string // of a disc of a collection
	passedOver []PassedOver
	mended     func() int // see volume.Volume.Mended
	trees      []*volume.Tree
}

// Member is an entry of a catalog. One of its fields is set.
type Member struct {
	Picture *Picture
	File    *volume.File
	Disc    *Disc
	Unread  *Unread
}

// MayHave reports whether the member is, or could hold, a picture with the resolution.
func (m Member) MayHave(res decode.Resolution) bool {
	switch {
	case m.Picture != nil:
		return m.Picture.Best >= res
	case m.Disc != nil:
		return m.Disc.mayHave(res)
	}
	return m.Unread != nil
}

// MayHave reports whether some picture has the resolution. It is also true if something that cannot be
// read for now could have it. Discs are asked last, since that may open them.
func (c *Catalog) MayHave(res decode.Resolution) bool {
	return c.hasMember(func(m Member) bool { return m.Disc == nil && m.MayHave(res) }) ||
		c.hasMember(func(m Member) bool { return m.Disc != nil && m.MayHave(res) })
}

// hasPictures reports whether there is any picture. It opens as few discs as it can.
func (c *Catalog) hasPictures() bool {
	isPicture := func(m Member) bool { return m.Picture != nil }
	isDiscWithPictures := func(m Member) bool {
		if m.Disc == nil {
			return false
		}
		inner, err := m.Disc.Open()
		return err == nil && inner.hasPictures()
	}
	return c.hasMember(isPicture) || c.hasMember(isDiscWithPictures)
}

func (c *Catalog) hasMember(matches func(Member) bool) bool {
	return slices.ContainsFunc(c.WithRescued, func(item lazyfs.Item[Member]) bool { return matches(item.Value) })
}

// Find returns the picture or disc that has a name, and opens the discs that the name leads through.
// It returns the zero Member if there is none, and an error if such a disc cannot be opened.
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

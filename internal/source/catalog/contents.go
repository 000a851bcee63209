package catalog

import (
	"path"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Contents is all that a source holds, with the catalogs of its discs joined into flat lists.
type Contents struct {
	Info     Info
	Discs    []Info
	Pictures []*Picture
	// Rescued are the pictures that only salvage gives.
	Rescued []*Picture
	// Lost are the files that should be pictures, and whose headers cannot be read.
	Lost      []*Picture
	Trees     []Tree
	Originals []Original
	Audio     []Audio
	Problems  []fault.Problem
	// PassedOver are the files that are plainly no pictures. A folder that a system keeps for itself is one entry.
	PassedOver []PassedOver

	// Head orders the source's reads.
	Head *volume.Head

	mended []func() int
}

// Mended returns how many sectors have been repaired from their parity so far.
func (all *Contents) Mended() (count int) {
	for _, ofDisc := range all.mended {
		count += ofDisc()
	}
	return count
}

// Omit removes from Pictures and Originals those for whose path in the source matches returns true.
func (all *Contents) Omit(matches func(path string) bool) {
	all.Pictures = slices.DeleteFunc(all.Pictures, func(p *Picture) bool { return matches(p.Path) })
	all.Originals = slices.DeleteFunc(all.Originals, func(o Original) bool { return matches(o.Path) })
}

// OmitWholly is like Omit, but also removes the lost and the rescued pictures, and the problems.
func (all *Contents) OmitWholly(matches func(path string) bool) {
	all.Omit(matches)
	all.Lost = slices.DeleteFunc(all.Lost, func(p *Picture) bool { return matches(p.Path) })
	all.Rescued = slices.DeleteFunc(all.Rescued, func(p *Picture) bool { return matches(p.Path) })
	all.Problems = slices.DeleteFunc(all.Problems, func(p fault.Problem) bool { return matches(p.Path) })
}

// Original is one of the source's own files.
type Original struct {
	Name string // below original/
	Path string // in the source
	File *volume.File
}

// Audio is an audio track.
type Audio struct {
	Disc string // its folder below original/
	volume.AudioTrack
}

// Flatten opens every disc, and returns all that the catalog holds. A disc that cannot be opened becomes a problem.
func (c *Catalog) Flatten() *Contents {
	all := &Contents{Info: c.Info, Head: c.head, Problems: []fault.Problem{}}
	c.addTo(all, (*Disc).addTo)
	return all
}

// WithoutDiscs is like Flatten, but leaves out the discs of a collection, and opens none.
func (c *Catalog) WithoutDiscs() *Contents {
	all := &Contents{Info: c.Info, Head: c.head}
	c.addTo(all, func(*Disc, *Contents) {})
	return all
}

// addTo appends the content of the catalog to all, and calls addDisc for each disc in it.
func (c *Catalog) addTo(all *Contents, addDisc func(*Disc, *Contents)) {
	all.Problems = append(all.Problems, c.Problems...)
	all.PassedOver = append(all.PassedOver, c.passedOver...)
	all.Lost = append(all.Lost, c.Lost...)
	for _, tree := range c.trees {
		all.Trees = append(all.Trees, Tree{c.sourcePath, tree})
	}
	for _, item := range c.Originals {
		if file := item.Value.File; file != nil {
			all.Originals = append(all.Originals, Original{item.Path, path.Join(c.sourcePath, file.Path), file})
		}
	}
	for _, track := range c.Audio {
		all.Audio = append(all.Audio, Audio{c.OriginalPath, track})
	}
	if c.mended != nil {
		all.mended = append(all.mended, c.mended)
	}
	for _, item := range c.WithRescued {
		switch m := item.Value; {
		case m.Picture != nil && m.Picture.Rescue != "":
			all.Rescued = append(all.Rescued, m.Picture)
		case m.Picture != nil:
			all.Pictures = append(all.Pictures, m.Picture)
		case m.Disc != nil:
			addDisc(m.Disc, all)
		}
	}
}

func (d *Disc) addTo(all *Contents) {
	inner, err := d.Open()
	if err != nil {
		all.Problems = append(all.Problems, fault.Report(d.paths.source, err))
		return
	}
	all.Discs = append(all.Discs, inner.Info)
	inner.addTo(all, (*Disc).addTo)
}

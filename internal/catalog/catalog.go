// Package catalog finds and names the pictures of a source. It reads headers only.
package catalog

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/disc"
	"pcdfs/internal/tree"
)

// Catalog is the content of a source, or of one disc in it. It does not change.
type Catalog struct {
	Info Info
	// Names has the pictures and discs by name.
	Names tree.Index[Member]
	// Originals has the source's own files, and the discs, by their path below original/.
	Originals tree.Index[Member]
	// OriginalPath is where a disc lies below original/.
	OriginalPath string
	Problems     []Problem
}

// Member is a picture, a file or a disc.
type Member struct {
	Picture *Picture
	File    *disc.File
	Disc    *Disc
}

// Problem is something that may have been a picture or a disc, and cannot be read.
type Problem struct {
	Path    string `json:"path"`
	Message string `json:"problem"`
	// Harmless means that nothing suggests a picture is affected.
	Harmless bool `json:"harmless,omitempty"`
}

func (p Problem) String() string {
	if p.Path == "" {
		return p.Message
	}
	return p.Path + ": " + p.Message
}

// Serious reports whether any of the problems may cost a picture.
func Serious(problems []Problem) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return !p.Harmless })
}

// Options are the settings of Open.
type Options struct {
	// Exclude is a folder that must not be entered.
	Exclude string
	// Report, if set, gets each problem when it is found, which in a collection
	// is when its disc is first used.
	Report func(Problem)
}

// Source is an open source.
type Source struct {
	*Catalog
	io.Closer
}

// Open reads the source at path. It fails if there is no picture.
func Open(path string, opts Options) (*Source, error) {
	volume, closer, err := disc.Open(path, opts.Exclude)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if opts.Report == nil {
		opts.Report = func(Problem) {}
	}
	c := build(volume, place{report: opts.Report})
	if !c.Has(decode.Base16) {
		return nil, errors.Join(fmt.Errorf("%s: %s", path, whyEmpty(volume, c.Flatten().Problems)), closer.Close())
	}
	for _, p := range c.Problems {
		opts.Report(p)
	}
	return &Source{c, closer}, nil
}

// Has reports whether any picture has the resolution, opening as few discs as it can.
func (c *Catalog) Has(res decode.Resolution) bool {
	here := func(item tree.Item[Member]) bool { return item.Value.Picture != nil && item.Value.Picture.Best >= res }
	onDisc := func(item tree.Item[Member]) bool { return item.Value.Disc != nil && item.Value.Disc.Has(res) }
	return slices.ContainsFunc(c.Names, here) || slices.ContainsFunc(c.Names, onDisc)
}

// Contents is everything in a source, with all its discs opened.
type Contents struct {
	Discs     []Info
	Pictures  []*Picture
	Originals tree.Index[*disc.File]
	Problems  []Problem
}

// Flatten opens every disc.
func (c *Catalog) Flatten() *Contents {
	all := &Contents{Problems: []Problem{}}
	c.addTo(all)
	return all
}

func (c *Catalog) addTo(all *Contents) {
	all.Problems = append(all.Problems, c.Problems...)
	for _, item := range c.Originals {
		if item.Value.File != nil {
			all.Originals = append(all.Originals, tree.Item[*disc.File]{Path: item.Path, Value: item.Value.File})
		}
	}
	for _, item := range c.Names {
		if d := item.Value.Disc; d == nil {
			all.Pictures = append(all.Pictures, item.Value.Picture)
		} else if inner, err := d.Open(); err != nil {
			all.Problems = append(all.Problems, Problem{Path: d.path, Message: err.Error()})
		} else {
			all.Discs = append(all.Discs, inner.Info)
			inner.addTo(all)
		}
	}
}

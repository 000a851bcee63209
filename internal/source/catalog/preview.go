package catalog

import (
	"context"
	"fmt"
	"io"
	"path"
	"sync"

	"pcdfs/decode"
	"pcdfs/internal/source/volume"
)

// Preview is a disc as its directory and its OVERVIEW.PCD show it, before any picture's header has been read. In
// a drive those take a seek each. It is only for looking at, until the catalog is there.
type Preview struct {
	// Thumbnails are the disc's pictures in order, each with only its Base/16 from the overview.
	Thumbnails []*Picture

	mu       sync.Mutex
	builder  *builder
	pictures map[string]*Picture
}

// newPreview returns nil unless the volume is one disc, with an overview of just the pictures that it has.
func newPreview(ctx context.Context, d *Disc) *Preview {
	b := newBuilder(d, nil)
	overview, found := b.byFold.Find(path.Join(volume.TopFolder, "OVERVIEW.PCD"))
	if !found || b.volume.Chosen != "." {
		return nil
	}
	turns, _ := decode.ReadOverview(overview) // the catalog reports a failure
	if len(turns) == 0 || len(turns) != len(b.byFold.Below(volume.TopFolder+"/IMAGES/IMG")) {
		return nil
	}
	preview := &Preview{builder: b, pictures: map[string]*Picture{}}
	for i := range turns {
		p := thumbnailOf(overview, i, turns[i])
		p.Name, p.head = fmt.Sprintf("IMG%04d", i+1), d.head
		if _, found := b.byFold.Find(previewKey(p.Name)); !found {
			return nil
		}
		preview.Thumbnails = append(preview.Thumbnails, p)
	}
	// While the browser starts. A failure shows when a thumbnail is asked for.
	_, _ = d.head.Fetch(ctx, overview, overview.Size, volume.Soon)
	return preview
}

func previewKey(name string) string { return path.Join(volume.TopFolder, "IMAGES", name+".PCD") }

// thumbnailOf returns one picture of an overview, counted from 0.
func thumbnailOf(overview *volume.File, index int, turns decode.Rotation) *Picture {
	p := &Picture{File: overview, ModTime: overview.ModTime, size: overview.Size, Best: decode.Base16}
	p.Header.Rotation = turns
	p.view = func(r io.ReaderAt) io.ReaderAt { return decode.Thumbnail(r, index, turns) }
	return p
}

// Picture reads one picture's header. It returns nil for a name that the disc does not have.
func (v *Preview) Picture(ctx context.Context, name string) (*Picture, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	b, key := v.builder, previewKey(name)
	file, found := b.byFold.Find(key)
	if !found || v.pictures[name] != nil {
		return v.pictures[name], nil
	}
	if _, err := b.disc.head.Fetch(ctx, file, minPicture, volume.Now); err != nil { // so that the others give way
		return nil, err
	}
	p, err := b.picture(file, key)
	if err != nil {
		return nil, err
	}
	b.addPicture(p, key, file.Path)
	p.Name, v.pictures[name] = name, p
	return p, nil
}

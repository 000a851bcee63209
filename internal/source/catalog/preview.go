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

// Preview is a disc as its directory and its OVERVIEW.PCD show it. It gives people something to look at while
// the catalog is built, which in a drive takes a seek for each picture's header. It accounts for nothing.
type Preview struct {
	// Thumbnails are the disc's pictures in order, each with only the Base/16 that the overview has.
	Thumbnails []*Picture

	mu       sync.Mutex
	builder  *builder            // of its own, whose catalog is never finished
	pictures map[string]*Picture // by name, those whose headers have been read
}

// newPreview returns nil unless the volume is one whole disc, whose overview has exactly the pictures in IMAGES.
func newPreview(ctx context.Context, d *Disc) *Preview {
	b := newBuilder(d, nil)
	overview, isThere := b.byKey.Find(path.Join(volume.TopFolder, "OVERVIEW.PCD"))
	if !isThere || b.volume.Chosen != "." {
		return nil
	}
	rotations, _ := decode.ReadOverview(overview) // the catalog reports a failure
	if len(rotations) == 0 || len(rotations) != len(b.byKey.Below(volume.TopFolder+"/IMAGES/IMG")) {
		return nil
	}
	preview := &Preview{builder: b, pictures: map[string]*Picture{}}
	for i, rotation := range rotations {
		p := thumbnailOf(overview, i, rotation)
		p.Name, p.head = fmt.Sprintf("IMG%04d", i+1), d.head
		if _, isThere := b.byKey.Find(previewKey(p.Name)); !isThere {
			return nil
		}
		preview.Thumbnails = append(preview.Thumbnails, p)
	}
	// Read the overview ahead, while the browser starts. A failure shows when a thumbnail is asked for.
	_, _ = d.head.Fetch(ctx, overview, overview.Size, volume.Soon)
	return preview
}

// previewKey returns the key of the file of a picture that has a name such as IMG0001.
func previewKey(name string) string { return path.Join(volume.TopFolder, "IMAGES", name+".PCD") }

// thumbnailOf returns one thumbnail of an overview, counted from 0, as a picture that has only Base/16.
func thumbnailOf(overview *volume.File, index int, rotation decode.Rotation) *Picture {
	p := &Picture{File: overview, ModTime: overview.ModTime, size: overview.Size, Best: decode.Base16}
	p.Header.Rotation = rotation
	p.reconstruct = func(r io.ReaderAt) io.ReaderAt { return decode.Thumbnail(r, index, rotation) }
	return p
}

// Picture reads the header of one picture, and returns it with all its resolutions.
// It returns nil for a name that the disc does not have.
func (v *Preview) Picture(ctx context.Context, name string) (*Picture, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if known := v.pictures[name]; known != nil {
		return known, nil
	}
	b, key := v.builder, previewKey(name)
	file, isThere := b.byKey.Find(key)
	if !isThere {
		return nil, nil
	}
	// An urgent fetch makes the building of the catalog pause, so that the drive is free for this picture.
	if _, err := b.head.Fetch(ctx, file, endOfHeader, volume.Now); err != nil {
		return nil, err
	}
	p, err := b.readPictureWithRights(file, key)
	if err != nil {
		return nil, err
	}
	b.attachExtension(p, key)
	p.Name, v.pictures[name] = name, p
	return p, nil
}

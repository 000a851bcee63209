package decode

import (
	"fmt"
	"io"
	"io/fs"

	"pcdfs/internal/parallel"
)

// Decode returns the picture in r at a resolution up to Base16x.
func Decode(r io.ReaderAt, res Resolution) (*Image, error) { return Decoder{}.Decode(r, res) }

// Decoder holds the options of a decode. Its zero value is ready to use.
type Decoder struct {
	// Extension is the picture's folder PHOTO_CD/IPE/<picture>/64BASE. Only
	// Base64x needs it. Its files must implement io.ReaderAt.
	Extension fs.FS
	// Salvage makes Decode return an image along with a *DamageError, with the
	// damaged rows rebuilt from the resolution below. There is still no image
	// if not one row survives.
	Salvage bool
	// CrossCheck compares Base/16, Base/4 and Base with each other. They are plain
	// bytes, so without it a sector of noise in them passes for pixels. What it
	// finds is a *DamageError, though it is no proof: Examine tells the two apart.
	CrossCheck bool
	// Buffer becomes the image's Pix if it has the capacity.
	Buffer []byte
}

// workspace is the memory that a decode needs besides its result.
type workspace struct {
	stream  stream
	tables  [planeCount]table
	runs    [planeCount][]run
	scratch residuals
	lower   [Base64x][]byte
	// runFiles is where each 64Base file starts in the stream.
	runFiles []int
}

// image returns the workspace's own image of a resolution.
func (w *workspace) image(res Resolution, turns Rotation) *Image {
	return &Image{Resolution: res, Rotation: turns, Pix: parallel.Resize(&w.lower[res], res.Bytes())}
}

var workspaces = parallel.Stock[workspace]{Limit: 2}

// doubtPolicy is what a decode does about signs of damage that prove none.
type doubtPolicy int

const (
	ignoreDoubts doubtPolicy = iota
	reportDoubts
	failOnDoubts
)

// Examine is Decode with every check. An error is proven damage, and its rows include any odd ones. What
// a statistical test alone finds is a doubt, and comes with the picture as it is stored.
func (d Decoder) Examine(r io.ReaderAt, res Resolution) (*Image, *Doubt, error) {
	return d.decode(r, res, reportDoubts)
}

// Decode returns the picture in r at resolution res.
func (d Decoder) Decode(r io.ReaderAt, res Resolution) (*Image, error) {
	doubts := ignoreDoubts
	if d.CrossCheck {
		doubts = failOnDoubts
	}
	img, _, err := d.decode(r, res, doubts)
	return img, err
}

func (d Decoder) decode(r io.ReaderAt, res Resolution, doubts doubtPolicy) (*Image, *Doubt, error) {
	log := &readLog{}
	r = loggedFile{r, log}
	h, err := ReadHeader(r)
	switch {
	case err != nil:
		return nil, nil, err
	case h.Interleaved:
		return nil, nil, fmt.Errorf("%w: audio is interleaved with this picture", ErrUnsupported)
	case !res.valid() || min(res, Base16x) > h.Highest || res == Base64x && d.Extension == nil:
		return nil, nil, fmt.Errorf("%v: %w", res, ErrNoResolution)
	}
	w := workspaces.Get()
	defer workspaces.Put(w)
	level := func(at Resolution) *Image {
		if at < res {
			return w.image(at, h.Rotation)
		}
		return &Image{Resolution: at, Rotation: h.Rotation, Pix: parallel.Resize(&d.Buffer, at.Bytes())}
	}

	img := level(min(res, Base))
	plain := plainReader{file: r, header: &h, work: w, doubts: doubts}
	stored := plain.read(img)
	found, odd := stored.lost, stored.odd
	salvaged := d.Salvage && plain.rebuild(img.Resolution)
	for img.Resolution < res {
		next := level(img.Resolution + 1)
		found, odd = found.doubled(next.Resolution), odd.doubled(next.Resolution)
		if next.Resolution == Base64x {
			w.growExtension(next, img, extensionFiles{dir: d.Extension, log: log}, doubts, &found, &odd)
		} else {
			w.growComponent(next, img, r, &h, &found)
		}
		img = next
	}
	if doubts == ignoreDoubts {
		odd = damage{}
	}
	if found.cause == nil {
		if report := odd.report(res); report != nil {
			return img, &Doubt{res, report.Rows, report.Err}, nil
		}
		return img, nil, nil
	}
	found.include(&odd)
	report := found.report(res)
	report.ReadErrors = log.errs
	if !salvaged {
		img = nil
	}
	return img, nil, report
}

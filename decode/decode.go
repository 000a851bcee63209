package decode

import (
	"errors"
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
	// bytes, so without it a sector of noise in them passes for pixels.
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

// Examine is Decode with every check. An error is proven damage. What a statistical test
// finds is only a doubt, and comes with the picture as it is stored.
func (d Decoder) Examine(r io.ReaderAt, res Resolution) (*Image, *Doubt, error) {
	d.CrossCheck = true
	img, err := d.Decode(r, res)
	damage, isDamaged := errors.AsType[*DamageError](err)
	if !isDamaged || !errors.Is(err, errDisagrees) {
		return img, nil, err
	}
	d.CrossCheck = false
	if img, err = d.Decode(r, res); err != nil {
		return img, nil, err
	}
	return img, &Doubt{res, damage.Rows, damage.Err}, nil
}

// Decode returns the picture in r at resolution res.
func (d Decoder) Decode(r io.ReaderAt, res Resolution) (*Image, error) {
	log := &readLog{}
	r = loggedFile{r, log}
	h, err := ReadHeader(r)
	switch {
	case err != nil:
		return nil, err
	case h.Interleaved:
		return nil, fmt.Errorf("%w: audio is interleaved with this picture", ErrUnsupported)
	case !res.valid() || min(res, Base16x) > h.Highest || res == Base64x && d.Extension == nil:
		return nil, fmt.Errorf("%v: %w", res, ErrNoResolution)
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
	plain := plainReader{file: r, header: &h, work: w, crossCheck: d.CrossCheck}
	found := plain.read(img)
	salvaged := d.Salvage && plain.rebuild(img.Resolution)
	for img.Resolution < res {
		next := level(img.Resolution + 1)
		found = found.doubled(next.Resolution)
		if next.Resolution == Base64x {
			w.growExtension(next, img, extensionFiles{dir: d.Extension, log: log}, &found)
		} else {
			w.growComponent(next, img, r, &h, &found)
		}
		img = next
	}
	report := found.report(res)
	if report == nil {
		return img, nil
	}
	report.ReadErrors = log.errs
	if !salvaged {
		img = nil
	}
	return img, report
}

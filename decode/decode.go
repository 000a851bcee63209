package decode

import (
	"fmt"
	"io"
	"io/fs"

	"pcdfs/internal/parallel"
)

// Decode returns the picture in r at a resolution up to Base16x. It is [Decoder.Decode] with no options.
func Decode(r io.ReaderAt, res Resolution) (*Image, error) { return Decoder{}.Decode(r, res) }

// Decoder holds the options of a decode. Its zero value is ready to use. Its methods may be called concurrently,
// unless Buffer is set.
type Decoder struct {
	// Extension is the picture's folder PHOTO_CD/IPE/<picture>/64BASE. Only
	// Base64x needs it. Its files must implement io.ReaderAt.
	Extension fs.FS
	// Salvage makes Decode and Examine return an image along with a *DamageError, with the damaged rows rebuilt from the
	// resolution below. There is still no image if no row of any resolution survives.
	Salvage bool
	// CrossCheck makes Decode compare Base/16, Base/4 and Base with each other, and return a *DamageError where they
	// disagree. Without it, a sector of noise in them passes for pixels. The comparison is statistical, and can refuse
	// an unusual picture that is intact. Examine ignores this field, and reports such rows as a Doubt.
	CrossCheck bool
	// Buffer becomes the image's Pix if its capacity is at least Resolution.Bytes. Otherwise Pix is allocated.
	Buffer []byte
}

// workspace is the memory that a decode needs besides its result. It is reused from one decode to the next.
type workspace struct {
	stream  stream
	tables  [planeCount]table
	runs    [planeCount][]run
	scratch residuals
	lower   [Base64x][]byte
	// runFiles is where each 64Base file starts in the stream.
	runFiles []int
}

// image returns an image of a resolution whose pixels belong to the workspace.
func (w *workspace) image(res Resolution, turns Rotation) *Image {
	return &Image{Resolution: res, Rotation: turns, Pix: parallel.Resize(&w.lower[res], res.Bytes())}
}

var workspaces = parallel.Stock[workspace]{Limit: 2}

// doubtPolicy says what a decode does with the results of statistical tests, which suggest damage but do not prove it.
type doubtPolicy int

const (
	ignoreDoubts doubtPolicy = iota
	reportDoubts
	failOnDoubts
)

// Examine decodes the picture in r with all checks, and tells proven damage from suspected damage.
//
// If only statistical tests object, it returns the picture as it is stored, a Doubt and no error. If there is proof,
// it returns a [*DamageError], whose rows include the suspected ones. Its other errors are those of [Decoder.Decode].
func (d Decoder) Examine(r io.ReaderAt, res Resolution) (*Image, *Doubt, error) {
	return d.decode(r, res, reportDoubts)
}

// Decode returns the picture in r at resolution res. Of an intact file, it reads nothing beyond that resolution, or
// beyond Base if that comes later.
//
// The error is one of [ReadHeader]'s, or wraps [ErrNoResolution] or [ErrUnsupported], or is a [*DamageError]. An image
// comes with an error only if d.Salvage is set.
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
	case !d.hasResolution(&h, res):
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

	// Read the plain resolution, and then double it until it has the size that was asked for.
	img := level(min(res, Base))
	plain := plainReader{file: r, header: &h, work: w, doubts: doubts}
	stored := plain.read(img)
	lost, suspect := stored.lost, stored.suspect
	salvaged := d.Salvage && plain.rebuild(img.Resolution)
	for img.Resolution < res {
		next := level(img.Resolution + 1)
		lost, suspect = lost.doubled(next.Resolution), suspect.doubled(next.Resolution)
		if next.Resolution == Base64x {
			w.growExtension(next, img, extensionFiles{dir: d.Extension, log: log}, doubts, &lost, &suspect)
		} else {
			w.growComponent(next, img, r, &h, &lost)
		}
		img = next
	}
	if doubts == ignoreDoubts {
		suspect = damage{}
	}
	if lost.cause == nil {
		if report := suspect.report(res); report != nil { // nothing is proven, so it is a doubt
			return img, &Doubt{res, report.Rows, report.Err}, nil
		}
		return img, nil, nil
	}
	lost.include(&suspect)
	report := lost.report(res)
	report.ReadErrors = log.errs
	if !salvaged {
		img = nil
	}
	return img, nil, report
}

// hasResolution reports whether res is in the picture's file, or in its extension.
func (d Decoder) hasResolution(h *Header, res Resolution) bool {
	if res == Base64x {
		return h.Highest == Base16x && d.Extension != nil
	}
	return res.valid() && res <= h.Highest
}

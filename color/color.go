// Package color converts the PhotoYCC codes of a Photo CD to sRGB and other encodings, a row at a time.
//
// Make a [Converter] with [NewConverter], and pass the rows from decode.Image.UprightRows to [Converter.Row]. Package
// pcdfs/decode/pcd does this for a whole picture.
//
// PhotoYCC records the scene: the light that the film saw, up to twice as bright as white. Some encodings keep that.
// The others hold a rendering, which is the scene after a tone curve that makes it look right on a screen or in print.
// The reference rendering is that of Madden and Burns, "Retaining Color Fidelity in Photo CD Image Migration".
//
// Pixels pass through integer tables and matrices only, so the result is the same on every CPU. docs/colour.md gives
// the formulas.
package color

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// Encoding is a colour space and a bit depth. A pixel has three samples, and samples of 16 bits are little-endian.
type Encoding int

// The encodings. RIMM, RIMM8, Linear and YCC keep the scene, Video is Kodak's video
// rendering, and the others are the reference rendering of Madden and Burns.
const (
	SRGB     Encoding = iota // sRGB, 8 bits
	RIMM                     // RIMM RGB, 16 bits
	RIMM8                    // RIMM RGB, 8 bits
	YCC                      // the PhotoYCC codes unchanged and interleaved, 8 bits
	Video                    // sRGB as a Photo CD player shows it, 8 bits
	ProPhoto                 // ProPhoto RGB, 16 bits
	ProStar                  // ProPhoto's primaries with the L* curve, 16 bits
	ECI                      // eciRGB v2, 16 bits
	Adobe                    // Adobe RGB (1998), 16 bits
	Lab                      // CIELAB as in TIFF, 16 bits: L* 100 is 65535; a* and b* are signed, in 256ths
	Linear                   // RIMM's primaries with no curve, 16 bits: twice white is 65535
)

func (e Encoding) valid() bool { return e >= 0 && int(e) < len(space.Encodings) }

// String returns the name that the pcdfs command has for the encoding, such as "srgb". That of Linear is "dng".
func (e Encoding) String() string {
	if !e.valid() {
		return fmt.Sprintf("Encoding(%d)", int(e))
	}
	return space.Encodings[e].Name
}

// Converter converts rows of PhotoYCC codes to one encoding. It is safe for concurrent use.
// Make one with [NewConverter] or [NewGainMap], and reuse it: its tables take a while to build.
type Converter struct {
	bits       int
	isLab      bool
	takesCodes bool // its first stage takes Y, C1 and C2, not R′G′B′
	profile    []byte
	stages     func() pipeline // nil for YCC, which is only interleaved
	palette    atomic.Pointer[simd.Palette]
	building   sync.Mutex // held while a palette is computed
}

// NewConverter returns a converter to e, whose tables are built on first use. It returns an error if an option is out
// of range or does not apply to e, or if opts.Profile cannot be used.
func NewConverter(e Encoding, opts Options) (*Converter, error) {
	if !e.valid() {
		return nil, fmt.Errorf("unknown encoding %d", e)
	}
	target, bits := space.Encodings[e].Space, space.Encodings[e].Bits
	if e == YCC {
		if opts.changesColours() {
			return nil, errors.New("raw PhotoYCC codes take no options that change colours; adjust rimm or srgb instead")
		}
		return &Converter{bits: bits, profile: space.YCCProfile()}, nil
	}
	calibration, err := opts.check(target)
	if err != nil {
		return nil, err
	}
	c := &Converter{bits: bits, isLab: target.Opponent, profile: target.Profile()}
	if calibration != nil && target == space.RIMM {
		// The profile describes RIMM values, so the pixels stay as they are and it is embedded with them.
		c.profile, calibration = slices.Clone(opts.Profile), nil
	}
	c.takesCodes = calibration != nil && calibration.TakesYCC
	c.stages = sync.OnceValue(func() pipeline { return build(target, bits, opts, calibration) })
	return c, nil
}

// Bits returns the size of a sample: 8 or 16.
func (c *Converter) Bits() int { return c.bits }

// Profile returns the ICC profile to embed with the pixels. The caller must not change it.
func (c *Converter) Profile() []byte { return c.profile }

// Precompute makes an 8-bit converter several times as fast, by storing the result for all but the most saturated
// colours. It takes 13 MiB and about as long as converting one 16Base picture. The output does not change. It does
// nothing for YCC or for an encoding of 16 bits.
func (c *Converter) Precompute() {
	// Yellows and reds reach further than blues and greens.
	c.precompute(&simd.Palette{FirstC1: 80, FirstC2: 81, Side: simd.PaletteSide})
}

// PrecomputeMuted is Precompute for the muted colours that make up most of a
// photograph. It takes a quarter of the time, and so pays for a single large picture.
func (c *Converter) PrecomputeMuted() {
	c.precompute(&simd.Palette{FirstC1: 112, FirstC2: 113, Side: simd.PaletteSide / 2})
}

// precompute fills in the pixels of p and makes it the converter's palette, unless it has one as large.
func (c *Converter) precompute(p *simd.Palette) {
	c.building.Lock()
	defer c.building.Unlock()
	before := c.palette.Load()
	hasOneAsLarge := before != nil && before.Side >= p.Side
	if c.bits != 8 || c.stages == nil || hasOneAsLarge {
		return
	}
	parallel.Resize(&p.Pixels, simd.PaletteBytes(p.Side))
	parallel.For(p.Side, func(u int) {
		s := scratches.Get()
		defer scratches.Put(s)
		for v := range p.Side {
			for y := range simd.BlockLen {
				s.codes[0][y], s.codes[1][y], s.codes[2][y] = byte(y), p.FirstC1+byte(u), p.FirstC2+byte(v)
			}
			c.convert(p.Pixels[3*256*(u*simd.PaletteStride+v):], &s.block, &s.codes[0], &s.codes[1], &s.codes[2])
		}
	})
	c.palette.Store(p)
}

type scratch struct {
	block simd.Block
	codes [3]simd.Codes
	out   [6 * simd.BlockLen]byte
}

var (
	scratches parallel.Pool[scratch]
	blocks    parallel.Pool[simd.Block]
)

// Row converts len(y) pixels into dst, which needs 3×Bits/8 bytes for each. c1 and c2 must be as long as y, as
// decode.Image.UprightRows gives them.
func (c *Converter) Row(dst, y, c1, c2 []byte) {
	if c.stages == nil {
		for i, luma := range y {
			pixel := dst[3*i:][:3]
			pixel[0], pixel[1], pixel[2] = luma, c1[i], c2[i]
		}
		return
	}
	s := scratches.Get()
	defer scratches.Put(s)
	const n = simd.BlockLen
	size := 3 * c.bits / 8
	for ; len(y) >= n; dst, y, c1, c2 = dst[size*n:], y[n:], c1[n:], c2[n:] {
		c.convert(dst, &s.block, (*simd.Codes)(y), (*simd.Codes)(c1), (*simd.Codes)(c2))
	}
	if len(y) > 0 {
		for i, rest := range [][]byte{y, c1, c2} {
			copy(s.codes[i][:], rest[:len(y)])
		}
		c.convert(s.out[:], &s.block, &s.codes[0], &s.codes[1], &s.codes[2])
		copy(dst[:size*len(y)], s.out[:])
	}
}

// convert converts one block of pixels into dst. It uses b as scratch space.
func (c *Converter) convert(dst []byte, b *simd.Block, y, c1, c2 *simd.Codes) {
	if p := c.palette.Load(); p != nil && p.Apply((*[3 * simd.BlockLen]byte)(dst), y, c1, c2) {
		return
	}
	if c.takesCodes {
		for i := range simd.BlockLen {
			b[0][i], b[1][i], b[2][i] = int32(y[i])*codeStep, int32(c1[i])*codeStep, int32(c2[i])*codeStep
		}
	} else {
		spreader.Apply(b, y, c1, c2)
	}
	c.stages().run(b)
	switch {
	case c.bits == 8:
		simd.Pack8((*[3 * simd.BlockLen]byte)(dst), b)
	case c.isLab:
		simd.PackLab16((*[6 * simd.BlockLen]byte)(dst), b)
	default:
		simd.Pack16((*[6 * simd.BlockLen]byte)(dst), b)
	}
}

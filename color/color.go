// Package color turns rows of PhotoYCC codes into archival and display encodings.
//
// Pixels pass through integer tables and matrices only, so the result is the
// same on every CPU. docs/colour.md gives the formulas.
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

// Encoding is a kind of pixel with three samples. Samples of 16 bits are little-endian.
type Encoding int

// The encodings. RIMM, RIMM8, Linear and YCC keep the scene, Video is Kodak's video
// rendering, and the others are the reference rendering of Madden and Burns.
const (
	SRGB     Encoding = iota // 8 bits
	RIMM                     // 16 bits
	RIMM8                    // 8 bits
	YCC                      // 8 bits: the codes, interleaved
	Video                    // 8 bits
	ProPhoto                 // 16 bits
	ProStar                  // 16 bits
	ECI                      // 16 bits
	Adobe                    // 16 bits
	Lab                      // 16 bits, as in TIFF: L* 100 is 65535; a* and b* are signed, in 256ths
	Linear                   // 16 bits: RIMM's light with no curve, and 2.0 at 65535
)

func (e Encoding) valid() bool { return e >= 0 && int(e) < len(space.Encodings) }

// String returns the name of the encoding's folder on the mount, such as srgb.
func (e Encoding) String() string {
	if !e.valid() {
		return fmt.Sprintf("Encoding(%d)", int(e))
	}
	return space.Encodings[e].Name
}

// Converter converts rows to one encoding. It is safe for concurrent use.
type Converter struct {
	bits       int
	signed     bool
	takesCodes bool // its first stage takes Y, C1 and C2, not R′G′B′
	profile    []byte
	stages     func() pipeline
	palette    atomic.Pointer[simd.Palette]
	building   sync.Mutex // of the palette
}

// NewConverter checks the options and returns a converter. Its tables are built on first use.
func NewConverter(e Encoding, opts Options) (*Converter, error) {
	if !e.valid() {
		return nil, fmt.Errorf("unknown encoding %d", e)
	}
	target, bits := space.Encodings[e].Space, space.Encodings[e].Bits
	if e == YCC {
		if opts.adjusts() || opts.Highlights || opts.MaddenBurns || opts.Profile != nil {
			return nil, errors.New("raw PhotoYCC codes take no options")
		}
		return &Converter{bits: bits, profile: space.YCCProfile()}, nil
	}
	calibration, err := opts.check(target)
	if err != nil {
		return nil, err
	}
	c := &Converter{bits: bits, signed: target.Opponent, profile: target.Profile()}
	if calibration != nil && target == space.RIMM {
		// The profile describes these very values, so it takes the rendering's place.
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

// Precompute makes an 8-bit converter several times as fast, by storing the
// result for all but the most saturated colours. It takes 13 MiB and about as
// long as converting one 16Base picture. The bytes stay the same.
func (c *Converter) Precompute() {
	// Yellows and reds reach further than blues and greens.
	c.precompute(&simd.Palette{FirstC1: 80, FirstC2: 81, Side: simd.PaletteSide})
}

// PrecomputeMuted is Precompute for the muted colours that make up most of a
// photograph. It takes a quarter of the time, and so pays for a single large picture.
func (c *Converter) PrecomputeMuted() {
	c.precompute(&simd.Palette{FirstC1: 112, FirstC2: 113, Side: simd.PaletteSide / 2})
}

func (c *Converter) precompute(p *simd.Palette) {
	c.building.Lock()
	defer c.building.Unlock()
	before := c.palette.Load()
	if c.bits != 8 || c.stages == nil || before != nil && before.Side >= p.Side {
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

// Row converts len(y) pixels into dst, which takes 3×Bits/8 bytes for each.
// Chroma must be at full size, as decode.Image.UprightRows gives it.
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
	if c.bits == 8 {
		simd.Pack8((*[3 * simd.BlockLen]byte)(dst), b)
	} else {
		simd.Pack16((*[6 * simd.BlockLen]byte)(dst), b, c.signed)
	}
}

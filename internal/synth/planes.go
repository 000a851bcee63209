package synth

import (
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/parallel"
)

// plane is one channel of a picture, a byte for each sample, row by row.
type plane struct {
	pix           []byte
	width, height int
}

func (p plane) row(y int) []byte { return p.pix[y*p.width:][:p.width] }

// level is a picture at one resolution: the luma plane Y, and the chroma planes C1 and C2 at half its width and height.
type level [3]plane

func newLevel(res decode.Resolution) (l level) {
	w, h := res.Size()
	for p := range l {
		shift := min(p, 1)
		l[p] = plane{make([]byte, w*h>>(2*shift)), w >> shift, h >> shift}
	}
	return l
}

// doubled enlarges l to res, the next resolution, as a decoder does: each new sample is the mean of its neighbours.
func (l level) doubled(res decode.Resolution) level {
	next := newLevel(res)
	for p, src := range l {
		for y := range next[p].height {
			upper, lower, out := src.row(y/2), src.row(min((y+1)/2, src.height-1)), next[p].row(y)
			left := uint(upper[0]) + uint(lower[0])
			for x := 1; x < len(upper); x++ {
				right := uint(upper[x]) + uint(lower[x])
				out[2*x-2], out[2*x-1] = byte((left+1)/2), byte((left+right+2)/4)
				left = right
			}
			out[len(out)-2], out[len(out)-1] = byte((left+1)/2), byte((left+1)/2)
		}
	}
	return next
}

// halved shrinks l to res, the resolution below, by keeping every other sample of every other row.
func (l level) halved(res decode.Resolution) level {
	next := newLevel(res)
	for p, dst := range next {
		for y := range dst.height {
			from, to := l[p].row(2*y), dst.row(y)
			for x := range to {
				to[x] = from[2*x]
			}
		}
	}
	return next
}

// paint samples the scene at res, in the orientation in which the picture is stored.
func (s Spec) paint(res decode.Resolution) level {
	l := newLevel(res)
	w, h := res.Size()
	code := func(c float64) byte { return byte(min(max(c+0.5, 0), 255)) }
	parallel.For(h, func(y int) {
		// Converting a colour costs more than most scenes do, and a flat area needs it only once.
		var light, ycc [3]float64
		for x := range w {
			u, v := (float64(x)+0.5)/float64(h), (float64(y)+0.5)/float64(h)
			upright := [4][2]float64{{u, v}, {v, 1.5 - u}, {1.5 - u, 1 - v}, {1 - v, u}}[s.Rotation]
			if here := s.Scene(upright[0], upright[1]); x == 0 || here != light {
				light, ycc = here, space.YCC(here)
			}
			l[0].row(y)[x] = code(ycc[0])
			if x%2 == 0 && y%2 == 0 {
				l[1].row(y / 2)[x/2], l[2].row(y / 2)[x/2] = code(ycc[1]), code(ycc[2])
			}
		}
	})
	return l
}

// withGrain returns a copy of l in which the given number of planes, from the first, have noise added.
// Chroma gets half as much as luma.
func (s Spec) withGrain(l level, planes int) level {
	for p := range l {
		l[p].pix = slices.Clone(l[p].pix)
	}
	if s.Grain == 0 {
		return l
	}
	noise := [2]*grainTable{newGrainTable(s.Grain), newGrainTable(s.Grain / 2)}
	for p := range planes {
		state, table, pix := s.Seed<<8+uint64(p+l[p].width), noise[min(p, 1)], l[p].pix
		for i, v := range pix {
			state = state*6364136223846793005 + 1442695040888963407 // Knuth's linear congruential generator
			pix[i] = byte(min(max(int(v)+int(table[state>>48]), 0), 255))
		}
	}
	return l
}

// grainTable gives the noise for 16 random bits.
type grainTable [1 << 16]int16

// newGrainTable returns noise from -reach to reach. It is the product of two random bytes, one of them squared,
// and so is mostly small and sometimes large, as film grain is.
func newGrainTable(reach int) *grainTable {
	var table grainTable
	for i := range table {
		a, b := i>>8-128, i&0xFF
		table[i] = int16(a * b * b * reach / (128 * 255 * 255))
	}
	return &table
}

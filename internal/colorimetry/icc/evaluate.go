package icc

import (
	"math"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
)

// Lab returns the colour of device values in 0–1. Tables are interpolated tetrahedrally.
func (p *Profile) Lab(rgb portable.Vector) cie.Lab {
	for i, f := range p.Curves {
		rgb[i] = f(rgb[i])
	}
	if p.Grid == nil {
		return cie.ToLab(p.Colorants.Apply(rgb))
	}
	const one = 1 << GridBits
	out := p.Interpolate(int32(math.Round(rgb[0]*one)), int32(math.Round(rgb[1]*one)), int32(math.Round(rgb[2]*one)))
	pcs := portable.Vector{float64(out[0]) / GridOne, float64(out[1]) / GridOne, float64(out[2]) / GridOne}
	if p.Middle[0] != nil {
		pcs = p.Matrix.Apply(portable.Vector{p.Middle[0](pcs[0]), p.Middle[1](pcs[1]), p.Middle[2](pcs[2])})
	}
	for i, f := range p.Outputs {
		pcs[i] = f(min(max(pcs[i]+p.Offset[i], 0), 1))
	}
	if p.IsLab {
		return cie.Lab(pcs)
	}
	return cie.ToLab(pcs)
}

// Fixed-point scales of Interpolate.
const (
	GridBits = 16         // its inputs have this many fraction bits
	GridOne  = 65535 << 6 // its output for 1
)

// Interpolate looks three values from 0 to 1<<GridBits up in Grid. It splits the cell that they lie in into
// tetrahedra, and weighs the four corners of theirs.
func (p *Profile) Interpolate(r, g, b int32) (out [3]int32) {
	type axis struct{ fraction, step int }
	at := 0
	locate := func(v int32, points, step int) axis {
		cells := points - 1
		x := int(min(max(v, 0), 1<<GridBits)) * cells
		cell := min(x>>GridBits, cells-1)
		at += cell * step
		return axis{x - cell<<GridBits, step}
	}
	x := locate(r, p.Points[0], 3*p.Points[1]*p.Points[2])
	y := locate(g, p.Points[1], 3*p.Points[2])
	z := locate(b, p.Points[2], 3)
	if x.fraction < y.fraction {
		x, y = y, x
	}
	if y.fraction < z.fraction {
		y, z = z, y
	}
	if x.fraction < y.fraction {
		x, y = y, x
	}
	for c := range out {
		cube := p.Grid[at+c:]
		sum := int64(cube[0])*int64(1<<GridBits-x.fraction) + int64(cube[x.step])*int64(x.fraction-y.fraction) +
			int64(cube[x.step+y.step])*int64(y.fraction-z.fraction) + int64(cube[x.step+y.step+z.step])*int64(z.fraction)
		out[c] = int32(sum >> (GridBits - 6))
	}
	return out
}

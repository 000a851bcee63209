package it8

import (
	"image"
	"math"
	"slices"

	"pcdfs/internal/colorimetry/portable"
)

// Frame is where the outer corners of A1, A22, L22 and L1 lie in a picture.
type Frame [4]Point

// Outline is the same four corners on the target itself, in patches.
var Outline = Frame{{0, 0}, {Columns, 0}, {Columns, Rows}, {0, Rows}}

// Mapping returns the perspective transform from the target to the picture.
func (f Frame) Mapping() func(Point) Point {
	// With the first three corners as a projective basis, the fourth fixes their weights.
	basis := portable.Matrix{{f[1].X, f[3].X, f[0].X}, {f[1].Y, f[3].Y, f[0].Y}, {1, 1, 1}}
	weights := basis.Inverse().Apply(portable.Vector{f[2].X, f[2].Y, 1})
	m := basis.Mul(portable.Diagonal(weights))
	return func(p Point) Point {
		u, v := p.X/Columns, p.Y/Rows
		q := m.Apply(portable.Vector{u, v, u + v - 1})
		return Point{q[0] / q[2], q[1] / q[2]}
	}
}

// PatchSize returns the side of a patch, in pixels.
func (f Frame) PatchSize() float64 {
	return min(math.Hypot(f[1].X-f[0].X, f[1].Y-f[0].Y)/Columns, math.Hypot(f[3].X-f[0].X, f[3].Y-f[0].Y)/Rows)
}

// Scaled returns the frame in a picture k times as large.
func (f Frame) Scaled(k float64) Frame {
	for i, p := range f {
		f[i] = Point{k * p.X, k * p.Y}
	}
	return f
}

// ReadReach is how far from a patch's centre it is read, in patches.
const ReadReach = 0.27

func pixel(img image.RGBA64Image, x, y int) portable.Vector {
	corner := img.Bounds().Min
	c := img.RGBA64At(corner.X+x, corner.Y+y)
	return portable.Vector{float64(c.R) / 65535, float64(c.G) / 65535, float64(c.B) / 65535}
}

// Read returns a patch's red, green and blue from 0 to 1, or false if it is not wholly in the picture. Each is the
// mean of the middle 40% of 625 sorted samples. Like a median, that is not moved by dust and scratches, but it is
// finer than one code.
func (f Frame) Read(img image.RGBA64Image, p Patch) (portable.Vector, bool) {
	const side = 25
	toPicture, size := f.Mapping(), img.Bounds().Size()
	var samples [3][]float64
	for i := range side * side {
		at := toPicture(Point{
			p.Centre.X + ReadReach*(2*float64(i%side)/(side-1)-1),
			p.Centre.Y + ReadReach*(2*float64(i/side)/(side-1)-1),
		})
		if inside := at.X >= 0 && at.Y >= 0 && at.X < float64(size.X) && at.Y < float64(size.Y); !inside {
			return portable.Vector{}, false
		}
		for c, v := range pixel(img, int(at.X), int(at.Y)) {
			samples[c] = append(samples[c], v)
		}
	}
	var value portable.Vector
	for c, s := range samples {
		slices.Sort(s)
		middle := s[len(s)*3/10 : len(s)*7/10]
		for _, v := range middle {
			value[c] += v / float64(len(middle))
		}
	}
	return value, true
}

// Package cie is colorimetry: XYZ, CIELAB, chromatic adaptation and colour differences.
package cie

import "pcdfs/internal/colorimetry/portable"

// D50 is the white of the ICC connection space, and of all XYZ and Lab values here.
var D50 = portable.Vector{0.9642, 1, 0.8249}

// Chromaticity is CIE x and y.
type Chromaticity struct{ X, Y float64 }

func (c Chromaticity) xyz() portable.Vector {
	return portable.Vector{c.X / c.Y, 1, (1 - c.X - c.Y) / c.Y}
}

var bradford = portable.Matrix{{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}

// Adapt returns the Bradford transform from one white to another.
func Adapt(from, to portable.Vector) portable.Matrix {
	gains := portable.Diagonal(bradford.Apply(to).Over(bradford.Apply(from)))
	return bradford.Inverse().Mul(gains).Mul(bradford)
}

// Colorants returns the matrix from linear RGB to XYZ, adapted to D50.
func Colorants(red, green, blue, white Chromaticity) portable.Matrix {
	primaries := portable.Matrix{red.xyz(), green.xyz(), blue.xyz()}.Transposed()
	native := primaries.Mul(portable.Diagonal(primaries.Inverse().Apply(white.xyz())))
	return Adapt(white.xyz(), D50).Mul(native)
}

// BlackBody returns the white of a radiator at 1,667 to 25,000 kelvin, by the
// cubic approximation of Kim and others.
func BlackBody(kelvin float64) portable.Vector {
	cubic := func(t, a, b, c, d float64) float64 {
		return portable.MulAdd(portable.MulAdd(portable.MulAdd(a, t, b), t, c), t, d)
	}
	if kelvin > 4000 {
		x := cubic(1000/kelvin, -3.0258469, 2.1070379, 0.2226347, 0.240390)
		return Chromaticity{x, cubic(x, 3.0817580, -5.87338670, 3.75112997, -0.37001483)}.xyz()
	}
	x := cubic(1000/kelvin, -0.2661239, -0.2343589, 0.8776956, 0.179910)
	if kelvin > 2222 {
		return Chromaticity{x, cubic(x, -0.9549476, -1.37418593, 2.09137015, -0.16748867)}.xyz()
	}
	return Chromaticity{x, cubic(x, -1.1063814, -1.34811020, 2.18555832, -0.20219683)}.xyz()
}

// kappa is the slope of Lightness near black, where it is a straight line.
const kappa = 243.89 / 27

// Lightness returns L*/100 for a luminance where white is 1.
func Lightness(y float64) float64 {
	if y <= 0.08/kappa {
		return float64(y * kappa)
	}
	return portable.MulAdd(1.16, portable.Pow(y, 1.0/3), -0.16)
}

// Luminance is the inverse of Lightness.
func Luminance(l float64) float64 {
	if l <= 0.08 {
		return l / kappa
	}
	f := (float64(l) + 0.16) / 1.16
	return float64(f * f * f)
}

// Opponent is the matrix that gives L*, a* and b* from the Lightness of X, Y and Z, each relative to white's.
var Opponent = portable.Matrix{{0, 100, 0}, {500 / 1.16, -500 / 1.16, 0}, {0, 200 / 1.16, -200 / 1.16}}

var fromOpponent = Opponent.Inverse()

// Lab is L*, a* and b*.
type Lab portable.Vector

// ToLab converts XYZ, with white at Y = 1.
func ToLab(xyz portable.Vector) Lab { return Lab(Opponent.Apply(xyz.Over(D50).Map(Lightness))) }

// XYZ is the inverse of ToLab.
func (c Lab) XYZ() portable.Vector {
	return portable.Diagonal(D50).Apply(fromOpponent.Apply(portable.Vector(c)).Map(Luminance))
}

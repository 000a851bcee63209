// Package portable is floating-point arithmetic that gives the same bits on every CPU. The tables that convert pixels
// are built with it, since files must have the same bytes everywhere.
//
// Package math has different code on different CPUs. Go may also fuse a multiplication and an addition into one
// instruction, which rounds differently, unless the product is converted explicitly. That is the reason for
// conversions such as float64(a*b) here and in the packages that build the tables: do not remove them.
package portable

import "math"

// MulAdd returns a×b + c, rounded after each step.
func MulAdd(a, b, c float64) float64 { return float64(a*b) + c }

// Lerp returns the point that is t of the way from a to b.
func Lerp(a, b, t float64) float64 { return MulAdd(float64(b)-float64(a), t, float64(a)) }

// Round returns the integer nearest to x×scale.
func Round(x, scale float64) int64 { return int64(math.Floor(MulAdd(x, scale, 0.5))) }

// Log returns the natural logarithm of a positive x.
func Log(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, exponent = float64(fraction*2), exponent-1
	}
	z, sum := (fraction-1)/(fraction+1), 0.0
	for k := 19.0; k > 0; k -= 2 { // the series of 2 artanh z
		sum = MulAdd(sum, z*z, 2/k)
	}
	return MulAdd(float64(exponent), math.Ln2, float64(z*sum))
}

// Exp returns e to the power x.
func Exp(x float64) float64 {
	x = min(max(x, -700), 700)
	twos := Round(x, 1/math.Ln2)
	rest, sum := MulAdd(float64(twos), -math.Ln2, x), 1.0
	for k := 12.0; k > 0; k-- {
		sum = MulAdd(sum, rest/k, 1)
	}
	return math.Ldexp(sum, int(twos))
}

// Pow returns x to the power y, or 0 if x is not positive.
func Pow(x, y float64) float64 {
	if x <= 0 {
		return 0
	}
	return Exp(float64(y * Log(x)))
}

// Interpolate joins points of rising x with straight lines, and is constant beyond the ends.
func Interpolate(xs, ys []float64, x float64) float64 {
	if x <= xs[0] {
		return ys[0]
	}
	for i := 1; i < len(xs); i++ {
		if x < xs[i] {
			return Lerp(ys[i-1], ys[i], (x-xs[i-1])/(xs[i]-xs[i-1]))
		}
	}
	return ys[len(ys)-1]
}

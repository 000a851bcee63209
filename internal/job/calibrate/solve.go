package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ridge returns the x that minimises |a x − b|² + damping |x|², or zeros if there is none.
func ridge(a, b mat.Matrix, damping float64) *mat.Dense {
	var normal mat.SymDense
	normal.SymOuterK(1, a.T())
	var right mat.Dense
	right.Mul(a.T(), b)
	return solveDamped(&normal, &right, damping)
}

// solveDamped solves (a + damping × I) x = b, or returns zeros. It changes a.
func solveDamped(a *mat.SymDense, b *mat.Dense, damping float64) *mat.Dense {
	for i := range a.SymmetricDim() {
		a.SetSym(i, i, a.At(i, i)+damping)
	}
	x := mat.DenseCopyOf(b)
	var factors mat.Cholesky
	if !factors.Factorize(a) || factors.SolveTo(x, b) != nil {
		x.Zero()
	}
	return x
}

// minimise returns parameters, starting from params, that make the residuals' sum of squares small. It uses the method
// of Levenberg and Marquardt, with numerical derivatives.
func minimise(params []float64, residuals func([]float64) []float64) []float64 {
	const rounds, nudge = 25, 1e-5
	current, damping := residuals(params), 1.0
	slopes := mat.NewDense(len(current), len(params), nil)
	for range rounds {
		for j := range params {
			nudged := slices.Clone(params)
			nudged[j] += nudge
			column := floats.SubTo(make([]float64, len(current)), current, residuals(nudged))
			floats.Scale(1/nudge, column)
			slopes.SetCol(j, column)
		}
		before := floats.Norm(current, 2)
		for ; damping < 1e9; damping *= 5 {
			trial := ridge(slopes, mat.NewVecDense(len(current), current), damping).RawMatrix().Data
			floats.Add(trial, params)
			if after := residuals(trial); floats.Norm(after, 2) < before {
				params, current, damping = trial, after, damping/5
				break
			}
		}
		if floats.Norm(current, 2) > before*0.9995 {
			break
		}
	}
	return params
}

// segments is how many straight pieces a tone curve has.
const segments = 8

// toneCurve is a rising curve from device values to something like lightness.
// Its parameters are its value at 0 and the logarithm of each segment's slope.
// Past top, where the target has no patch, the last segment goes on.
type toneCurve struct {
	top    float64
	values [segments + 1]float64
}

const curveParams = segments + 1

func newToneCurve(params []float64, top float64) *toneCurve {
	c := &toneCurve{top: top}
	c.values[0] = params[0]
	for i, logSlope := range params[1:curveParams] {
		c.values[i+1] = c.values[i] + math.Exp(logSlope)/segments
	}
	return c
}

func (c *toneCurve) at(x float64) float64 {
	x *= segments / c.top
	i := min(int(x), segments-1)
	return c.values[i] + (x-float64(i))*(c.values[i+1]-c.values[i])
}

// appendBends appends a residual for each change of slope in the toneCurve of params. They keep the curve smooth where
// few patches determine it.
func appendBends(residuals, params []float64, stiffness float64) []float64 {
	for i := 2; i < curveParams; i++ {
		residuals = append(residuals, stiffness*(params[i]-params[i-1]))
	}
	return residuals
}

// highest returns the largest device value in a channel, and at least 0.01.
func highest(samples []sample, channel int) (top float64) {
	for _, s := range samples {
		top = max(top, s.device[channel])
	}
	return max(top, 0.01)
}

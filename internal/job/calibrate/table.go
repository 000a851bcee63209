package calibrate

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
)

const (
	gridPoints = 33 // the paper has 9
	termCount  = 14
	// The errors that the regression leaves are corrected by a bump, or radial basis function, around each
	// patch. Its width is in L*/100. More damping trusts a single patch less.
	bumpWidth   = 0.7
	bumpDamping = 0.002
)

// tableModel predicts Lab in three steps: a curve for each channel, the paper's polynomial regression, and a local
// correction around each patch. Values that have passed the curves are called shaped.
type tableModel struct {
	curves  [3]*toneCurve
	top     portable.Vector // the highest shaped value of any patch
	weights *mat.Dense
	centres []portable.Vector
	heights *mat.Dense
}

// terms returns the terms of the polynomial for shaped values.
func terms(v portable.Vector) [termCount]float64 {
	r, g, b := v[0], v[1], v[2]
	return [...]float64{1, r, g, b, r * r, g * g, b * b, r * g, g * b, r * b, r * r * r, g * g * g, b * b * b, r * g * b}
}

// bump returns how much of the correction that is centred at b applies at a.
func bump(a, b portable.Vector) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return 1 / (1 + (x*x+y*y+z*z)*(1/(bumpWidth*bumpWidth)))
}

// fitGreys returns the curve that takes one channel of the neutral patches to their L*/100.
func fitGreys(samples []sample, channel int) *toneCurve {
	top := highest(samples, channel)
	return newToneCurve(minimise(make([]float64, curveParams), func(params []float64) (residuals []float64) {
		c := newToneCurve(params, top)
		for _, s := range samples {
			if math.Hypot(s.lab[1], s.lab[2]) < 4 {
				residuals = append(residuals, 100*c.at(s.device[channel])-s.lab[0])
			}
		}
		return appendBends(residuals, params, 10)
	}), top)
}

// shape passes device values through the curves.
func (m *tableModel) shape(device portable.Vector) portable.Vector {
	return portable.Vector{m.curves[0].at(device[0]), m.curves[1].at(device[1]), m.curves[2].at(device[2])}
}

func fitTable(samples []sample) *tableModel {
	m, n := &tableModel{}, len(samples)
	for c := range m.curves {
		m.curves[c] = fitGreys(samples, c)
		m.top[c] = max(m.curves[c].values[segments], 0.01)
	}
	design, wanted, kernel := mat.NewDense(n, termCount, nil), mat.NewDense(n, 3, nil), mat.NewSymDense(n, nil)
	for i, s := range samples {
		m.centres = append(m.centres, m.shape(s.device))
		row := terms(m.centres[i])
		design.SetRow(i, row[:])
		wanted.SetRow(i, s.lab[:])
		for j, other := range m.centres {
			kernel.SetSym(i, j, bump(m.centres[i], other))
		}
	}
	m.weights = ridge(design, wanted, 1e-3)
	var left mat.Dense
	left.Mul(design, m.weights)
	left.Sub(wanted, &left)
	m.heights = solveDamped(kernel, &left, bumpDamping)
	return m
}

// colour returns the model's colour for shaped values. A cubic is unreliable beyond the brightest patch, so brighter
// values are scaled down to there and the result is scaled up again, which keeps their hue.
func (m *tableModel) colour(v portable.Vector) (lab cie.Lab) {
	relative := v.Over(m.top)
	excess := max(relative[0], relative[1], relative[2], 1)
	v = v.Over(portable.Vector{excess, excess, excess})
	add := func(weight float64, row []float64) {
		lab[0], lab[1], lab[2] = lab[0]+excess*weight*row[0], lab[1]+excess*weight*row[1], lab[2]+excess*weight*row[2]
	}
	for i, term := range terms(v) {
		add(term, m.weights.RawRowView(i))
	}
	var l, a, b float64
	heights := m.heights.RawMatrix().Data
	for i, centre := range m.centres {
		weight, height := bump(v, centre), heights[3*i:3*i+3]
		l, a, b = l+weight*height[0], a+weight*height[1], b+weight*height[2]
	}
	add(1, []float64{l, a, b})
	return lab
}

func tableProfile(samples []sample, label icc.Label) []byte {
	m := fitTable(samples)
	low, high := m.shape(portable.Vector{}), m.shape(portable.Vector{1, 1, 1})
	var curves [3]icc.Func
	for c := range curves {
		high[c] = min(high[c], cie.Lightness(2)) // no grid points are spent beyond the connection space
		curves[c] = func(x float64) float64 { return (m.curves[c].at(x) - low[c]) / (high[c] - low[c]) }
	}
	return icc.Table(label, curves, gridPoints, func(v portable.Vector) cie.Lab {
		for c := range v {
			v[c] = low[c] + v[c]*(high[c]-low[c])
		}
		return m.colour(v)
	})
}

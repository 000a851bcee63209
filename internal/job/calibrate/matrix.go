package calibrate

import (
	"math"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
)

// matrixModel is a curve for each channel, and a matrix from the resulting light to XYZ.
type matrixModel struct {
	curves    [3]*toneCurve
	colorants portable.Matrix
}

// linear returns the light that a device value stands for.
func (m *matrixModel) linear(channel int, x float64) float64 {
	return cie.Luminance(max(m.curves[channel].at(x), 0))
}

// fitMatrix fits curves and matrix together to the error in Lab. The paper takes
// the curves from the greys alone and fits the matrix in XYZ, which neglects the darks.
func fitMatrix(samples []sample) *matrixModel {
	tops := portable.Vector{highest(samples, 0), highest(samples, 1), highest(samples, 2)}
	model := func(params []float64) *matrixModel {
		m := &matrixModel{}
		for c := range m.curves {
			m.curves[c] = newToneCurve(params[c*curveParams:], tops[c])
			m.colorants[c] = portable.Vector(params[3*curveParams+3*c:])
		}
		return m
	}
	start := make([]float64, 3*curveParams)
	for _, row := range space.ToXYZ.Mul(space.From709).Scaled(0.8) {
		start = append(start, row[:]...)
	}
	return model(minimise(start, func(params []float64) []float64 {
		m, residuals := model(params), make([]float64, 0, 3*len(samples)+3*curveParams)
		for _, s := range samples {
			light := portable.Vector{m.linear(0, s.device[0]), m.linear(1, s.device[1]), m.linear(2, s.device[2])}
			got := cie.ToLab(m.colorants.Apply(light))
			// With this weight the mean is minimised, and one bad patch counts for little.
			weight := 1 / math.Sqrt(1+cie.DeltaE76(got, s.lab))
			residuals = append(residuals, weight*(got[0]-s.lab[0]), weight*(got[1]-s.lab[1]), weight*(got[2]-s.lab[2]))
		}
		for c := range m.curves {
			residuals = appendBends(residuals, params[c*curveParams:], 3)
		}
		return residuals
	}))
}

func matrixProfile(samples []sample, label icc.Label) []byte {
	m := fitMatrix(samples)
	// A profile's curves end at 1, so their scale moves into the matrix. They are
	// cut where a neutral would pass twice white, the end of the connection space.
	white := m.colorants.Inverse().Apply(cie.D50)
	var curves [3]icc.Curve
	var scales portable.Vector
	for c := range curves {
		scales[c] = m.linear(c, 1)
		if white[c] > 0 {
			scales[c] = min(scales[c], 1.99*white[c])
		}
		curves[c] = icc.Curve{F: func(x float64) float64 { return m.linear(c, x) / scales[c] }, Samples: 1024}
	}
	return icc.Matrix(icc.Input, label, curves, m.colorants.Mul(portable.Diagonal(scales)))
}

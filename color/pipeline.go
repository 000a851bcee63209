package color

import (
	"math"
	"slices"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/simd"
)

// pipeline is the stages that a block of pixels passes through in place. It starts with the signals R′G′B′, or with
// the codes for a profile that takes PhotoYCC, and ends with samples that need only rounding.
type pipeline []func(*simd.Block)

func (p pipeline) run(block *simd.Block) {
	for _, stage := range p {
		stage(block)
	}
}

const (
	// Values are integers, in a scale that changes from stage to stage. codeStep stands for one PhotoYCC code.
	codeStep = 1 << 16
	// signalUnit stands for a signal of 1. With it, each grey falls exactly on a node of the first curve.
	signalUnit = codeStep / space.LumaStep
	// lightUnit stands for 1 on the way into a matrix. The matrix's output has four bits fewer.
	lightUnit = 1 << 26
)

// spreader computes the signals R′G′B′ from the codes.
var spreader = func() (s simd.Spreader) {
	weight := func(row, column int) int32 { return int32(portable.Round(space.ToSignal[row][column], signalUnit)) }
	s.RedC2, s.GreenC1, s.GreenC2, s.BlueC1 = weight(0, 2), weight(1, 1), weight(1, 2), weight(2, 1)
	for row := range s.Offset {
		s.Offset[row] = -space.NeutralC1*weight(row, 1) - space.NeutralC2*weight(row, 2)
	}
	return s
}()

// builder appends stages and tracks the fixed-point scale between them.
type builder struct {
	stages pipeline
	unit   float64 // the integer that stands for 1
	// steps is how many segments a curve has per unit of input, at least.
	steps float64
}

// build returns the pipeline to target at so many bits. The options have been checked, and calibration may be nil.
func build(target *space.Space, bits int, opts Options, calibration *icc.Profile) pipeline {
	b := builder{unit: signalUnit, steps: 1 << 12}
	if bits == 8 && calibration == nil {
		b.steps = 1 << 10
	}
	codes := float64(int(1)<<bits-1) * (1 << simd.CodeFraction)
	if target == space.Video && !opts.adjusts() {
		b.curve(0, space.SignalMax, codes, space.VideoLevel)
		return b.stages
	}

	// pending is the matrix still to be applied; neighbours merge into one.
	pending := opts.toLight()
	if calibration != nil && calibration.TakesYCC {
		b.unit = 255 * codeStep
	} else {
		b.curve(space.SignalMin, space.SignalMax, lightUnit, space.Linear)
	}
	if calibration != nil {
		if !calibration.TakesYCC {
			b.mix(pending)
		}
		pending = space.ToXYZ.Inverse().Mul(b.calibrate(calibration))
	}
	pending = opts.adjustment().Mul(pending)
	if calibration == nil && !target.Scene {
		b.mix(pending)
		if opts.Highlights {
			b.shoulder()
		} else {
			b.curve(0, space.SceneMax, lightUnit, space.Render)
		}
		pending = portable.Identity
	}
	b.mix(target.FromLight.Mul(pending))
	if opts.Highlights && !target.Opponent {
		b.clipKeepingHue()
	}
	b.encode(target, codes)
	return b.stages
}

// encode appends the last stages, from linear light in the target's primaries to samples whose largest value is top.
func (b *builder) encode(target *space.Space, top float64) {
	b.steps *= 4 // encoding curves are steep near black
	if !target.Opponent {
		b.curve(0, target.Max, top, target.Encode)
		return
	}
	b.curve(0, target.Max, lightUnit, target.Encode)
	const step = 1 << simd.CodeFraction
	b.mixTo(portable.Diagonal(portable.Vector{655.35 * step, 256 * step, 256 * step}).Mul(cie.Opponent), 1)
}

// calibrate appends the stages of a profile. Their input is PhotoYCC codes if the profile takes those, and otherwise
// scene light, which is first encoded as RIMM. It returns the matrix from their output to XYZ, for the caller to merge
// with the next one.
func (b *builder) calibrate(p *icc.Profile) portable.Matrix {
	inputs, top := p.Curves, 1.0
	if !p.TakesYCC {
		top = space.SceneMax
		for i, f := range p.Curves {
			inputs[i] = func(e float64) float64 { return f(min(space.RIMM.Encode(e), 1)) }
		}
	}
	if p.Grid == nil {
		b.curves(0, space.SceneMax, lightUnit, inputs[:])
		return p.Colorants
	}
	b.curves(0, top, 1<<icc.GridBits, inputs[:])
	b.stages = append(b.stages, func(block *simd.Block) {
		for i := range simd.BlockLen {
			out := p.Interpolate(block[0][i], block[1][i], block[2][i])
			block[0][i], block[1][i], block[2][i] = out[0], out[1], out[2]
		}
	})
	b.unit = icc.GridOne
	outputs := p.Outputs
	low, high := 0.0, 1.0
	if p.Middle[0] != nil {
		b.curves(0, 1, lightUnit, p.Middle[:])
		b.mix(p.Matrix)
		low, high = -slices.Max(p.Offset[:]), 1-slices.Min(p.Offset[:])
		for i, f := range p.Outputs {
			outputs[i] = func(v float64) float64 { return f(min(max(v+p.Offset[i], 0), 1)) }
		}
	}
	if !p.IsLab {
		b.curves(low, high, lightUnit, outputs[:])
		return portable.Identity
	}
	b.curves(low, high, lightUnit/256, outputs[:])
	b.mixTo(cie.Opponent.Inverse(), lightUnit/16)
	b.curve(-1, 2, lightUnit, cie.Luminance)
	return portable.Diagonal(cie.D50)
}

// mix appends a matrix. Its output has a sixteenth of the input's unit, or less if a weight would overflow.
func (b *builder) mix(m portable.Matrix) {
	unit := b.unit / 16
	for _, row := range m {
		for max(math.Abs(row[0]), math.Abs(row[1]), math.Abs(row[2]))*unit >= b.unit*0.49 {
			unit /= 2
		}
	}
	b.mixTo(m, unit)
}

// mixTo appends a matrix in whose output unit stands for 1.
func (b *builder) mixTo(m portable.Matrix, unit float64) {
	var mixer simd.Mixer
	for i, row := range m {
		for j, weight := range row {
			mixer[i][j] = int32(portable.Round(weight, unit/b.unit*(1<<32)))
		}
	}
	b.stages, b.unit = append(b.stages, mixer.Apply), unit
}

func (b *builder) curve(low, high, unit float64, f icc.Func) {
	b.curves(low, high, unit, []icc.Func{f})
}

// curves appends one curve for all channels, or one for each. Inputs are clipped to [low, high].
func (b *builder) curves(low, high, unit float64, fs []icc.Func) {
	var tables [3]*simd.Curve
	for i := range tables {
		tables[i] = tables[0]
		if i < len(fs) {
			tables[i] = b.tabulate(low, high, unit, fs[i])
		}
	}
	b.unit = unit
	b.stages = append(b.stages, func(block *simd.Block) {
		for i, table := range tables {
			table.Apply(&block[i])
		}
	})
}

// tabulate samples f from low to high, for inputs in the current scale and outputs in which unit stands for 1. It
// halves the segments until none rises too steeply for simd.Curve.
func (b *builder) tabulate(low, high, unit float64, f icc.Func) *simd.Curve {
	_, exponent := math.Frexp(b.unit / b.steps)
	start, end := portable.Round(low, b.unit), portable.Round(high, b.unit)
refine:
	for shift := uint(max(exponent-1, 0)); ; shift-- {
		c := &simd.Curve{Start: int32(start), Shift: shift, Nodes: make([]int32, (end-start-1)>>shift+3)}
		for i := range c.Nodes {
			c.Nodes[i] = int32(portable.Round(f(min(float64(start+int64(i)<<shift)/b.unit, high)), unit))
			if rise := int64(c.Nodes[i]) - int64(c.Nodes[max(i-1, 0)]); shift > 0 && max(rise, -rise)<<shift > math.MaxInt32 {
				continue refine
			}
		}
		return c
	}
}

package color

import (
	"errors"
	"math"
	"sync"

	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/simd"
)

// shoulder appends the rendering of Options.Highlights. Applying space.Shoulder to each channel would turn a bright
// orange yellow. So each pixel is also rendered dimmed to mid grey, and takes the hue that it has there.
func (b *builder) shoulder() {
	knee := portable.Round(space.MidGrey, b.unit)
	tone := b.tabulate(0, space.SceneMax, lightUnit, space.Shoulder)
	b.unit = lightUnit
	b.stages = append(b.stages, func(block *simd.Block) {
		dimmed := blocks.Get()
		defer blocks.Put(dimmed)
		for i := range simd.BlockLen {
			const one = 1 << 30
			factor := knee * one / max(knee, int64(max(block[0][i], block[1][i], block[2][i])))
			for c := range block {
				dimmed[c][i] = int32(int64(block[c][i]) * factor / one)
			}
		}
		for c := range block {
			tone.Apply(&block[c])
			tone.Apply(&dimmed[c])
		}
		for i := range simd.BlockLen {
			takeHue(block, dimmed, i)
			// The curve washes a colour out, and a washed-out orange looks pink. Halfway to
			// its colour at mid grey looks right.
			high, dimmedHigh := max(block[0][i], block[1][i], block[2][i]), max(dimmed[0][i], dimmed[1][i], dimmed[2][i])
			for c := 0; high > dimmedHigh && c < len(block); c++ {
				block[c][i] = int32((int64(block[c][i]) + int64(dimmed[c][i])*int64(high)/int64(dimmedHigh)) / 2)
			}
		}
	})
}

// clipKeepingHue appends a stage that clips channels to 1 without changing the hue. Other pixels stay as they are.
func (b *builder) clipKeepingHue() {
	one := int32(b.unit)
	b.stages = append(b.stages, func(block *simd.Block) {
		unclipped := blocks.Get()
		defer blocks.Put(unclipped)
		*unclipped = *block
		for i := range simd.BlockLen {
			if max(block[0][i], block[1][i], block[2][i]) <= one {
				continue
			}
			for c := range block {
				block[c][i] = min(block[c][i], one)
			}
			takeHue(block, unclipped, i)
		}
	})
}

// takeHue gives pixel i of block the hue that it has in model. It keeps the highest and the lowest channel, and places
// the third between them in the same proportion as model does.
func takeHue(block, model *simd.Block, i int) {
	low, high := min(block[0][i], block[1][i], block[2][i]), max(block[0][i], block[1][i], block[2][i])
	modelLow, modelHigh := min(model[0][i], model[1][i], model[2][i]), max(model[0][i], model[1][i], model[2][i])
	for c := range block {
		if v := model[c][i]; modelLow < v && v < modelHigh {
			block[c][i] = low + int32((int64(high)-int64(low))*(int64(v)-int64(modelLow))/(int64(modelHigh)-int64(modelLow)))
		}
	}
}

// NewGainMap returns a converter that makes the gain map of an HDR JPEG: how much brighter an HDR screen should show
// each pixel of the SRGB picture that has the same options.
//
// Its three 8-bit samples are equal. Codes 0 to 255 stand evenly for log2((HDR + 1/64) / (SDR + 1/64)) of the
// luminance, from 0 to 1.5. opts.Profile and opts.Highlights are refused.
func NewGainMap(opts Options) (*Converter, error) {
	if opts.Profile != nil || opts.Highlights {
		return nil, errors.New("hdr restores what the reference rendering compressed, " +
			"so it takes neither profile nor highlights")
	}
	if _, err := opts.check(space.SRGB); err != nil {
		return nil, err
	}
	return &Converter{
		bits:    8,
		profile: space.SRGB.Profile(),
		stages:  sync.OnceValue(func() pipeline { return buildGainMap(opts) }),
	}, nil
}

// buildGainMap returns a pipeline that renders the scene twice, for a standard and for an HDR screen, and subtracts
// the logarithms of the two luminances.
func buildGainMap(opts Options) pipeline {
	const codesPerStop = 255 / space.GainMax * (1 << simd.CodeFraction)
	scene := builder{unit: signalUnit, steps: 1 << 10}
	scene.curve(space.SignalMin, space.SignalMax, lightUnit, space.Linear)
	scene.mix(opts.adjustment().Mul(opts.toLight()))

	standard, high := builder{unit: scene.unit, steps: scene.steps}, builder{unit: scene.unit, steps: scene.steps}
	standard.curve(0, space.SceneMax, lightUnit, space.Render)
	standard.mix(space.SRGB.FromLight)
	standard.curve(0, 1, lightUnit, func(e float64) float64 { return e }) // clips, as the picture is
	standard.mix(portable.Matrix{space.ToXYZ.Mul(space.From709)[1]})
	high.curve(0, space.SceneMax, lightUnit, space.RenderHDR)
	high.mix(portable.Matrix{space.ToXYZ[1]})

	inStops := func(e float64) float64 { return portable.Log(e+space.GainOffset) / math.Ln2 }
	standardStops, highStops := standard.tabulate(0, 1, codesPerStop, inStops), high.tabulate(0, 3, codesPerStop, inStops)
	return append(scene.stages, func(block *simd.Block) {
		other := blocks.Get()
		defer blocks.Put(other)
		*other = *block
		high.stages.run(block)
		highStops.Apply(&block[0])
		standard.stages.run(other)
		standardStops.Apply(&other[0])
		for i := range simd.BlockLen {
			block[0][i] = min(max(block[0][i]-other[0][i], 0), 255<<simd.CodeFraction)
		}
		block[1], block[2] = block[0], block[0]
	})
}

package imagefile

import (
	"math"
	"slices"
	"sync"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
)

// The tags of DNG that describe colour.
const (
	tagColorMatrix        = 50721
	tagAsShotNeutral      = 50728
	tagBaselineExposure   = 50730
	tagIlluminant         = 50778
	tagProfileName        = 50936
	tagProfileToneCurve   = 50940
	tagForwardMatrix      = 50964
	tagPreviewColorSpace  = 50970
	tagDefaultBlackRender = 51110
)

func signedRationals(tag uint16, values ...float64) field {
	const typeSignedRational, denominator = 10, 1_000_000
	f := field{tag, typeSignedRational, len(values), nil}
	for _, v := range values {
		f.data = le.AppendUint32(le.AppendUint32(f.data, uint32(portable.Round(v, denominator))), denominator)
	}
	return f
}

func matrix(tag uint16, m portable.Matrix) field {
	return signedRationals(tag, slices.Concat(m[0][:], m[1][:], m[2][:])...)
}

func floats(tag uint16, values ...float64) field {
	const typeFloat = 11
	f := field{tag, typeFloat, len(values), nil}
	for _, v := range values {
		f.data = le.AppendUint32(f.data, math.Float32bits(float32(v)))
	}
	return f
}

// dngColour returns the fields that describe a camera whose channels are RIMM's primaries. The colour matrix is for
// D65, since LibRaw assumes that whatever the file says.
func dngColour() []field {
	const d65, srgb, keepBlack = 21, 2, 1
	fromXYZ := space.ToXYZ.Inverse().Mul(cie.Adapt(portable.Vector{0.95046, 1, 1.08906}, cie.D50))
	return []field{
		shorts(tagIlluminant, d65), longs(tagPreviewColorSpace, srgb), longs(tagDefaultBlackRender, keepBlack),
		matrix(tagColorMatrix, fromXYZ), matrix(tagForwardMatrix, space.ToXYZ),
		thousandths(tagAsShotNeutral, 1000, 1000, 1000),
	}
}

// dngTone returns the fields that tell an editor how to show the samples at first. Without a tone curve, Adobe's
// programs would apply their own: on a prototype of this file, Adobe's DNG SDK 1.7.1 showed a real picture 0.65 ΔE76
// from srgb on average with the curve, and 10.3 without it.
func (r *Raster) dngTone() []field {
	if r.IsCalibrated { // shown as it is, and white is at half of the range
		return []field{
			ascii(tagProfileName, "Photo CD calibrated"), floats(tagProfileToneCurve, 0, 0, 1, 1),
			signedRationals(tagBaselineExposure, 1),
		}
	}
	// The curve takes the whole range. Any exposure would come before it, and clip the light above white.
	return []field{
		ascii(tagProfileName, "Photo CD reference rendering"), referenceCurve(), signedRationals(tagBaselineExposure, 0),
	}
}

// referenceCurve returns the reference rendering as pairs of a sample and its result, closer together in the shadows.
// DNG requires it to start at (0, 0) and end at (1, 1).
var referenceCurve = sync.OnceValue(func() field {
	const steps = 64
	points := []float64{0, 0}
	for i := 1; i < steps; i++ {
		x := float64(i*i) / (steps * steps)
		points = append(points, x, space.Render(float64(x*space.SceneMax)))
	}
	return floats(tagProfileToneCurve, append(points, 1, 1)...)
})

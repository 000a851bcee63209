package space

import (
	"math"

	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
)

// MidGrey is the scene light up to which Shoulder is the reference rendering.
const MidGrey = 0.2

// The shoulder above MidGrey, in log10. Its slope falls evenly, and leaves 27 sRGB codes above white.
var (
	shoulderIn  = []float64{-0.69897, -0.60, -0.525, -0.45, -0.375, -0.30, -0.15, 0, 0.15, 0.30}
	shoulderOut = []float64{-0.61536, -0.503, -0.430, -0.366, -0.311, -0.263, -0.180, -0.112, -0.053, 0}
)

// Shoulder renders one channel of scene light as Render does up to MidGrey, and compresses it more gently above, which
// keeps detail in the highlights.
func Shoulder(e float64) float64 {
	if e <= MidGrey {
		return Render(e)
	}
	return portable.Exp(float64(math.Ln10 * portable.Interpolate(shoulderIn, shoulderOut, portable.Log(e)/math.Ln10)))
}

// hdrKnee is the scene light at which the reference rendering begins to compress.
const hdrKnee = 0.5

// RenderHDR renders one channel for an HDR screen: as Render does up to hdrKnee, and in proportion to the scene above
// it.
func RenderHDR(e float64) float64 {
	if e <= hdrKnee {
		return Render(e)
	}
	return float64(e*Render(hdrKnee)) / hdrKnee
}

// A gain map's codes 0 to 255 stand for log2((HDR + GainOffset) / (SDR + GainOffset)) of the luminance, evenly
// from 0 to GainMax. A map for each channel would restore colour too, but libvips takes such a map for sRGB.
const (
	GainMax    = 1.5
	GainOffset = 1.0 / 64
	// Headroom is log2 of RenderHDR(SceneMax): how many stops above its white a screen needs to show it all.
	Headroom = 1.4
)

// SceneLinear is scene light with no curve, as a DNG holds it.
var SceneLinear = &Space{
	Scene: true, FromLight: portable.Identity, Max: SceneMax,
	Encode:  func(e float64) float64 { return e / SceneMax },
	Decode:  func(v float64) float64 { return float64(v * SceneMax) },
	Profile: func() []byte { return sceneProfile("linear RIMM RGB as scene light", icc.Curve{}) },
}

// RIMMSceneProfile returns the profile that takes RIMM values to scene light, with no rendering.
func RIMMSceneProfile() []byte {
	return sceneProfile("RIMM RGB as scene light",
		icc.Curve{F: func(v float64) float64 { return rimmDecode(v) / SceneMax }, Samples: 4096})
}

// sceneProfile returns a profile that leads to scene light. A profile's curves end at 1, so c must give half the
// light, and the matrix doubles it again.
func sceneProfile(name string, c icc.Curve) []byte {
	return icc.Matrix(icc.Input, label(name), [3]icc.Curve{c, c, c}, ToXYZ.Scaled(SceneMax))
}

package space

import (
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
)

// Space is a colour space: a way to store light as three values from 0 to 1.
type Space struct {
	// Scene means that the space is made from scene light. The others store the reference rendering.
	Scene bool
	// FromLight takes light to the space's own primaries.
	FromLight portable.Matrix
	// Max is the most light that a channel holds.
	Max float64
	// Encode and Decode are the curve of each channel and its inverse.
	Encode, Decode icc.Func
	// Opponent spaces store L*a*b*, made from the encoded channels.
	Opponent bool
	// Profile returns the ICC profile that shows the stored values.
	Profile func() []byte
}

type xy = cie.Chromaticity

var (
	d50, d65 = xy{X: 0.3457, Y: 0.3585}, xy{X: 0.3127, Y: 0.3290}

	// ToXYZ takes light to XYZ.
	ToXYZ = cie.Colorants(xy{X: 0.7347, Y: 0.2653}, xy{X: 0.1596, Y: 0.8404}, xy{X: 0.0366, Y: 0.0001}, d50)

	adobe = cie.Colorants(xy{X: 0.64, Y: 0.33}, xy{X: 0.21, Y: 0.71}, xy{X: 0.15, Y: 0.06}, d65)
	ntsc  = cie.Colorants(xy{X: 0.67, Y: 0.33}, xy{X: 0.21, Y: 0.71}, xy{X: 0.14, Y: 0.08}, d50)
)

// The spaces.
var (
	SRGB     = display("sRGB", ToXYZ.Mul(From709), srgbEncode, icc.Curve{F: srgbDecode, Samples: 1024})
	Adobe    = gamma("Adobe RGB (1998) compatible", adobe, 563.0/256) // 2.2 as its profile states it
	ProPhoto = gamma("ProPhoto RGB", ToXYZ, 461.0/256)                // 1.8 as a profile can state it
	ECI      = display("eciRGB v2 compatible", ntsc, cie.Lightness, icc.Curve{F: cie.Luminance, Samples: 1024})
	ProStar  = display("ProStar RGB", ToXYZ, cie.Lightness, icc.Curve{F: cie.Luminance, Samples: 1024})

	Lab = &Space{
		FromLight: portable.Diagonal(cie.D50).Inverse().Mul(ToXYZ), Max: 2,
		Encode: cie.Lightness, Decode: cie.Luminance, Opponent: true,
		Profile: func() []byte { return icc.LabIdentity(label("CIELAB D50")) },
	}

	RIMM = &Space{
		Scene: true, FromLight: portable.Identity, Max: SceneMax, Encode: rimmEncode, Decode: rimmDecode,
		Profile: func() []byte {
			c := icc.Curve{F: func(v float64) float64 { return Render(rimmDecode(v)) }, Samples: 2048}
			return icc.Matrix(icc.Input, label("RIMM RGB with the reference rendering"), [3]icc.Curve{c, c, c}, ToXYZ)
		},
	}

	Video = &Space{
		Scene: true, FromLight: to709, Max: Linear(videoIn[len(videoIn)-1] / videoScale),
		Encode: func(e float64) float64 { return VideoLevel(Nonlinear(e)) },
		Decode: func(v float64) float64 {
			return Linear(portable.Interpolate(videoOut, videoIn, float64(v*255)) / videoScale)
		},
		Profile: SRGB.Profile,
	}
)

func label(name string) icc.Label { return icc.Label{Description: name + " (pcdfs)"} }

// display returns a space for the reference rendering, with a profile of three curves and a matrix.
func display(name string, colorants portable.Matrix, encode icc.Func, decode icc.Curve) *Space {
	return &Space{
		FromLight: colorants.Inverse().Mul(ToXYZ), Max: 1, Encode: encode, Decode: decode.F,
		Profile: func() []byte {
			return icc.Matrix(icc.Display, label(name), [3]icc.Curve{decode, decode, decode}, colorants)
		},
	}
}

// gamma is display for a space whose curve is a pure power.
func gamma(name string, colorants portable.Matrix, g float64) *Space {
	decode := icc.Curve{F: func(v float64) float64 { return portable.Pow(v, g) }, Gamma: g}
	return display(name, colorants, func(e float64) float64 { return portable.Pow(e, 1/g) }, decode)
}

func srgbEncode(e float64) float64 {
	if e <= 0.0031308 {
		return float64(12.92 * e)
	}
	return portable.MulAdd(1.055, portable.Pow(e, 1/2.4), -0.055)
}

func srgbDecode(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return portable.Pow((v+0.055)/1.055, 2.4)
}

// rimmPeak is Nonlinear(SceneMax). Kodak's rounded 1.402 would overflow 16 bits.
const rimmPeak = 1.4022782422

func rimmEncode(e float64) float64 { return Nonlinear(e) / rimmPeak }
func rimmDecode(v float64) float64 { return Linear(float64(v * rimmPeak)) }

// YCCProfile returns the profile of the RGB values that a TIFF reader makes of
// PhotoYCC codes: R′G′B′, with Y 255 at 1. It gives the reference rendering.
func YCCProfile() []byte {
	return icc.Stages{
		First:  icc.Curve{F: func(v float64) float64 { return Linear(float64(v*1.402)) / SceneMax }, Samples: 256},
		Affine: From709.Apply,
		Middle: icc.Curve{F: func(v float64) float64 { return Render(v * SceneMax) }, Samples: 2048},
		Matrix: ToXYZ,
	}.Input(label("PhotoYCC as RGB with the reference rendering"))
}

// DeviceLink returns the profile that takes PhotoYCC codes straight to RIMM.
// Values inside a profile run from 0 to 1, so signals and light are scaled to fit.
func DeviceLink() []byte {
	low, high := Linear(SignalMin), Linear(SignalMax)
	floor := low / SceneMax
	return icc.Stages{
		Affine: func(v portable.Vector) portable.Vector {
			signal := Signal(portable.Identity.Scaled(255).Apply(v))
			return signal.Map(func(s float64) float64 { return (s - SignalMin) / (SignalMax - SignalMin) })
		},
		Middle: icc.Curve{F: func(v float64) float64 {
			return (Linear(portable.Lerp(SignalMin, SignalMax, v)) - low) / (high - low)
		}, Samples: 4096},
		Matrix: From709.Scaled((high - low) / SceneMax),
		Offset: portable.Vector{floor, floor, floor},
		Last:   icc.Curve{F: func(v float64) float64 { return rimmEncode(v * SceneMax) }, Samples: 4096},
	}.Link(label("PhotoYCC to RIMM RGB"))
}

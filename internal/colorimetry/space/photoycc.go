// Package space defines PhotoYCC, the renderings and the RGB spaces in floating point. Package color builds its
// integer tables from these definitions. All light is linear and in RIMM primaries, with diffuse white at 1.
//
// The source is Madden and Burns, "Retaining Color Fidelity in Photo CD Image Migration". The paper has misprints,
// which are corrected here: 114.40 in equation 1 is 111.40, equation 12 lacks a division by 255, +0.01 in Table 2 is
// −0.01, and equations 8, 9 and 17 do not fit the primaries of its Table 1.
package space

import (
	"math"

	"pcdfs/internal/colorimetry/portable"
)

// PhotoYCC's constants.
const (
	LumaStep  = 1.402 / 255 // the signal of one Y code
	NeutralC1 = 156
	NeutralC2 = 137
	SceneMax  = 2.0 // the most light that is recorded: twice white
)

// ToSignal takes Y, C1 − NeutralC1 and C2 − NeutralC2 to the nonlinear Rec. 709 signals R′G′B′.
var ToSignal = portable.Matrix{
	{LumaStep, 0, 1 / 135.64},
	{LumaStep, -0.194 / 111.40, -0.509 / 135.64},
	{LumaStep, 1 / 111.40, 0},
}

// The range of the signals over all codes, rounded outwards.
const (
	SignalMin = -256 * LumaStep
	SignalMax = 418 * LumaStep
)

var (
	// From709 takes Rec. 709 light to RIMM primaries, Bradford-adapted from D65 to D50.
	From709 = portable.Matrix{
		{0.52928041, 0.33015299, 0.14056661},
		{0.09836622, 0.87346395, 0.02816982},
		{0.01687534, 0.11765941, 0.86546524},
	}
	// MaddenBurns is equation 9 of Madden and Burns, as printed, in place of From709.
	MaddenBurns = portable.Matrix{{0.5229, 0.3468, 0.1303}, {0.0916, 0.8599, 0.0485}, {0.0236, 0.1122, 0.8642}}
)

// Signal returns R′G′B′ for PhotoYCC codes.
func Signal(ycc portable.Vector) portable.Vector {
	return ToSignal.Apply(portable.Vector{ycc[0], ycc[1] - NeutralC1, ycc[2] - NeutralC2})
}

// Linear returns the light for a signal. It undoes the Rec. 709 curve, which PhotoYCC mirrors below zero.
func Linear(v float64) float64 {
	if math.Abs(v) < 0.081 {
		return v / 4.5
	}
	return math.Copysign(portable.Pow((math.Abs(v)+0.099)/1.099, 1/0.45), v)
}

// Nonlinear is the inverse of Linear.
func Nonlinear(e float64) float64 {
	if math.Abs(e) < 0.018 {
		return float64(4.5 * e)
	}
	return math.Copysign(portable.MulAdd(1.099, portable.Pow(math.Abs(e), 0.45), -0.099), e)
}

// Scene returns the light that PhotoYCC codes stand for, unclipped.
func Scene(ycc portable.Vector) portable.Vector { return From709.Apply(Signal(ycc).Map(Linear)) }

var fromSignal, to709 = ToSignal.Inverse(), From709.Inverse()

// YCC is the inverse of Scene, neither rounded nor clipped.
func YCC(scene portable.Vector) portable.Vector {
	v := fromSignal.Apply(to709.Apply(scene).Map(Nonlinear))
	return portable.Vector{v[0], v[1] + NeutralC1, v[2] + NeutralC2}
}

// Table 2 of Madden and Burns, in log10. Its +0.01 at 0.15 is a misprint for −0.01.
var (
	toneIn = []float64{
		-3.50, -3.45, -3.30, -3.15, -3.00, -2.85, -2.70, -2.55, -2.40, -2.25, -2.10, -1.95, -1.80, -1.65,
		-1.50, -1.35, -1.20, -1.05, -0.90, -0.75, -0.60, -0.45, -0.30, -0.15, 0, 0.15, 0.30,
	}
	toneOut = []float64{
		-4.00, -3.98, -3.91, -3.83, -3.74, -3.64, -3.52, -3.38, -3.21, -3.01, -2.79, -2.55, -2.30, -2.05,
		-1.80, -1.56, -1.33, -1.10, -0.88, -0.68, -0.49, -0.32, -0.18, -0.08, -0.03, -0.01, 0,
	}
)

// Render applies the reference rendering, the tone curve of Madden and Burns, to one channel of scene light. The
// result is linear too, from 0 to 1.
func Render(e float64) float64 {
	return portable.Exp(float64(math.Ln10 * portable.Interpolate(toneIn, toneOut, portable.Log(max(e, 1e-9))/math.Ln10)))
}

// Table 3 of Kodak's bulletin PCD042, from (0, 0).
var (
	videoIn  = []float64{0, 11, 22, 46, 72, 91, 107, 134, 156, 175, 192, 207, 221, 235, 247, 255, 271, 292, 311, 330, 347}
	videoOut = []float64{0, 13, 23, 47, 71, 88, 102, 126, 145, 161, 176, 188, 201, 213, 223, 229, 240, 249, 253, 254, 255}
)

const videoScale = 1.3584 / LumaStep

// VideoLevel is Kodak's video rendering of one signal, from 0 to 1.
func VideoLevel(signal float64) float64 {
	return portable.Interpolate(videoIn, videoOut, float64(signal*videoScale)) / 255
}

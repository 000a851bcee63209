// Package it8test draws IT8 targets as a scanner would see them, for the tests of calibration.
package it8test

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

// Shot is how an IT8 target lies before a scanner. A scene is 1.5 wide and 1 high, with the target in its middle.
type Shot struct {
	Degrees  float64
	Mirrored bool
	Span     float64 // the target's length, where the picture is 1 high
	Uneven   float64 // the share of the light that is lost in the far corner
}

// scan returns what a scanner makes of the light at a point. It has a warm cast, crosstalk, some flare and a different
// contrast in each channel.
func (s Shot) scan(light portable.Vector, x, y float64) portable.Vector {
	light = portable.Matrix{{0.92, 0.12, 0.02}, {0.05, 0.85, 0.03}, {0.01, 0.1, 0.62}}.Apply(light)
	falloff := 1 - s.Uneven*((x-0.6)*(x-0.6)+(y-0.45)*(y-0.45))/1.11
	for c, contrast := range []float64{0.9, 1, 1.1} {
		light[c] = falloff * (math.Pow(max(light[c], 0), contrast) + 0.002)
	}
	return light
}

// GreyCard is a grey card under the shot's light.
func (s Shot) GreyCard(x, y float64) portable.Vector {
	return s.scan(portable.Vector{0.2, 0.2, 0.2}, x, y)
}

// Place returns where a point of the target lies in the scene.
func (s Shot) Place(p it8.Point) (x, y float64) {
	sin, cos := math.Sincos(s.Degrees * math.Pi / 180)
	u, v := (p.X-11)*s.Span/24, (p.Y-7)*s.Span/24
	if s.Mirrored {
		u = -u
	}
	return 0.75 + u*cos - v*sin, 0.5 + u*sin + v*cos
}

// Target returns a landscape scene of the patches on grey, with specks of dust.
func (s Shot) Target(patches []it8.Patch) synth.Scene {
	lights, fromXYZ := map[it8.Point]portable.Vector{}, space.ToXYZ.Inverse()
	for _, p := range patches {
		lights[p.Centre] = fromXYZ.Apply(p.Lab.XYZ())
		if p.IsGrey() { // grey steps are two rows high
			lights[it8.Point{X: p.Centre.X, Y: p.Centre.Y - 0.5}] = lights[p.Centre]
			lights[it8.Point{X: p.Centre.X, Y: p.Centre.Y + 0.5}] = lights[p.Centre]
		}
	}
	sin, cos := math.Sincos(s.Degrees * math.Pi / 180)
	return func(x, y float64) portable.Vector {
		u, v := ((x-0.75)*cos+(y-0.5)*sin)*24/s.Span, ((y-0.5)*cos-(x-0.75)*sin)*24/s.Span
		if s.Mirrored {
			u = -u
		}
		light, ok := lights[it8.Point{X: math.Floor(u+11) + 0.5, Y: math.Floor(v+7) + 0.5}]
		if !ok {
			light = portable.Vector{0.18, 0.18, 0.18}
		}
		if math.Sin(7.1*u)*math.Sin(5.3*v) > 0.96 {
			light = portable.Vector{1, 1, 1}
		}
		return s.scan(light, x, y)
	}
}

// Reference returns the patches as a reference file.
func Reference(patches []it8.Patch) []byte {
	b := fmt.Appendf(nil, "IT8.7/2\nORIGINATOR \"pcdfs\"\nNUMBER_OF_FIELDS 7\nBEGIN_DATA_FORMAT\n"+
		"SAMPLE_ID XYZ_X XYZ_Y XYZ_Z LAB_L LAB_A LAB_B\nEND_DATA_FORMAT\nNUMBER_OF_SETS %d\nBEGIN_DATA\n", len(patches))
	for _, p := range patches {
		xyz := p.Lab.XYZ()
		b = fmt.Appendf(b, "%s %.3f %.3f %.3f %.2f %.2f %.2f\n",
			p.Name, 100*xyz[0], 100*xyz[1], 100*xyz[2], p.Lab[0], p.Lab[1], p.Lab[2])
	}
	return append(b, "END_DATA\n"...)
}

// Draw returns a scene as an 8-bit picture of a height, with a gamma of 2. It is much quicker than making a Photo CD.
func Draw(scene synth.Scene, height int) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, height*3/2, height))
	encode := func(light float64) float64 { return 255 * math.Sqrt(min(max(light, 0), 1)) }
	for y := range height {
		for x := range img.Rect.Dx() {
			v := scene((float64(x)+0.5)/float64(height), (float64(y)+0.5)/float64(height)).Map(encode)
			img.SetRGBA(x, y, color.RGBA{uint8(v[0]), uint8(v[1]), uint8(v[2]), 255})
		}
	}
	return img
}

// Frame returns where the target lies in a picture of a height.
func (s Shot) Frame(height int) (frame it8.Frame) {
	for i, corner := range it8.Outline {
		frame[i].X, frame[i].Y = s.Place(corner)
	}
	return frame.Scaled(float64(height))
}

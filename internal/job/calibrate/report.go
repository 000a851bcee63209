package calibrate

import (
	"fmt"
	"image"
	"image/color"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/job/calibrate/it8"
)

const (
	cell   = 40 // the side of a patch in the chart, in pixels
	margin = cell / 2
	panel  = 24 * cell
)

var xyzToSRGB = space.SRGB.FromLight.Mul(space.ToXYZ.Inverse())

// shown returns a colour in sRGB, clipped.
func shown(lab cie.Lab) color.RGBA {
	v := xyzToSRGB.Apply(lab.XYZ()).
		Map(func(e float64) float64 { return math.Round(255 * space.SRGB.Encode(min(max(e, 0), 1))) })
	return color.RGBA{uint8(v[0]), uint8(v[1]), uint8(v[2]), 0xFF}
}

type canvas struct{ *image.RGBA }

func (c canvas) fill(r image.Rectangle, paint color.Color) {
	draw.Draw(c, r, image.NewUniform(paint), image.Point{}, draw.Src)
}

func (c canvas) write(x, y int, paint color.Color, s string) {
	(&font.Drawer{Dst: c, Src: image.NewUniform(paint), Face: basicfont.Face7x13, Dot: fixed.P(x, y)}).DrawString(s)
}

// Report draws the picture with the areas that were read, and below it each
// patch's calibrated colour beside its reference.
func (r *Result) Report() image.Image {
	size := r.target.Bounds().Size()
	scale := panel / float64(max(size.X, size.Y))
	photo := image.Rect(0, 0, int(scale*float64(size.X)), int(scale*float64(size.Y))).Add(image.Pt(margin, cell))
	chartTop := photo.Max.Y + cell
	c := canvas{image.NewRGBA(image.Rect(0, 0, panel+2*margin, chartTop+(it8.Rows+2)*cell))}
	c.fill(c.Rect, color.Gray{0x30})
	c.write(margin, cell-10, color.White, "Where each patch was read")
	c.write(margin, chartTop-10, color.White,
		"Through the profile (left half) and the reference (right half), with their dE76")
	draw.ApproxBiLinear.Scale(c, photo, r.target.RGBA64Image, r.target.Bounds(), draw.Src, nil)

	toPhoto := r.Frame.Scaled(scale).Mapping()
	for i, p := range r.patches {
		ink := color.Color(color.White)
		if p.Lab[0] > 60 {
			ink = color.Black
		}
		for t := -it8.ReadReach; t <= it8.ReadReach; t += 0.01 {
			for _, o := range [][2]float64{{t, -it8.ReadReach}, {t, it8.ReadReach}, {-it8.ReadReach, t}, {it8.ReadReach, t}} {
				at := toPhoto(it8.Point{X: p.Centre.X + o[0], Y: p.Centre.Y + o[1]})
				c.Set(photo.Min.X+int(at.X), photo.Min.Y+int(at.Y), ink)
			}
		}
		x, y := margin+int((p.Centre.X+0.5)*cell), chartTop+int((min(p.Centre.Y, it8.Rows+1)-0.5)*cell)
		c.fill(image.Rect(x+1, y+1, x+cell/2, y+cell-1), shown(r.predicted[i]))
		c.fill(image.Rect(x+cell/2, y+1, x+cell-1, y+cell-1), shown(p.Lab))
		c.write(x+3, y+13, ink, p.Name)
		c.write(x+3, y+cell-4, ink, fmt.Sprintf("%.1f", cie.DeltaE76(p.Lab, r.predicted[i])))
	}
	return c.RGBA
}

package rendition

import (
	"image"
	"sync"

	"pcdfs/color"
	"pcdfs/decode"
)

var srgb = sync.OnceValue(func() *color.Converter {
	c, _ := color.NewConverter(color.SRGB, color.Options{}) // only options can be refused
	return c
})

// Preview returns img as the srgb folder shows it.
func Preview(img *decode.Image) *image.RGBA {
	width, height := img.Rotation.Upright(img.Resolution)
	out, rgb := image.NewRGBA(image.Rect(0, 0, width, height)), make([]byte, 3*width)
	img.UprightRows(0, height, func(row int, y, c1, c2 []byte) {
		srgb().Row(rgb, y, c1, c2)
		for x := range width {
			pixel := out.Pix[row*out.Stride+4*x:]
			pixel[copy(pixel, rgb[3*x:3*x+3])] = 0xFF
		}
	})
	return out
}

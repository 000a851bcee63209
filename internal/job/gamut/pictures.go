package gamut

import (
	"image"
	"image/color"

	pcdcolor "pcdfs/color"
	"pcdfs/decode"
	"pcdfs/decode/pcd"
)

// Census counts the pixels of each PhotoYCC colour, so that a colour is
// evaluated once however many pictures have it.
type Census struct{ counts []uint64 }

// code packs a pixel's three codes into a number below 1<<24.
func code(y, c1, c2 byte) int { return int(c1)<<16 | int(c2)<<8 | int(y) }

// eachPixel visits the upright picture's pixels, with the index and the packed code of each.
func eachPixel(img *decode.Image, visit func(i, code int)) {
	width, height := img.Rotation.Upright(img.Resolution)
	img.UprightRows(0, height, func(row int, y, c1, c2 []byte) {
		for x := range y {
			visit(row*width+x, code(y[x], c1[x], c2[x]))
		}
	})
}

func fromCode(code int, weight float64) Colour {
	return FromYCC(byte(code), byte(code>>16), byte(code>>8), weight)
}

// Add counts a picture's pixels.
func (c *Census) Add(img *decode.Image) {
	if c.counts == nil {
		c.counts = make([]uint64, 1<<24)
	}
	eachPixel(img, func(_, code int) { c.counts[code]++ })
}

// Evaluate measures the colours counted so far, each weighted by its pixels.
func (c *Census) Evaluate() *Report {
	var codes []int32
	for code, count := range c.counts {
		if count > 0 {
			codes = append(codes, int32(code))
		}
	}
	return Evaluate(len(codes), func(i int) Colour { return fromCode(int(codes[i]), float64(c.counts[codes[i]])) })
}

// Mapper draws which pixels the encodings clip. Its zero value is ready to use.
type Mapper struct {
	// verdicts caches, by packed code, a bit for each of Encodings that clips the colour, and the bit judged.
	verdicts []uint16
}

// judged is set in each verdict that has been worked out.
const judged = 1 << 15

// Maps calls emit for each encoding that clips some of img, with img in grey and those pixels in magenta.
func (m *Mapper) Maps(img *decode.Image, emit func(encoding string, marked image.Image) error) error {
	if m.verdicts == nil {
		m.verdicts = make([]uint16, 1<<24)
	}
	var clipping uint16
	eachPixel(img, func(_, code int) {
		if m.verdicts[code] == 0 {
			m.verdicts[code] = verdict(fromCode(code, 1))
		}
		clipping |= m.verdicts[code]
	})
	rendered, err := pcd.Convert(img, pcdcolor.SRGB)
	if err != nil {
		return err
	}
	preview := rendered.(*image.RGBA)
	for bit, e := range Encodings {
		if clipping>>bit&1 == 0 {
			continue
		}
		marked := image.NewPaletted(preview.Rect, mapPalette)
		eachPixel(img, func(i, code int) {
			marked.Pix[i] = preview.Pix[4*i+1] / 2
			if m.verdicts[code]>>bit&1 == 1 {
				marked.Pix[i] = markIndex
			}
		})
		if err := emit(e.Name, marked); err != nil {
			return err
		}
	}
	return nil
}

func verdict(c Colour) uint16 {
	v := uint16(judged)
	for bit, e := range Encodings {
		if e.Clips(c) {
			v |= 1 << bit
		}
	}
	return v
}

// markIndex is the palette's magenta. The indexes below it are greys.
const markIndex = 128

var mapPalette = func() (p color.Palette) {
	for level := range markIndex {
		p = append(p, color.Gray{Y: uint8(2 * level)})
	}
	return append(p, color.RGBA{R: 255, B: 255, A: 255})
}()

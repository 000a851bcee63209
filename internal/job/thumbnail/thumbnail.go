// Package thumbnail makes the small previews that file managers ask for.
package thumbnail

import (
	"fmt"
	"image"

	"golang.org/x/image/draw"

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/decode/pcd"
	"pcdfs/internal/source/catalog"
)

// Of returns the upright picture in sRGB, scaled down until its longer side has size pixels. It decodes no more than
// 4Base, and never enlarges, so the result may be smaller.
func Of(p *catalog.Picture, size int) (image.Image, error) {
	res := decode.Base16
	for width, _ := res.Size(); width < size && res < min(p.Best, decode.Base4x); width *= 2 {
		res++
	}
	d := p.Decode(res, nil)
	if d.Err != nil {
		return nil, fmt.Errorf("%s: %w", p.Path, d.Err)
	}
	full, err := pcd.Convert(d.Image, color.SRGB)
	if err != nil {
		return nil, err
	}
	corner := full.Bounds().Max
	longer := max(corner.X, corner.Y)
	corner = corner.Mul(min(size, longer)).Div(longer)
	small := image.NewRGBA(image.Rect(0, 0, max(corner.X, 1), max(corner.Y, 1)))
	draw.CatmullRom.Scale(small, small.Rect, full, full.Bounds(), draw.Src, nil)
	return small, nil
}

package imagefile

import (
	"sync"

	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/parallel"
)

// previewStep returns the side of the square of pixels that makes one pixel of the preview. It is large enough for the
// whole preview to fit in the buffer of one band.
func (r *Raster) previewStep() int {
	step := 1
	for r.Height > 2*bandRows*step*step {
		step *= 2
	}
	return step
}

func (r *Raster) previewSize() (width, height int) {
	return r.Width / r.previewStep(), r.Height / r.previewStep()
}

func (r *Raster) previewBytes() int {
	width, height := r.previewSize()
	return 3 * width * height
}

const previewSteps = 1 << 12

// previewCurves are the reference rendering and sRGB's curve, as tables.
var previewCurves = sync.OnceValues(func() (render []float64, encode []byte) {
	for i := range previewSteps + 1 {
		x := float64(i) / previewSteps
		render = append(render, space.Render(float64(x*space.SceneMax)))
		encode = append(encode, byte(portable.Round(space.SRGB.Encode(x), 255)))
	}
	return render, encode
})

// renderPreview writes the 8-bit preview of a DNG.
func (r *Raster) renderPreview(dst []byte, rows Rows) {
	parallel.For(r.bands(), func(band int) {
		buffer := bandBuffers.Get()
		defer bandBuffers.Put(buffer)
		pixels := parallel.Resize(buffer, bandRows*r.rowBytes())
		rows(pixels, r.rowBytes(), band*bandRows, (band+1)*bandRows)
		r.previewBand(dst, band, pixels)
	})
}

// previewBand averages squares of a band's scene light, and renders them to sRGB at their place in the preview.
func (r *Raster) previewBand(dst []byte, band int, pixels []byte) {
	render, encode := previewCurves()
	step, stride := r.previewStep(), r.rowBytes()
	width, _ := r.previewSize()
	for i := range width * bandRows / step {
		var sums [3]int
		for y := range step {
			row := pixels[(i/width*step+y)*stride+6*(i%width*step):][:6*step]
			for ; len(row) >= 6; row = row[6:] {
				sums[0] += int(le.Uint16(row))
				sums[1] += int(le.Uint16(row[2:]))
				sums[2] += int(le.Uint16(row[4:]))
			}
		}
		var light portable.Vector
		for c, sum := range sums {
			light[c] = render[(sum/(step*step)+8)/(65536/previewSteps)]
		}
		for c, v := range space.SRGB.FromLight.Apply(light) {
			dst[3*(band*width*bandRows/step+i)+c] = encode[portable.Round(min(max(v, 0), 1), previewSteps)]
		}
	}
}

package imagefile

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"sync/atomic"

	"pcdfs/internal/output/tiff"
	"pcdfs/internal/parallel"
)

// The Matches functions tell whether a file holds a picture's pixels, however it was compressed and whatever its
// tags are. They and the Read functions refuse a file that has anything after the end of its picture.

// holds reports whether a file's rows equal those from rows. It gets each by calling row, which may fill and return
// the buffer that it is given.
func (r *Raster) holds(rows Rows, row func(y int, buffer []byte) []byte) bool {
	var differs atomic.Bool
	size := r.rowBytes()
	parallel.For(r.bands(), func(band int) {
		buffer := bandBuffers.Get()
		defer bandBuffers.Put(buffer)
		want := parallel.Resize(buffer, (bandRows+1)*size)
		rows(want, size, band*bandRows, (band+1)*bandRows)
		for y := range bandRows {
			if !bytes.Equal(want[y*size:][:size], row(band*bandRows+y, want[bandRows*size:])) {
				differs.Store(true)
			}
		}
	})
	return !differs.Load()
}

// maxSide is the longer side of 64Base. A larger file is none of ours, and is not decoded.
const maxSide = 6144

func isOurSize(config image.Config, err error) bool {
	return err == nil && max(config.Width, config.Height) <= maxSide
}

// ReadPNG returns the picture in an intact 8-bit RGB PNG file, or nil.
func ReadPNG(data []byte) *image.RGBA {
	file := bytes.NewReader(data)
	if !isOurSize(png.DecodeConfig(bytes.NewReader(data))) {
		return nil
	}
	img, err := png.Decode(file)
	if pixels, ok := img.(*image.RGBA); ok && err == nil && file.Len() == 0 {
		return pixels
	}
	return nil
}

// MatchesPNG reports whether data is a PNG file of the pixels in rows.
func MatchesPNG(data []byte, r Raster, rows Rows) bool {
	img := ReadPNG(data)
	return img != nil && img.Rect.Max == image.Pt(r.Width, r.Height) && r.holds(rows, func(y int, buffer []byte) []byte {
		for x := range r.Width {
			copy(buffer[3*x:][:3], img.Pix[y*img.Stride+4*x:])
		}
		return buffer
	})
}

// ReadTIFF returns an intact TIFF file and its pixels, or nil.
func ReadTIFF(data []byte) (*tiff.File, []byte) {
	file, err := tiff.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil || max(file.Width, file.Height) > maxSide || !file.EndsWithItsContent() {
		return nil, nil
	}
	pixels, err := file.Pixels()
	if err != nil {
		return nil, nil
	}
	return file, pixels
}

// MatchesTIFF reports whether data is a TIFF file of the pixels in rows. It compares the ICC profile too, since no
// checksum in the file covers that.
func MatchesTIFF(data []byte, r Raster, rows Rows) bool {
	file, pixels := ReadTIFF(data)
	if file == nil || file.Width != r.Width || file.Height != r.Height || file.Bits != r.Bits ||
		file.Photometric != photometrics[r.Model] || !bytes.Equal(file.Profile(), r.Profile) {
		return false
	}
	return r.holds(rows, func(y int, _ []byte) []byte { return pixels[y*r.rowBytes():][:r.rowBytes()] })
}

// ReadJPEG returns the picture in an intact JPEG file, or nil.
func ReadJPEG(data []byte) image.Image {
	scan := data[max(bytes.LastIndex(data, []byte{0xFF, markerScan}), 0):]
	if bytes.Index(scan, []byte(endOfImage)) != len(scan)-len(endOfImage) ||
		!isOurSize(jpeg.DecodeConfig(bytes.NewReader(data))) {
		return nil
	}
	img, _ := jpeg.Decode(bytes.NewReader(data)) // nil with an error
	return img
}

// MatchesJPEG reports whether data is a JPEG file of the pixels in rows. It encodes them at the file's quality, with
// today's encoder and with the first release's, and wants the same decoded pixels from one of them. Allowing a small
// difference instead would let a changed byte pass.
func MatchesJPEG(data []byte, r Raster, rows Rows) bool {
	quality := JPEGQuality(data)
	if quality == 0 {
		return false
	}
	img := ReadJPEG(data)
	var own Memory
	if WriteJPEG(&own, r, rows, quality) == nil && haveSamePixels(img, ReadJPEG(own.Data)) {
		return true
	}
	var first bytes.Buffer
	return jpeg.Encode(&first, r.toYCbCr(rows), &jpeg.Options{Quality: quality}) == nil &&
		haveSamePixels(img, ReadJPEG(first.Bytes()))
}

func haveSamePixels(one, other image.Image) bool {
	a, _ := one.(*image.YCbCr)
	b, _ := other.(*image.YCbCr)
	return a != nil && b != nil && a.Rect == b.Rect && bytes.Equal(a.Y, b.Y) && bytes.Equal(a.Cb, b.Cb) &&
		bytes.Equal(a.Cr, b.Cr)
}

// JPEGQuality returns the quality from 1 to 100 whose luma quantisation table is in a JPEG file, or 0 if there is
// none.
func JPEGQuality(data []byte) int {
	if !bytes.HasPrefix(data, []byte(startOfImage)) {
		return 0
	}
	data, _ = SplitJPEGs(data)
	for quality := 100; quality >= 1; quality-- {
		if table := quantisers(0, quality); bytes.Contains(data[:min(len(data), 256<<10)], append([]byte{0}, table[:]...)) {
			return quality
		}
	}
	return 0
}

// toYCbCr converts the picture for image/jpeg, exactly as the first release did.
func (r *Raster) toYCbCr(rows Rows) *image.YCbCr {
	img, size := image.NewYCbCr(image.Rect(0, 0, r.Width, r.Height), image.YCbCrSubsampleRatio420), r.rowBytes()
	parallel.For(r.bands(), func(band int) {
		buffer := bandBuffers.Get()
		defer bandBuffers.Put(buffer)
		top := band * bandRows
		rows(parallel.Resize(buffer, bandRows*size), size, top, top+bandRows)
		for y := 0; y < bandRows; y += 2 {
			for x := 0; x < r.Width; x += 2 {
				cbSum, crSum := 2, 2
				for i := range 4 {
					p := (*buffer)[(y+i/2)*size+3*(x+i%2):]
					luma, cb, cr := color.RGBToYCbCr(p[0], p[1], p[2])
					img.Y[(top+y+i/2)*img.YStride+x+i%2] = luma
					cbSum, crSum = cbSum+int(cb), crSum+int(cr)
				}
				at := (top+y)/2*img.CStride + x/2
				img.Cb[at], img.Cr[at] = byte(cbSum/4), byte(crSum/4)
			}
		}
	})
	return img
}

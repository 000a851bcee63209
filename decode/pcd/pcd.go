// Package pcd reads Kodak Photo CD pictures as an [image.Image], in the manner of image/png. Importing it registers
// the format "pcd" with [image.Decode].
//
// It decodes with [decode.Decoder.CrossCheck], since an image.Image cannot carry a warning: a picture that is damaged,
// or that statistical tests suspect, gives a [*decode.DamageError] and no image. To get such a picture anyway, or for
// 64Base, use a [decode.Decoder] and [Convert].
package pcd

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	imagecolor "image/color"
	"io"
	"strings"
	"sync"

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/internal/parallel"
)

// Format is the name that [image.Decode] returns.
const Format = "pcd"

func init() {
	image.RegisterFormat(Format, strings.Repeat("?", decode.SignatureOffset)+decode.Signature, Decode, DecodeConfig)
}

// DecodeConfig returns the upright size of the highest resolution. It reads only the header.
func DecodeConfig(r io.Reader) (image.Config, error) {
	header, _, err := readHeader(r)
	if err != nil {
		return image.Config{}, err
	}
	width, height := header.Rotation.Upright(header.Highest)
	return image.Config{ColorModel: imagecolor.RGBAModel, Width: width, Height: height}, nil
}

// Decode returns the upright picture in sRGB at its highest resolution, as an [*image.RGBA].
func Decode(r io.Reader) (image.Image, error) {
	header, file, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	return decodeRest(file, r, header, header.Highest, color.SRGB)
}

// DecodeAs returns the upright picture at a resolution up to [decode.Base16x] and in an encoding, with the image type
// that [Convert] gives. It stops reading r after that resolution, or after Base if that comes later.
func DecodeAs(r io.Reader, res decode.Resolution, encoding color.Encoding) (image.Image, error) {
	header, file, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	return decodeRest(file, r, header, res, encoding)
}

// readHeader returns the header at the start of r, and the bytes that it has read.
func readHeader(r io.Reader) (decode.Header, *bytes.Buffer, error) {
	file := &bytes.Buffer{}
	if _, err := file.ReadFrom(io.LimitReader(r, 2*decode.SignatureOffset)); err != nil {
		return decode.Header{}, nil, err
	}
	header, err := decode.ReadHeader(bytes.NewReader(file.Bytes()))
	return header, file, err
}

// decodeRest appends to file as much more of r as res needs, and decodes it.
func decodeRest(file *bytes.Buffer, r io.Reader, h decode.Header, res decode.Resolution,
	e color.Encoding) (image.Image, error) {
	// The plain resolutions are checked against each other, and against the sector after them.
	size := max(h.FileSize(min(res, h.Highest)), h.FileSize(decode.Base)+decode.SignatureOffset)
	if _, err := file.ReadFrom(io.LimitReader(r, size-int64(file.Len()))); err != nil {
		return nil, err
	}
	img, err := decode.Decoder{CrossCheck: true}.Decode(bytes.NewReader(file.Bytes()), res)
	if err != nil {
		return nil, err
	}
	return Convert(img, e)
}

// converters holds a *color.Converter for each encoding used so far, as their tables take a while to build.
var converters sync.Map

func converterOf(encoding color.Encoding) (*color.Converter, error) {
	if known, ok := converters.Load(encoding); ok {
		return known.(*color.Converter), nil
	}
	converter, err := color.NewConverter(encoding, color.Options{})
	if err == nil {
		converters.Store(encoding, converter)
	}
	return converter, err
}

// Convert returns decoded planes as an upright picture: an [*image.RGBA] for an encoding of 8 bits, and an
// [*image.RGBA64] for one of 16. R, G and B hold the encoding's three samples, whatever they stand for: with
// [color.YCC] and [color.Lab] they are not red, green and blue. The image carries no profile;
// [color.Converter.Profile] has it.
func Convert(img *decode.Image, encoding color.Encoding) (image.Image, error) {
	converter, err := converterOf(encoding)
	if err != nil {
		return nil, err
	}
	if want := img.Resolution.Bytes(); want == 0 || len(img.Pix) < want {
		return nil, fmt.Errorf(
			"the image has %d bytes of pixels, which is not a picture at %v",
			len(img.Pix),
			img.Resolution,
		)
	}
	width, height := img.Rotation.Upright(img.Resolution)
	bounds := image.Rect(0, 0, width, height)
	if converter.Bits() == 8 {
		out := image.NewRGBA(bounds)
		eachRow(img, converter, func(y int, samples []byte) { spread8(out.Pix[y*out.Stride:], samples) })
		return out, nil
	}
	out := image.NewRGBA64(bounds)
	eachRow(img, converter, func(y int, samples []byte) { spread16(out.Pix[y*out.Stride:], samples) })
	return out, nil
}

func eachRow(img *decode.Image, converter *color.Converter, use func(y int, samples []byte)) {
	width, height := img.Rotation.Upright(img.Resolution)
	parallel.For(height/decode.BandRows, func(band int) {
		samples := make([]byte, 3*width*converter.Bits()/8)
		img.UprightRows(band*decode.BandRows, (band+1)*decode.BandRows, func(row int, y, c1, c2 []byte) {
			converter.Row(samples, y, c1, c2)
			use(row, samples)
		})
	})
}

// spread8 adds an opaque alpha to each pixel.
func spread8(dst, samples []byte) {
	for ; len(samples) >= 3; dst, samples = dst[4:], samples[3:] {
		dst[0], dst[1], dst[2], dst[3] = samples[0], samples[1], samples[2], 0xFF
	}
}

// spread16 does the same, and makes the samples big-endian.
func spread16(dst, samples []byte) {
	for ; len(samples) >= 6; dst, samples = dst[8:], samples[6:] {
		for at := 0; at < 6; at += 2 {
			binary.BigEndian.PutUint16(dst[at:], binary.LittleEndian.Uint16(samples[at:]))
		}
		dst[6], dst[7] = 0xFF, 0xFF
	}
}

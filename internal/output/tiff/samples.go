package tiff

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zlib"
	"golang.org/x/image/tiff/lzw"

	"pcdfs/internal/parallel"
)

// ErrUnsupported is wrapped by the error for an intact file in a form that this package does not read.
var ErrUnsupported = errors.New("is not supported")

// The kinds of compression.
const (
	uncompressed = 1
	lempelZiv    = 5
	deflate      = 8
	oldDeflate   = 32946
)

// The values of tagPlanar, tagPredictor and tagSampleFormat that differ from the defaults.
const separatePlanes, horizontalDifferences, floatingPoint = 2, 2, 3

// maxBytes bounds the samples of a picture, and of one strip or tile.
const maxBytes = 2 << 30

// blocks is how a picture is cut into strips or tiles. In a planar file each channel has its own.
type blocks struct {
	width, height  int
	across, down   int
	samples        int // of a pixel in one block
	offsets, sizes []int64
}

// blocks returns the file's strips or tiles, or an error if they do not cover the picture or are too large.
func (f *File) blocks() (b blocks, err error) {
	b = blocks{width: f.Width, height: min(f.first(tagRowsPerStrip, f.Height), f.Height), samples: f.Samples}
	b.offsets, b.sizes = f.numbers(tagStripOffsets), f.numbers(tagStripSizes)
	if tileWidth := f.first(tagTileWidth, 0); tileWidth > 0 {
		b.width, b.height = tileWidth, f.first(tagTileHeight, 0)
		b.offsets, b.sizes = f.numbers(tagTileOffsets), f.numbers(tagTileSizes)
	}
	if f.first(tagPlanar, 1) == separatePlanes {
		b.samples = 1
	}
	largest := float64(max(b.width, f.Width)) * float64(max(b.height, f.Height)) * float64(f.Samples*f.Bits/8)
	if b.height < 1 || largest > maxBytes {
		return b, errCorrupt
	}
	b.across, b.down = (f.Width+b.width-1)/b.width, (f.Height+b.height-1)/b.height
	if count := b.across * b.down * f.Samples / b.samples; len(b.offsets) != count || len(b.sizes) != count {
		return b, errCorrupt
	}
	return b, nil
}

// Pixels returns the first three samples of each pixel, row by row. Those of 16 bits are little-endian.
func (f *File) Pixels() ([]byte, error) {
	compression := f.first(tagCompression, uncompressed)
	switch {
	case f.Samples < 3:
		return nil, fmt.Errorf("a TIFF with fewer than three channels %w", ErrUnsupported)
	case f.Bits != 8 && f.Bits != 16 || f.first(tagSampleFormat, 1) == floatingPoint:
		return nil, fmt.Errorf("a TIFF with floating-point samples, or other than 8 or 16 bits, %w", ErrUnsupported)
	case compression != uncompressed && compression != lempelZiv && compression != deflate && compression != oldDeflate:
		return nil, fmt.Errorf("TIFF compression %d %w", compression, ErrUnsupported)
	}
	b, err := f.blocks()
	if err != nil {
		return nil, err
	}
	pixels, failures := make([]byte, f.Width*f.Height*3*f.Bits/8), make([]error, len(b.offsets))
	parallel.For(len(b.offsets), func(i int) { failures[i] = f.readBlock(pixels, b, i, compression) })
	return pixels, cmp.Or(failures...)
}

// readBlock decodes strip or tile i into its place in pixels.
func (f *File) readBlock(pixels []byte, b blocks, i, compression int) error {
	size, plane := f.Bits/8, i/(b.across*b.down)
	left, top := i%b.across*b.width, i/b.across%b.down*b.height
	rows, stride := min(b.height, f.Height-top), b.width*b.samples*size
	if plane >= 3 {
		return nil
	}
	packed, err := f.read(b.offsets[i], b.sizes[i])
	if err != nil {
		return err
	}
	data, err := unpack(packed, compression, rows*stride)
	if err != nil {
		return errCorrupt
	}
	isDifferenced, used := f.first(tagPredictor, 1) == horizontalDifferences, min(b.samples, 3)*size
	for y := range rows {
		row := data[y*stride:][:stride]
		if size == 2 && f.order == binary.BigEndian {
			for at := 0; at < len(row); at += 2 {
				row[at], row[at+1] = row[at+1], row[at]
			}
		}
		if isDifferenced {
			addLeft(row, b.samples, size)
		}
		out := pixels[(((top+y)*f.Width+left)*3+plane)*size:]
		for x := range min(b.width, f.Width-left) {
			copy(out[3*size*x:], row[x*b.samples*size:][:used])
		}
	}
	return nil
}

// unpack returns the first size bytes that a block decompresses to.
func unpack(packed []byte, compression, size int) (data []byte, err error) {
	var r io.Reader = bytes.NewReader(packed)
	switch compression {
	case lempelZiv:
		r = lzw.NewReader(r, lzw.MSB, 8)
	case deflate, oldDeflate:
		if r, err = zlib.NewReader(r); err != nil {
			return nil, err
		}
	}
	data = make([]byte, size)
	if _, err = io.ReadFull(r, data); err == nil && compression != lempelZiv {
		_, err = io.Copy(io.Discard, io.LimitReader(r, maxBytes)) // zlib checks its sum at the end
	}
	return data, err
}

// addLeft undoes the predictor, which stores each sample as its difference from the pixel before.
func addLeft(row []byte, samples, size int) {
	step, le := samples*size, binary.LittleEndian
	for at := step; at < len(row); at += size {
		if size == 1 {
			row[at] += row[at-step]
		} else {
			le.PutUint16(row[at:], le.Uint16(row[at:])+le.Uint16(row[at-step:]))
		}
	}
}

// EndsWithItsContent reports whether nothing follows the picture and its directory.
func (f *File) EndsWithItsContent() bool {
	b, err := f.blocks()
	end := f.end
	for i := 0; err == nil && i < len(b.offsets); i++ {
		end = max(end, b.offsets[i]+b.sizes[i])
	}
	return err == nil && end == f.size
}

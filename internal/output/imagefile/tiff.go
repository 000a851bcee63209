package imagefile

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/flate"

	"pcdfs/internal/output/imagefile/pixelflate"
	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// photometrics are the numbers that TIFF has for the models.
var photometrics = [...]int{RGB: 2, PhotoYCC: 6, CIELAB: 8}

// placePiece enters the offset and the size of a strip or a tile in a head that has already been made.
type placePiece func(piece, offset, size int)

// The values of tagCompression and tagPredictor.
const (
	uncompressed, losslessJPEG, deflated = 1, 7, 8
	horizontalDifferences                = 2
)

// tiffHead returns all that comes before the strips, with the given fields for their compression.
func (r *Raster) tiffHead(compression ...field) (head []byte, place placePiece) {
	const uncalibrated = 0xFFFF
	xmp, blank := r.Metadata.xmp(), make([]byte, 4*r.bands())
	fields := append([]field{
		longs(tagWidth, r.Width), longs(tagHeight, r.Height), shorts(tagBitsPerSample, r.Bits, r.Bits, r.Bits),
		shorts(tagSamplesPerPixel, 3), shorts(tagPlanarConfiguration, 1), longs(tagRowsPerStrip, bandRows),
		shorts(tagPhotometric, photometrics[r.Model]),
		{tagStripOffsets, typeLong, r.bands(), blank}, {tagStripByteCounts, typeLong, r.bands(), blank},
		bytesField(tagXMP, xmp...), opaque(tagICCProfile, r.Profile),
	}, compression...)
	if r.Model == PhotoYCC { // scaled so that Y 255 is full white, and no highlight is clipped
		fields = append(fields, thousandths(tagYCbCrCoefficients, 299, 587, 114), shorts(tagYCbCrSubsampling, 1, 1),
			shorts(tagYCbCrPositioning, 1),
			thousandths(tagReferenceBlackWhite, 0, 255_000, 156_000, 293_835, 137_000, 269_785))
	}
	head, slots := directories(&r.Metadata, fields, []field{shorts(tagColorSpace, uncalibrated)})
	return head, func(strip, offset, size int) {
		le.PutUint32(head[slots[tagStripOffsets]+4*strip:], uint32(offset))
		le.PutUint32(head[slots[tagStripByteCounts]+4*strip:], uint32(size))
	}
}

// TIFF lays r out as an uncompressed TIFF with its directory first.
func TIFF(r Raster) *Layout {
	head, place := r.tiffHead(shorts(tagCompression, uncompressed))
	l, start, end := &Layout{bandSize: bandRows * r.rowBytes()}, len(head), 0
	if r.isLarge() {
		start, end = max(start, leadIn), pageSize
	}
	l.addFixed(len(head), func() []byte {
		for i := range l.bands {
			place(i, start+i*l.bandSize, l.bandSize)
		}
		return head
	})
	l.addZeros(start - len(head))
	l.addBands(r.bands())
	l.addZeros(end)
	l.band = func(dst []byte, i int, rows Rows) checksums {
		rows(dst, r.rowBytes(), i*bandRows, (i+1)*bandRows)
		return checksums{known: true}
	}
	return l
}

// stripLevel is the deflate level for 8-bit samples. It is twice as fast as zlib's default, for files 2 to 4% larger.
const stripLevel = 2

// stripPacker holds the buffers for compressing one strip, and an encoder for narrow (8-bit) and for wide (16-bit)
// samples.
type stripPacker struct {
	pixels, differences, packed []byte
	narrow                      *flate.Writer
	wide                        pixelflate.Encoder
}

// deflate compresses the differences, whose samples have so many bits.
func (p *stripPacker) deflate(out *bytes.Buffer, bits int) error {
	if 3*bits/8 == pixelflate.PixelBytes {
		p.packed = p.wide.Append(p.packed[:0], p.differences)
		out.Write(p.packed)
		return nil
	}
	if p.narrow == nil {
		p.narrow, _ = flate.NewWriter(out, stripLevel) // the level is valid
	}
	p.narrow.Reset(out)
	if _, err := p.narrow.Write(p.differences); err != nil {
		return err
	}
	return p.narrow.Close()
}

var stripPackers parallel.Pool[stripPacker]

// WriteTIFF writes r as a Deflate TIFF with a predictor.
func WriteTIFF(w io.WriterAt, r Raster, rows Rows) error {
	head, place := r.tiffHead(shorts(tagCompression, deflated), shorts(tagPredictor, horizontalDifferences))
	offset := len(head)
	err := inOrder(r.bands(), func(i int, out *bytes.Buffer) error {
		p := stripPackers.Get()
		defer stripPackers.Put(p)
		rows(parallel.Resize(&p.pixels, bandRows*r.rowBytes()), r.rowBytes(), i*bandRows, (i+1)*bandRows)
		differences := parallel.Resize(&p.differences, len(p.pixels))
		for at := 0; at < len(p.pixels); at += r.rowBytes() {
			subtractLeft(differences[at:][:r.rowBytes()], p.pixels[at:], r.Bits)
		}
		out.WriteString(zlibHeader)
		err := p.deflate(out, r.Bits)
		out.Write(be.AppendUint32(out.AvailableBuffer(), simd.Adler32(differences)))
		return err
	}, func(i int, strip []byte) error {
		place(i, offset, len(strip))
		_, err := w.WriteAt(strip, int64(offset))
		offset += len(strip)
		return err
	})
	if err == nil {
		_, err = w.WriteAt(head, 0)
	}
	return err
}

// subtractLeft writes each sample's difference from the pixel before.
func subtractLeft(dst, row []byte, bits int) {
	pixel := copy(dst, row[:3*bits/8])
	if bits == 8 {
		simd.Subtract(dst[pixel:], row[pixel:], row)
	} else {
		simd.Subtract16(dst[pixel:], row[pixel:], row)
	}
}

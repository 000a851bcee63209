// Package encode writes pictures as TIFF, PNG and JPEG. A Layout is an
// uncompressed file whose size is known, and whose bytes can be had at any
// offset, before a pixel exists. The Write functions compress.
package encode

import "time"

// Model says what the three samples of a pixel are.
type Model int

// The models. PNG and JPEG take only RGB of 8 bits.
const (
	RGB Model = iota
	PhotoYCC
	CIELAB
)

// Raster describes a picture. Its height is a multiple of 32.
type Raster struct {
	Width, Height int
	Bits          int // 8, or 16 in little-endian order
	Model         Model
	Profile       []byte
	Metadata      Metadata
}

func (r *Raster) rowBytes() int { return r.Width * 3 * r.Bits / 8 }
func (r *Raster) bands() int    { return r.Height / bandRows }

// Metadata is what goes into Exif and XMP. Empty fields are left out.
type Metadata struct {
	Digitised   time.Time
	Make, Model string
	Serial      string
	Description string
	Rights      string
	Restricted  bool
	// Properties go into XMP under the namespace of pcdfs.
	Properties []Property
}

// Property is a name, which must be valid in XML, and any text.
type Property struct{ Name, Value string }

// Rows writes the rows from first up to end into dst, stride bytes apart. It
// is called concurrently.
type Rows func(dst []byte, stride, first, end int)

const bandRows = 32

const (
	// The pixels of a large file start leadIn bytes in. A program that reads
	// only the header then causes no decode, even with the kernel reading ahead.
	leadIn    = 192 << 10
	largeFile = 16 << 20
	pageSize  = 4096
)

func (r *Raster) minimumHead() int {
	if r.rowBytes()*r.Height >= largeFile {
		return leadIn
	}
	return 0
}

// Layout is a head, bands of rows that are all the same size, and a tail. It
// belongs to one open file, and to one Reader at a time.
type Layout struct {
	head                      func() []byte
	headSize, bandSize, bands int
	band                      func(dst []byte, i int, rows Rows) checksums

	tailSize int
	tail     func([]checksums) []byte
	sums     []checksums // of the bands rendered so far
}

type checksums struct {
	crc, adler uint32
	known      bool
}

func (l *Layout) tailStart() int64 { return int64(l.headSize) + int64(l.bands)*int64(l.bandSize) }

// Size returns the length of the file.
func (l *Layout) Size() int64 { return l.tailStart() + int64(l.tailSize) }

// ReadFixed fills p, which must lie within the file, if that takes no pixels.
func (l *Layout) ReadFixed(p []byte, offset int64) bool {
	switch end := l.Size() - int64(len(pngEnd)); {
	case offset+int64(len(p)) <= int64(l.headSize):
		copy(p, l.head()[offset:])
	case l.tail != nil && offset >= end:
		copy(p, pngEnd[offset-end:])
	default:
		return false
	}
	return true
}

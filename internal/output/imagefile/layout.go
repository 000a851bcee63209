// Package imagefile writes pictures as TIFF, DNG, PNG and JPEG. A Layout is an
// uncompressed or padded file whose size is known before a pixel exists, and whose
// bytes can be had at any offset. The Write functions compress.
package imagefile

import (
	"sync"
	"time"

	"pcdfs/decode"
)

// Model says what the three samples of a pixel are.
type Model int

// The models. PNG and JPEG take only RGB of 8 bits.
const (
	RGB Model = iota
	PhotoYCC
	CIELAB
	grey // RGB whose three samples are equal; only for a gain map
)

// Raster describes a picture. Its height is a multiple of decode.BandRows.
type Raster struct {
	Width, Height int
	Bits          int // 8, or 16 in little-endian order
	Model         Model
	Profile       []byte
	Metadata      Metadata
	// GainMap is for WriteHDR. It has half the width and half the height.
	GainMap Rows
	// IsCalibrated means that the colours of a DNG are final, and need no rendering.
	IsCalibrated bool
}

func (r *Raster) rowBytes() int { return r.Width * 3 * r.Bits / 8 }
func (r *Raster) bands() int    { return r.Height / bandRows }

// Metadata is what goes into Exif and XMP. Empty fields are left out.
type Metadata struct {
	Digitised, Taken time.Time
	// TakenIsDay means that Taken is a day that the user chose, in no time zone. Digitised
	// then stays out of the tags that photo libraries would prefer to Taken.
	TakenIsDay  bool
	Make, Model string
	Serial      string
	Description string
	Rights      string
	Restricted  bool
	// Source says where the picture came from, and Software what wrote the file.
	Source, Software string
	// Keyword is a path in a tree of keywords, from the top down.
	Keyword []string
	// UniqueID is 32 hexadecimal digits.
	UniqueID string
	// Properties go into XMP under the namespace of pcdfs.
	Properties []Property
}

// Property is a name, which must be valid in XML, and any text.
type Property struct{ Name, Value string }

// Rows writes the rows from first up to end into dst, stride bytes apart. It
// is called concurrently.
type Rows func(dst []byte, stride, first, end int)

// bandRows is also the height of a TIFF's strips, so mounted files depend on it.
const bandRows = decode.BandRows

const (
	// The pixels of a large file start leadIn bytes in, and its last page has
	// none. A program that looks only at both ends then causes no decode, even
	// with the kernel reading ahead.
	leadIn    = 192 << 10
	largeFile = 16 << 20
	pageSize  = 4096
)

func (r *Raster) isLarge() bool { return r.rowBytes()*r.Height >= largeFile }

// Layout is a file as a sequence of parts. It belongs to one open file, and to
// one Reader at a time.
type Layout struct {
	parts           []part
	size            int64
	bandSize, bands int
	band            func(dst []byte, i int, rows Rows) checksums
	sums            []checksums // of the bands rendered so far
	release         func()      // if not nil, gives back what band has kept for a Reader
}

// part is bytes that are known in advance, a checksum, or else a run of bands.
type part struct {
	start     int64
	size      int
	fixed     func() []byte
	checksum  func([]checksums) []byte
	firstBand int // for a checksum: the first band that it does not need
}

type checksums struct {
	crc, adler uint32
	known      bool
}

func (l *Layout) add(p part) {
	p.start, p.firstBand = l.size, l.bands
	l.parts, l.size = append(l.parts, p), l.size+int64(p.size)
}

// addFixed puts off making the bytes, as a listing needs only their number.
func (l *Layout) addFixed(size int, bytes func() []byte) {
	l.add(part{size: size, fixed: sync.OnceValue(bytes)})
}

// zeros are the padding of all files. To make each its own would take longer than to serve it.
var zeros [leadIn]byte

func (l *Layout) addZeros(size int) { l.addFixed(size, func() []byte { return zeros[:size] }) }

func (l *Layout) addBands(count int) {
	l.add(part{size: count * l.bandSize})
	l.bands += count
}

// partAt returns the part that holds offset, and how far into it that is.
func (l *Layout) partAt(offset int64) (*part, int) {
	i := len(l.parts) - 1
	for l.parts[i].start > offset {
		i--
	}
	return &l.parts[i], int(offset - l.parts[i].start)
}

// bandAt returns the band that holds offset, or else the next one, or else the last.
func (l *Layout) bandAt(offset int64) int {
	part, at := l.partAt(offset)
	if part.fixed != nil || part.checksum != nil {
		at = 0
	}
	return min(part.firstBand+at/l.bandSize, l.bands-1)
}

// Size returns the length of the file.
func (l *Layout) Size() int64 { return l.size }

// Fixed returns n bytes, which must lie within the file, if that takes no pixels; otherwise nil.
func (l *Layout) Fixed(offset int64, n int) (pieces [][]byte) {
	for n > 0 {
		part, at := l.partAt(offset)
		if part.fixed == nil {
			return nil
		}
		piece := part.fixed()[at:min(at+n, part.size)]
		pieces, offset, n = append(pieces, piece), offset+int64(len(piece)), n-len(piece)
	}
	return pieces
}

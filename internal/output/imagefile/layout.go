// Package imagefile writes pictures as TIFF, DNG, PNG and JPEG, and checks such files against a picture.
//
// Each format has two forms. The Write functions compress, and are for exports. A Layout is for a mount: it is an
// uncompressed or padded file, whose size is known before any pixel is decoded and whose bytes can be read at any
// offset. Both work in bands of 32 rows, which are rendered independently and on all cores.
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

// Layout describes a file as a sequence of parts. It belongs to one open file, and has one Reader at a time.
type Layout struct {
	parts           []part
	size            int64
	bandSize, bands int
	band            func(dst []byte, i int, rows Rows) checksums // renders band i, and may be called concurrently
	sums            []checksums                                  // of the bands rendered so far
	release         func()                                       // if not nil, gives back what band has kept for a Reader
}

// part is a stretch of a file. It is bytes that need no pixels if fixed is set, a checksum over the bands before it
// if checksum is set, and otherwise a run of bands.
type part struct {
	start     int64
	size      int
	fixed     func() []byte
	checksum  func([]checksums) []byte
	firstBand int // the number of bands before this part
}

// checksums is what a PNG needs to remember of a band. known means that the band has been rendered.
type checksums struct {
	crc, adler uint32
	known      bool
}

func (l *Layout) add(p part) {
	p.start, p.firstBand = l.size, l.bands
	l.parts, l.size = append(l.parts, p), l.size+int64(p.size)
}

// addFixed adds bytes that need no pixels. They are made when they are first read, as a listing needs only the size.
func (l *Layout) addFixed(size int, bytes func() []byte) {
	l.add(part{size: size, fixed: sync.OnceValue(bytes)})
}

// zeros is the padding that all files share. Allocating it for each would take longer than serving it.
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

// Fixed returns the n bytes at offset, in pieces, if they need no pixels, and otherwise nil. They must lie within the
// file.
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

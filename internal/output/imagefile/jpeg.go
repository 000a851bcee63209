package imagefile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// JPEG's markers, which each follow a 0xFF.
const (
	markerFrame    = 0xC0 // baseline
	markerHuffman  = 0xC4
	markerRestart  = 0xD0 // and the seven after it, in turn
	markerScan     = 0xDA
	markerQuantise = 0xDB
	markerInterval = 0xDD
	markerApp1     = 0xE1
	markerApp2     = 0xE2
	markerComment  = 0xFE

	startOfImage, endOfImage = "\xff\xd8", "\xff\xd9"
)

// A unit, which JPEG calls an MCU, is a square of four luma blocks, and one block of each chroma.
const unitSide, blockSide = 16, 8

// segment is a part of a JPEG file's head.
type segment struct {
	marker byte
	name   string
	data   []byte
}

const xmpName = "http://ns.adobe.com/xap/1.0/\x00"

func (r *Raster) jpegSegments(xmp []byte) []segment {
	segments := []segment{{markerApp1, "Exif\x00\x00", r.exif()}, {markerApp1, xmpName, xmp}}
	if r.Profile == nil {
		return segments
	}
	return append(segments, segment{markerApp2, "ICC_PROFILE\x00\x01\x01", r.Profile})
}

// WriteJPEG writes r as a baseline JPEG with 4:2:0 chroma, at a quality from 1 to 100.
func WriteJPEG(w io.WriterAt, r Raster, rows Rows, quality int) error {
	return r.writeJPEG(w, r.jpegSegments(r.Metadata.xmp()), rows, quality)
}

// jpegQuality is the quantisation tables of one quality, for luma and for chroma, and the same in the form that
// simd.Transform takes.
type jpegQuality struct {
	tables   [2][64]byte
	divisors [2]simd.Divisors
	values   int // how many of a block's 64 are written, in zigzag order
}

func newJPEGQuality(quality int) *jpegQuality {
	tables := [2][64]byte{quantisers(0, quality), quantisers(1, quality)}
	return &jpegQuality{tables, [2]simd.Divisors{divisorsOf(tables[0]), divisorsOf(tables[1])}, 64}
}

// transform is simd.Transform with table 0, for luma, or 1. It marks the coefficients beyond q.values as zeros.
func (q *jpegQuality) transform(pairs []simd.BlockPair, samples []int16, stride, table int) {
	simd.Transform(pairs, samples, stride, &q.divisors[table])
	if dropped := ^uint64(0) << q.values; dropped != 0 {
		for i := range pairs {
			for part := range pairs[i].Zeros {
				pairs[i].Zeros[part][0] |= uint16(dropped >> (16 * part))
				pairs[i].Zeros[part][1] |= uint16(dropped >> (16 * part))
			}
		}
	}
}

func (q *jpegQuality) segment() segment {
	return segment{markerQuantise, "", slices.Concat([]byte{0}, q.tables[0][:], []byte{1}, q.tables[1][:])}
}

// writeJPEG writes a JPEG whose head starts with the given segments.
func (r *Raster) writeJPEG(w io.WriterAt, segments []segment, rows Rows, quality int) error {
	q := newJPEGQuality(quality)
	head, err := r.jpegHead(segments, q)
	if err != nil {
		return err
	}
	var size int64
	const leastWrite = 256 << 10 // small writes cost more than the encoding
	pending := jpegBuffers.Get()
	defer jpegBuffers.Put(pending)
	parallel.Resize(pending, 2*leastWrite)
	*pending = append((*pending)[:0], head...)
	return r.encodeBands(0, r.bands(), rows, q, func(band int, encoded []byte) error {
		*pending = append(*pending, encoded...)
		if len(*pending) < leastWrite && band < r.bands()-1 {
			return nil
		}
		n, err := w.WriteAt(*pending, size)
		size, *pending = size+int64(n), (*pending)[:0]
		return err
	})
}

// encodeBands emits the bands from first up to end in order, each with the marker that follows it.
// A band is a restart interval, so its bytes depend on no other, and all can be encoded at once.
func (r *Raster) encodeBands(first, end int, rows Rows, q *jpegQuality, emit func(band int, data []byte) error) error {
	return inOrder(end-first, func(i int, out *bytes.Buffer) error {
		e, band := bandEncoders.Get(), first+i
		defer bandEncoders.Put(e)
		e.encode(out, r, band, rows, q)
		if band == r.bands()-1 {
			out.WriteString(endOfImage)
		} else {
			out.Write([]byte{0xFF, markerRestart + byte(band%8)})
		}
		return nil
	}, func(i int, data []byte) error { return emit(first+i, data) })
}

var (
	jpegBuffers  parallel.Pool[[]byte]
	bandEncoders parallel.Pool[bandEncoder]
)

func (r *Raster) jpegHead(segments []segment, q *jpegQuality) ([]byte, error) {
	frame, scan := r.jpegFrame()
	return appendSegments(
		[]byte(startOfImage),
		slices.Concat(segments, []segment{q.segment()}, frame, []segment{scan})...)
}

// jpegFrame returns the segments that describe the picture at any quality, and the one that starts its scan.
func (r *Raster) jpegFrame() (description []segment, start segment) {
	const bits, components, twoByTwo, oneByOne, detailClass = 8, 3, 0x22, 0x11, 0x10
	var huffman []byte
	for i := range meanCodes {
		huffman = slices.Concat(huffman, []byte{byte(i)}, meanCodes[i].counts[:], meanCodes[i].allSymbols())
		huffman = slices.Concat(
			huffman,
			[]byte{detailClass | byte(i)},
			detailCodes[i].counts[:],
			detailCodes[i].allSymbols(),
		)
	}
	// Each component has its number, and then its sampling and its quantisers, or its two codes.
	frame := be.AppendUint16(be.AppendUint16([]byte{bits}, uint16(r.Height)), uint16(r.Width))
	sampling := []byte{components, 1, twoByTwo, 0, 2, oneByOne, 1, 3, oneByOne, 1}
	scan := []byte{components, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0}
	side := unitSide
	if r.Model == grey {
		sampling, scan, side = []byte{1, 1, oneByOne, 0}, []byte{1, 1, 0x00, 0, 63, 0}, blockSide
	}
	frame = append(frame, sampling...)
	interval := be.AppendUint16(nil, uint16(r.Width/side*bandRows/side))

	return []segment{{markerFrame, "", frame}, {markerHuffman, "", huffman}, {markerInterval, "", interval}},
		segment{markerScan, "", scan}
}

func appendSegments(head []byte, segments ...segment) ([]byte, error) {
	for _, s := range segments {
		size := 2 + len(s.name) + len(s.data)
		if size > math.MaxUint16 {
			return nil, errors.New("the metadata is too long for JPEG")
		}
		head = append(append(be.AppendUint16(append(head, 0xFF, s.marker), uint16(size)), s.name...), s.data...)
	}
	return head, nil
}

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

// unitSide is the side of a unit of four luma blocks and one of each chroma.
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

// jpegQuality is a quality's quantisers for luma and for chroma, and the same as the encoder takes them.
type jpegQuality struct {
	tables   [2][64]byte
	divisors [2]simd.Divisors
	values   int // how many of a block's 64 are written, in zigzag order
}

func newJPEGQuality(quality int) *jpegQuality {
	tables := [2][64]byte{quantisers(0, quality), quantisers(1, quality)}
	return &jpegQuality{tables, [2]simd.Divisors{divisorsOf(tables[0]), divisorsOf(tables[1])}, 64}
}

// transform is simd.Transform with one of the tables.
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

// pieceUnits are worked on together, so that they stay in the nearest cache.
const pieceUnits = 16

type bandEncoder struct {
	pixels []byte
	luma   [unitSide * pieceUnits * unitSide]int16
	chroma [2][unitSide * pieceUnits * unitSide / 4]int16

	lumaPairs            [2][pieceUnits]simd.BlockPair // upper and lower
	chromaPairs          [2][pieceUnits / 2]simd.BlockPair
	means                [3]int16         // of each component's last block
	greyScan, colourScan []simd.ScanBlock // a piece's blocks, in the order in which they are written
	bits                 simd.BitWriter
	coded                [pieceUnits*6*simd.MaxBlockBytes + 2*simd.MaxBlockBytes]byte
}

func (e *bandEncoder) encode(out *bytes.Buffer, r *Raster, band int, rows Rows, q *jpegQuality) {
	stride := r.rowBytes()
	rows(parallel.Resize(&e.pixels, bandRows*stride+simd.RGBSlack), stride, band*bandRows, (band+1)*bandRows)
	e.means, e.bits = [3]int16{}, simd.BitWriter{Buffer: e.coded[:]}
	if e.colourScan == nil {
		e.listBlocks()
	}
	height, encodePiece := unitSide, e.encodeColour
	if r.Model == grey {
		height, encodePiece = blockSide, e.encodeGrey
	}
	for top := 0; top < bandRows; top += height {
		for left := 0; left < r.Width; left += pieceUnits * unitSide {
			units := min(pieceUnits, (r.Width-left)/unitSide)
			encodePiece(e.pixels[top*stride+3*left:], stride, units, q)
			e.flush(out)
		}
	}
	e.bits.Write(0x7F, 7) // ones fill the last byte
	e.flush(out)
}

const lumaStride = pieceUnits * unitSide

func (e *bandEncoder) separate(pixels []byte, stride, units, height int) {
	for y := 0; y < height; y += 2 {
		simd.ToYCbCr(e.luma[y*lumaStride:][:units*unitSide], e.luma[(y+1)*lumaStride:],
			e.chroma[0][y/2*lumaStride/2:], e.chroma[1][y/2*lumaStride/2:], pixels[y*stride:], pixels[(y+1)*stride:])
	}
}

func (e *bandEncoder) encodeGrey(pixels []byte, stride, units int, q *jpegQuality) {
	e.separate(pixels, stride, units, blockSide)
	q.transform(e.lumaPairs[0][:units], e.luma[:], lumaStride, 0)
	e.bits.WriteBlocks(e.greyScan[:2*units])
}

func (e *bandEncoder) encodeColour(pixels []byte, stride, units int, q *jpegQuality) {
	e.separate(pixels, stride, units, unitSide)
	for i := range 2 {
		q.transform(e.lumaPairs[i][:units], e.luma[i*blockSide*lumaStride:], lumaStride, 0)
		q.transform(e.chromaPairs[i][:units/2], e.chroma[i][:], lumaStride/2, 1)
	}
	e.bits.WriteBlocks(e.colourScan[:6*units])
}

func (e *bandEncoder) listBlocks() {
	codes := jpegCodes()
	block := func(component int, pair *simd.BlockPair, i int) simd.ScanBlock {
		return simd.ScanBlock{Pair: pair, Block: i % 2, Codes: codes[min(component, 1)], LastMean: &e.means[component]}
	}
	for unit := range pieceUnits {
		for i := range 2 {
			e.greyScan = append(e.greyScan, block(0, &e.lumaPairs[0][unit], i))
		}
		for i := range 4 {
			e.colourScan = append(e.colourScan, block(0, &e.lumaPairs[i/2][unit], i))
		}
		for c := range 2 {
			e.colourScan = append(e.colourScan, block(1+c, &e.chromaPairs[c][unit/2], unit))
		}
	}
}

// flush moves the whole bytes to out, with a zero after each that could pass for a marker.
func (e *bandEncoder) flush(out *bytes.Buffer) {
	for rest := e.coded[:e.bits.Length]; ; {
		before, after, found := bytes.Cut(rest, []byte{0xFF})
		out.Write(before)
		if !found {
			break
		}
		out.WriteString("\xff\x00")
		rest = after
	}
	e.bits.Length = 0
}

package imagefile

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/flate"

	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// bandPacker holds the buffers for compressing one band.
type bandPacker struct {
	pixels, filtered []byte
	writers          map[int]*flate.Writer // by level
}

// pack compresses p.filtered. It uses Huffman codes alone, since film grain leaves next to no repeats to find. A band
// that turns out to be smooth is compressed again, with a search for repeats.
func (p *bandPacker) pack(packed *bytes.Buffer) error {
	const smooth = 4 // times smaller
	err := p.packAt(packed, flate.HuffmanOnly)
	if err == nil && packed.Len() < len(p.filtered)/smooth {
		err = p.packAt(packed, searchLevel)
	}
	return err
}

// searchLevel is a level of deflate that finds most repeats.
const searchLevel = 5

func (p *bandPacker) packAt(packed *bytes.Buffer, level int) error {
	if p.writers == nil {
		p.writers = map[int]*flate.Writer{}
	}
	if p.writers[level] == nil {
		p.writers[level], _ = flate.NewWriter(packed, level) // the level is valid
	}
	packed.Reset()
	w := p.writers[level]
	w.Reset(packed)
	if _, err := w.Write(p.filtered); err != nil {
		return err
	}
	return w.Flush() // ends on a byte, so the next band can follow
}

var bandPackers parallel.Pool[bandPacker]

// WritePNG writes r as a filtered, compressed PNG.
func WritePNG(w io.WriterAt, r Raster, rows Rows) error {
	out, size := io.NewOffsetWriter(w, 0), r.rowBytes()
	if _, err := out.Write(appendChunk(appendDensity(r.pngHead()), "IDAT", []byte(zlibHeader))); err != nil {
		return err
	}
	adlers, adler := make([]uint32, r.bands()), uint32(1)
	var chunk []byte
	err := inOrder(r.bands(), func(i int, packed *bytes.Buffer) error {
		p := bandPackers.Get()
		defer bandPackers.Put(p)
		rows(parallel.Resize(&p.pixels, bandRows*size), size, i*bandRows, (i+1)*bandRows)
		filterBand(parallel.Resize(&p.filtered, bandRows*(size+1)), p.pixels, size)
		adlers[i] = simd.Adler32(p.filtered)
		return p.pack(packed)
	}, func(i int, packed []byte) error {
		adler, chunk = simd.JoinAdler32(adler, adlers[i], bandRows*(size+1)), appendChunk(chunk[:0], "IDAT", packed)
		_, err := out.Write(chunk)
		return err
	})
	if err == nil {
		end := be.AppendUint32(appendBlockHeader(nil, 0, finalBlock), adler)
		_, err = out.Write(append(appendChunk(nil, "IDAT", end), pngEnd...))
	}
	return err
}

// appendDensity adds the resolution that the TIFFs and JPEGs have, which PNG counts by the metre.
func appendDensity(b []byte) []byte {
	const dotsPerMetre, metre = dotsPerInch * 10_000 / 254, 1
	return appendChunk(b, "pHYs", be.AppendUint32(be.AppendUint32(nil, dotsPerMetre), dotsPerMetre), []byte{metre})
}

// PNG's filter types.
const (
	filterSub     = 1
	filterUp      = 2
	filterAverage = 3
	filterPaeth   = 4
)

// filterBand applies PNG's row filters to a band whose rows have size bytes. The first row gets Sub, since the row
// above it belongs to another band. The others get the filter that does best on the middle row.
func filterBand(dst, pixels []byte, size int) {
	const sampleRow = bandRows / 2
	row := func(y int) []byte { return pixels[y*size:][:size] }
	best, lowest := byte(filterSub), -1
	for kind := byte(filterSub); kind <= filterPaeth; kind++ {
		filter(dst[:size], row(sampleRow), row(sampleRow-1), kind)
		cost := 0
		for _, v := range dst[:size] {
			cost += max(int(int8(v)), -int(int8(v)))
		}
		if lowest < 0 || cost < lowest {
			best, lowest = kind, cost
		}
	}
	for y := range bandRows {
		out := dst[y*(size+1):][:size+1]
		out[0] = best
		if y == 0 {
			out[0] = filterSub
		}
		filter(out[1:], row(y), row(max(y-1, 0)), out[0])
	}
}

// filter writes one row with a kind of filter applied. The first pixel has zeros to its left.
func filter(dst, row, above []byte, kind byte) {
	const pixel = 3
	var zeros [pixel]byte
	apply := func(dst, here, left, up, diagonal []byte) {
		switch kind {
		case filterSub:
			simd.Subtract(dst, here, left)
		case filterUp:
			simd.Subtract(dst, here, up)
		case filterAverage:
			simd.SubtractMean(dst, here, left, up)
		default:
			simd.SubtractPaeth(dst, here, left, up, diagonal)
		}
	}
	apply(dst[:pixel], row, zeros[:], above, zeros[:])
	apply(dst[pixel:], row[pixel:], row, above[pixel:], above)
}

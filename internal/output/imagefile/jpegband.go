package imagefile

import (
	"bytes"

	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// pieceUnits is how many units side by side make a piece. A piece goes through all steps of the encoder together, and
// is small enough to stay in the processor's nearest cache.
const pieceUnits = 16

// bandEncoder holds the buffers for encoding one band of a JPEG.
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

// encode appends the coded blocks of a band to out, padded to a whole byte.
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

// separate converts a piece of RGB pixels into e.luma and e.chroma.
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

// listBlocks fills in e.greyScan and e.colourScan, which point into e and are the same for each piece.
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

// flush moves the whole bytes that have been coded to out.
func (e *bandEncoder) flush(out *bytes.Buffer) {
	writeStuffed(out, e.coded[:e.bits.Length])
	e.bits.Length = 0
}

// writeStuffed writes coded data with a zero after each 0xFF, so that none is taken for a marker.
func writeStuffed(out *bytes.Buffer, coded []byte) {
	for {
		before, after, found := bytes.Cut(coded, []byte{0xFF})
		out.Write(before)
		if !found {
			return
		}
		out.WriteString("\xff\x00")
		coded = after
	}
}

package imagefile

import (
	"bytes"
	"cmp"
	"math/bits"
	"slices"

	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// Lossless JPEG (ITU-T T.81, annex H) stores each sample's difference from its neighbour: first a Huffman code for
// the difference's category, which is how many bits its magnitude has, and then that many bits.
const (
	markerLosslessFrame = 0xC3

	widePixel  = 6  // the bytes of three 16-bit samples
	categories = 17 // 0 to 16
)

// losslessEncoder holds the buffers for one tile.
type losslessEncoder struct{ differences, scan []byte }

// encode writes a square of 16-bit RGB pixels, whose rows are stride bytes apart, as a JPEG file.
func (e *losslessEncoder) encode(out *bytes.Buffer, pixels []byte, stride, side int) error {
	const precision, predictFromLeft, noSubsampling = 16, 1, 0x11
	e.predict(pixels, stride, side)
	spec := fitCategories(e.differences, side*widePixel)
	high, low := byte(side>>8), byte(side)
	head, err := appendSegments([]byte(startOfImage),
		segment{marker: markerLosslessFrame, data: []byte{
			precision, high, low, high, low, 3, 0, noSubsampling, 0, 1, noSubsampling, 0, 2, noSubsampling, 0,
		}},
		segment{marker: markerHuffman, data: slices.Concat([]byte{0}, spec.counts[:], spec.symbols)},
		segment{marker: markerScan, data: []byte{3, 0, 0, 1, 0, 2, 0, predictFromLeft, 0, 0}})
	out.Write(head)
	writeStuffed(out, e.code(new(spec.codes())))
	out.WriteString(endOfImage)
	return err
}

// predict fills e.differences with each pixel minus its prediction. That is the pixel on its left; in the first
// column, the pixel above; and for the very first, half of the range.
func (e *losslessEncoder) predict(pixels []byte, stride, side int) {
	size := side * widePixel
	parallel.Resize(&e.differences, side*size)
	above := []byte{0, 0x80, 0, 0x80, 0, 0x80}
	for y := range side {
		dst, row := e.differences[y*size:][:size], pixels[y*stride:][:size]
		subtractLeft(dst, row, 16)
		simd.Subtract16(dst[:widePixel], row, above)
		above = row
	}
}

// categorise returns the category of a difference, and the bits that follow its code.
func categorise(difference uint16) (category, extra uint32) {
	signed := int32(int16(difference))
	sign := signed >> 31
	category = uint32(bits.Len32(uint32(((signed^sign)-sign)<<1|1))) - 1
	return category, uint32(signed+sign) & (1<<(category&15) - 1)
}

// code returns the bits of all differences, filled up to a byte with ones.
func (e *losslessEncoder) code(codes *simd.SymbolCodes) []byte {
	var prefixes, lengths [32]uint64
	for category := range categories {
		extraBits := category % 16 // the last category has one difference only, -32768
		prefixes[category] = uint64(codes[category]>>8) << extraBits
		lengths[category] = uint64(codes[category]&0xFF) + uint64(extraBits)
	}
	scan := parallel.Resize(&e.scan, 2*len(e.differences)+8)
	var pending, count, at uint64 // the lowest count bits of pending have not filled a byte
	for rest := e.differences; len(rest) >= 4; rest = rest[4:] {
		a, extraA := categorise(le.Uint16(rest))
		b, extraB := categorise(le.Uint16(rest[2:]))
		lengthA, lengthB := lengths[a&31], lengths[b&31]
		pair := (prefixes[a&31]|uint64(extraA))<<(lengthB&63) | prefixes[b&31] | uint64(extraB)
		pending, count = pending<<((lengthA+lengthB)&63)|pair, count+lengthA+lengthB
		be.PutUint64(scan[at:], pending<<(-count&63))
		at, count = at+count/8, count%8
	}
	scan[at] |= 0xFF >> count
	return scan[:at+(count+7)/8]
}

// fitCategories returns a Huffman code that suits every eighth row of the differences. Each category gets a code of at
// most 12 bits, so that two differences fit in one write. That holds because each is given at least 1/512 of the
// samples' weight, and a tree is deeper only if its lightest leaf has under 1/609 of the total.
func fitCategories(differences []byte, rowBytes int) (spec huffmanSpec) {
	const rowStep, rarest = 8, 512
	// JPEG forbids a code of only ones. It goes to a further symbol, which is the lightest and is then left out.
	var weights [categories + 1]int
	for at := 0; at < len(differences); at += rowStep * rowBytes {
		for row := differences[at:][:rowBytes]; len(row) >= 2; row = row[2:] {
			category, _ := categorise(le.Uint16(row))
			weights[category]++
		}
	}
	least := len(differences)/2/rowStep/rarest + 1
	weights[categories] = least
	for category := range categories {
		weights[category] += least + 1
	}
	lengths := codeLengths(weights[:])[:categories]
	for i := range spec.counts {
		for category, length := range lengths {
			if length == i+1 {
				spec.counts[i], spec.symbols = spec.counts[i]+1, append(spec.symbols, byte(category))
			}
		}
	}
	return spec
}

// codeLengths returns each symbol's depth in Huffman's tree. It is meant for a few symbols.
func codeLengths(weights []int) []int {
	type tree struct {
		weight  int
		symbols []int
	}
	lengths, forest := make([]int, len(weights)), make([]tree, len(weights))
	for symbol, weight := range weights {
		forest[symbol] = tree{weight, []int{symbol}}
	}
	for ; len(forest) > 1; forest = forest[1:] {
		slices.SortStableFunc(forest, func(a, b tree) int { return cmp.Compare(a.weight, b.weight) })
		forest[1] = tree{forest[0].weight + forest[1].weight, append(forest[1].symbols, forest[0].symbols...)}
		for _, symbol := range forest[1].symbols {
			lengths[symbol]++
		}
	}
	return lengths
}

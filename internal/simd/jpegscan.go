package simd

import "math/bits"

// valueRange is a power of two above the number of values that JPEG can write.
const valueRange = 1 << 12

// ScanCodes are the Huffman codes for a block's mean and for its other values. The assembly relies on the field order.
type ScanCodes struct {
	// These are indexed by a value's low bits, and details also by the zeros before it. Each entry has the symbol's
	// code and the value's bits together, shifted left by 6, and their length. Only the assembly needs them.
	details      [valueRange][16]uint32
	means        [valueRange]uint32
	detail, mean SymbolCodes
}

// NewScanCodes combines the Huffman codes for means and for other values. A code for a mean may have up to 15 bits,
// and the mean itself up to 11. A code for another value may have up to 16, and the value up to 10.
func NewScanCodes(mean, detail *SymbolCodes) *ScanCodes {
	c := &ScanCodes{mean: *mean, detail: *detail}
	for value := 1 - valueRange/2; useAVX2 && value < valueRange/2; value++ {
		size := uint32(bits.Len(uint(max(value, -value))))
		written := uint32(value+value>>31) & (1<<size - 1) // a negative value is written as its ones' complement
		entry := func(code uint32) uint32 { return (code>>8<<size|written)<<6 | (code&0xFF + size) }
		c.means[value&(valueRange-1)] = entry(mean[size])
		for zeros := uint32(0); zeros < 16 && size <= 10; zeros++ {
			c.details[value&(valueRange-1)][zeros] = entry(detail[16*zeros+size])
		}
	}
	return c
}

// ScanBlock refers to one block of a JPEG scan, and to what it is coded with. The assembly relies on the field order.
type ScanBlock struct {
	Pair  *BlockPair
	Block int // 0 or 1
	Codes *ScanCodes
	// LastMean points to the mean of the component's previous block, as JPEG stores the difference from that. Writing
	// this block replaces it.
	LastMean *int16
}

// WriteBlocks appends the codes of the blocks, of which there must be at least one.
func (w *BitWriter) WriteBlocks(blocks []ScanBlock) {
	if useAVX2 {
		_ = w.Buffer[w.Length+len(blocks)*MaxBlockBytes+8]
		writeBlocksAVX2(&w.Pending, &blocks[0].Block, len(blocks))
		return
	}
	for i := range blocks {
		b := &blocks[i]
		mean := b.Pair.Values[0][b.Block][0]
		w.WriteValue(&b.Codes.mean, 0, int32(mean-*b.LastMean))
		*b.LastMean = mean
		w.WriteDetail(&b.Codes.detail, b.Pair, b.Block)
	}
}

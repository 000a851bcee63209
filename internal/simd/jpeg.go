package simd

import (
	"encoding/binary"
	"math/bits"
)

// JPEG's samples are centred on zero, and have sampleBits bits of fraction.
const sampleBits = 4

// The weights of red, green and blue in JPEG's Y, Cb and Cr, in 32,768ths.
const (
	yRed, yGreen, yBlue    = 9798, 19235, 3735
	cbRed, cbGreen, cbBlue = -5529, -10855, 16384
	crRed, crGreen, crBlue = 16384, -13720, -2664
)

// RGBSlack is how many bytes ToYCbCr may read beyond a row.
const RGBSlack = 4

// ToYCbCr converts two rows of RGB to JPEG's two rows of luma and one of each chroma. The width, len(upperY), is a
// multiple of 16. Each chroma sample is the mean of four pixels.
func ToYCbCr(upperY, lowerY, cb, cr []int16, upper, lower []byte) {
	width := len(upperY)
	lowerY, cb, cr = lowerY[:width], cb[:width/2], cr[:width/2]
	upper, lower = upper[:3*width+RGBSlack], lower[:3*width+RGBSlack]
	if useAVX2 {
		toYCbCrAVX2(&upperY[0], &lowerY[0], &cb[0], &cr[0], &upper[0], &lower[0], width/16)
		return
	}
	for x := 0; x < width; x += 16 {
		toYCbCr16((*[16]int16)(upperY[x:]), (*[16]int16)(lowerY[x:]), (*[8]int16)(cb[x/2:]), (*[8]int16)(cr[x/2:]),
			(*[48]byte)(upper[3*x:]), (*[48]byte)(lower[3*x:]))
	}
}

const (
	lumaShift, chromaShift = 15 - sampleBits, 17 - sampleBits
	differenceBias         = 256
)

// rgbTerms lets one addition of three 64-bit words do the work for a pixel. It is indexed by channel and code. The sum
// has luma in its top 16 bits, with the fraction below. Its lowest 16 bits have red − green, and the next 16 have blue
// − green, each plus differenceBias. Chroma follows from those two, since its weights add up to zero.
var rgbTerms = func() (terms [3][256]int64) {
	const lumaUnit, lumaStart = 1 << (48 - lumaShift), 1<<(lumaShift-1) - 128<<15
	for code := range int64(256) {
		terms[0][code] = yRed*code*lumaUnit + code
		terms[1][code] = (yGreen*code+lumaStart)*lumaUnit + (differenceBias-code)*(1<<16|1)
		terms[2][code] = yBlue*code*lumaUnit + code<<16
	}
	return terms
}()

func toYCbCr16(upperY, lowerY *[16]int16, cb, cr *[8]int16, upper, lower *[48]byte) {
	terms := &rgbTerms
	pixel := func(luma *[16]int16, rgb *[48]byte, x int) uint32 {
		sum := terms[0][rgb[3*x]] + terms[1][rgb[3*x+1]] + terms[2][rgb[3*x+2]]
		luma[x] = int16(sum >> 48)
		return uint32(sum)
	}
	column := func(x int) uint32 { return pixel(upperY, upper, x) + pixel(lowerY, lower, x) }
	chroma := func(i int, sum uint32) {
		const half, bias = 1 << (chromaShift - 1), 4 * differenceBias
		red, blue := int32(sum&0xFFFF), int32(sum>>16)
		cb[i] = int16((cbRed*red + cbBlue*blue + (half - (cbRed+cbBlue)*bias)) >> chromaShift)
		cr[i] = int16((crRed*red + crBlue*blue + (half - (crRed+crBlue)*bias)) >> chromaShift)
	}
	chroma(0, column(0)+column(1))
	chroma(1, column(2)+column(3))
	chroma(2, column(4)+column(5))
	chroma(3, column(6)+column(7))
	chroma(4, column(8)+column(9))
	chroma(5, column(10)+column(11))
	chroma(6, column(12)+column(13))
	chroma(7, column(14)+column(15))
}

// BlockPair is the quantised DCT coefficients of two blocks of 8×8 samples that lie side by side. The assembly relies
// on the field order.
type BlockPair struct {
	// Values is indexed by horizontal frequency, then block, then vertical frequency.
	Values [8][2][8]int16
	// Zeros has a bit for each value that is zero, in zigzag order: 16 of the first block, then 16 of the second.
	Zeros [4][2]uint16
}

// Divisors holds 32,768 divided by each quantiser, so that quantising is a multiplication. It is laid out as
// BlockPair.Values, with the same numbers for both blocks.
type Divisors = [8][2][8]uint16

// Zigzag gives, in the order in which JPEG writes them, each value's vertical
// frequency times 8 plus its horizontal one.
var Zigzag = [64]byte{
	0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5,
	12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28,
	35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
	58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
}

// cosines is the first half of each basis function of the 8-point DCT, in 32,768ths. The other half mirrors it.
var cosines = [8][4]int16{
	{11585, 11585, 11585, 11585},
	{16069, 13623, 9102, 3196},
	{15137, 6270, -6270, -15137},
	{13623, -3196, -16069, -9102},
	{11585, -11585, -11585, 11585},
	{9102, -16069, 3196, 13623},
	{6270, -15137, 15137, -6270},
	{3196, -9102, 13623, -16069},
}

// Transform computes the DCT of a row of blocks, and quantises it. It reads eight rows of samples, stride apart, and
// 16 columns for each of the pairs. The samples must be in the range that ToYCbCr gives.
func Transform(pairs []BlockPair, samples []int16, stride int, divisors *Divisors) {
	samples = samples[:7*stride+16*len(pairs)]
	if useAVX2 {
		transformAVX2(&pairs[0].Values, &samples[0], 2*stride, divisors, len(pairs))
		return
	}
	transformByTables(pairs, samples, stride, divisors)
}

// BitWriter appends bits to Buffer[:Length]. The buffer must have room for all that is written, and for eight bytes
// more. The assembly relies on the field order.
type BitWriter struct {
	Pending uint64 // the last Count bits have not filled a byte
	Count   uint64
	Length  int
	Buffer  []byte
}

// Write appends up to 56 bits, the most significant first.
func (w *BitWriter) Write(value, count uint64) {
	w.Pending, w.Count = w.Pending<<count|value, w.Count+count
	binary.BigEndian.PutUint64(w.Buffer[w.Length:], w.Pending<<(-w.Count&63))
	w.Length, w.Count = w.Length+int(w.Count/8), w.Count%8
}

// SymbolCodes has the Huffman code of each of JPEG's symbols, shifted left by 8, and its length.
// A symbol is the number of zeros before a value times 16, plus the value's size in bits.
type SymbolCodes = [256]uint32

// The symbols that have no value.
const (
	endOfBlock   = 0x00
	sixteenZeros = 0xF0
)

// MaxBlockBytes is the most bytes that the codes of one block take.
const MaxBlockBytes = 64 * 4

// WriteValue appends a coefficient that follows a run of up to 15 zeros: the Huffman code of its symbol, and then its
// bits.
func (w *BitWriter) WriteValue(codes *SymbolCodes, zeros int, value int32) {
	size := uint64(bits.Len32(uint32(max(value, -value))))
	if value < 0 { // is written as its ones' complement
		value += 1<<size - 1
	}
	code := uint64(codes[byte(16*zeros+int(size))])
	w.Write(code>>8<<size|uint64(value), code&0xFF+size)
}

// WriteDetail appends a block's AC coefficients: all but the first, the DC coefficient, which this package calls the
// block's mean.
func (w *BitWriter) WriteDetail(codes *SymbolCodes, p *BlockPair, block int) {
	z := &p.Zeros
	nonzero := ^(uint64(z[0][block]) | uint64(z[1][block])<<16 | uint64(z[2][block])<<32 | uint64(z[3][block])<<48) &^ 1
	w.writeDetail(codes, p, block&1, nonzero)
}

// valueBits has, for the low 12 bits of a value, the bits that it is written as, shifted left by 4, and their number.
var valueBits = func() (table [1 << 12]uint16) {
	for value := -1<<11 + 1; value < 1<<11; value++ {
		size := bits.Len(uint(max(value, -value)))
		table[value&(1<<12-1)] = uint16((value+value>>31)&(1<<size-1)<<4 | size)
	}
	return table
}()

// writeDetail is WriteValue in a loop that keeps the writer in registers.
func (w *BitWriter) writeDetail(codes *SymbolCodes, p *BlockPair, block int, nonzero uint64) {
	out := (*[MaxBlockBytes + 8]byte)(w.Buffer[w.Length:])
	_, _ = codes[0], p.Zeros             // checks for nil once
	pending, count := w.Pending, w.Count // count goes on past whole bytes
	write := func(value, size uint64) {
		at := count >> 3 & (MaxBlockBytes - 1)
		pending, count = pending<<(size&63)|value, count+size
		binary.BigEndian.PutUint64(out[at:at+8], pending<<((8*at-count)&63))
	}
	next := 1
	for ; nonzero != 0; nonzero &= nonzero - 1 {
		k := lowestBit(nonzero)
		zeros := k - next
		for next = k + 1; zeros >= 16; zeros -= 16 {
			write(uint64(codes[sixteenZeros]>>8), uint64(codes[sixteenZeros]&0xFF))
		}
		at := uint(Zigzag[k])
		value := uint64(valueBits[p.Values[at&7][block&1][at>>3&7]&(1<<12-1)])
		size := value & 15
		code := uint64(codes[byte(16*uint64(zeros)+size)])
		write(code>>8<<size|value>>4, code&0xFF+size)
	}
	if next < 64 {
		write(uint64(codes[endOfBlock]>>8), uint64(codes[endOfBlock]&0xFF))
	}
	w.Pending, w.Count, w.Length = pending, count%8, w.Length+int(count/8)
}

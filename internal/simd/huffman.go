package simd

import (
	"encoding/binary"
	"math/bits"
)

// A look-up in a CodeTable takes LookupBits bits, and gives up to LookupCodes values.
// A round of Unpack makes roundLookups of them in each lane.
const (
	LookupBits   = 12
	LookupCodes  = 6
	roundLookups = 4 // as many as one load of 57 bits serves
	// RoundRoom is how far past its limit a lane may write.
	RoundRoom = roundLookups*LookupCodes + 8
)

// CodeTable maps 12 bits to all the whole Huffman codes that they start with. An entry has the number of bits used in
// byte 0, the number of codes in byte 1, and their values in bytes 2 to 7. It is 0 if the first code is longer than 12
// bits, or invalid.
type CodeTable = [1 << LookupBits]uint64

// Lane is a run of codes being decoded. The assembly relies on the field order.
type Lane struct {
	Pos   int // the next bit
	At    int // where the next value goes
	Limit int // decoding stops once At reaches this
}

// Window returns at least 57 bits from bit position pos, left-aligned.
func Window(data []byte, pos int) uint64 {
	return binary.BigEndian.Uint64(data[pos>>3:]) << (pos & 7)
}

// Unpack decodes four runs of Huffman codes from data into out. It takes four at once to keep the processor busy,
// since within one run each look-up has to wait for the one before. All lanes must start below their limits. It
// returns after the round in which some lane reaches its limit, or meets a code that the table lacks.
func Unpack(table *CodeTable, data, out []byte, lanes *[4]Lane) {
	if useAVX2 {
		for _, l := range lanes {
			_, _ = out[l.At:l.Limit+RoundRoom], data[l.Pos>>3:l.Pos>>3+(l.Limit-l.At+RoundRoom)*LookupBits/8+8]
		}
		unpackAVX2(table, &data[0], &out[0], &lanes[0].Pos)
		return
	}
	_ = table[0] // checks for nil once
	for stop := false; !stop; {
		for i := range lanes {
			l := &lanes[i]
			first := l.Pos >> 3
			w := binary.BigEndian.Uint64(data[first:first+8]) << (l.Pos & 7)
			window := (*[RoundRoom]byte)(out[l.At : l.At+RoundRoom])
			var sum uint64 // of the entries, so of their bits in byte 0 and of their codes in byte 1
			lookUp := func() uint64 {
				e, at := table[w>>(64-LookupBits)], uint(uint8(sum>>8))
				store(window[at:at+8], bits.RotateLeft64(e&^0xFFFF, -16)) // with e>>16 the compiler splits the store
				w, sum = w<<(e&63), sum+e
				return e
			}
			lookUp()
			lookUp()
			lookUp()
			last := lookUp()
			l.Pos, l.At = l.Pos+int(uint8(sum)), l.At+int(uint8(sum>>8))
			if last == 0 || l.At >= l.Limit {
				stop = true
			}
		}
	}
}

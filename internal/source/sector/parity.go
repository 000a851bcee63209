package sector

import "sync"

// code is one of the two Reed-Solomon codes, P and Q, that make up a sector's parity (ECMA-130, annex A). The bytes
// after the sync are laid out as a table. P's codewords are its columns, and Q's its diagonals. Each codeword ends in
// two parity bytes, chosen so that both its plain sum and its sum weighted by powers of α are zero. From the two sums
// of a damaged codeword, one wrong byte can be located and corrected.
type code struct {
	words, length int // without the two parity bytes
	// places has the offsets of each codeword's bytes, from the end of the sync.
	places []uint16
}

// newCode returns a code whose pairs of codewords start startStep bytes apart, and whose bytes lie step apart.
func newCode(words, length, startStep, step int) code {
	c, size := code{words: words, length: length}, words*length
	for word := range words {
		start := word/2*startStep + word%2 // the low and the high bytes of 16-bit words are coded apart
		for i := range length {
			c.places = append(c.places, uint16((start+i*step)%size))
		}
		c.places = append(c.places, uint16(size+word), uint16(size+words+word))
	}
	return c
}

func (c code) word(i int) []uint16 { return c.places[i*(c.length+2):][:c.length+2] }

// field has the tables for arithmetic in GF(2⁸) modulo x⁸+x⁴+x³+x²+1, in which α is 2, and the two codes.
type field struct {
	logarithm [256]int
	power     [255]byte
	overThree [256]byte // division by α+1
	p, q      code
}

var tables = sync.OnceValue(func() *field {
	f := &field{p: newCode(86, 24, 2, 86), q: newCode(52, 43, 86, 88)}
	for power, v := 0, byte(1); power < 255; power, v = power+1, timesTwo(v) {
		f.logarithm[v], f.power[power], f.overThree[timesTwo(v)^v] = power, v, v
	}
	return f
})

// timesTwo multiplies by α: it shifts left, and subtracts the modulus if that overflows.
func timesTwo(v byte) byte { return v<<1 ^ (v>>7)*0x1D }

// sums returns the plain and the weighted sum of some bytes.
func sums(area []byte, places []uint16) (plain, weighted byte) {
	for _, at := range places {
		plain, weighted = plain^area[at], timesTwo(weighted)^area[at]
	}
	return plain, weighted
}

// withCodedArea calls use with the bytes that the parity covers. A Mode 2 header is zeros for the length of the call.
func withCodedArea(raw []byte, use func(area []byte)) {
	area := raw[len(Sync):RawSize]
	header := [4]byte(area)
	if Mode(raw) == 2 {
		clear(area[:len(header)])
		defer copy(area, header[:])
	}
	use(area)
}

// WriteParity fills in a raw sector's P and Q bytes.
func WriteParity(raw []byte) {
	f := tables()
	withCodedArea(raw, func(area []byte) {
		f.writeParity(area, f.p)
		f.writeParity(area, f.q)
	})
}

// writeParity fills in the parity bytes of one code. For speed it works on eight codewords at once, one in each byte
// of a uint64, since within a codeword each step of the sum depends on the one before.
func (f *field) writeParity(area []byte, c code) {
	const lanes, lowBits, highBit = 8, 0x7F7F7F7F7F7F7F7F, 0x0101010101010101
	for first := 0; first < c.words; first += lanes {
		first := min(first, c.words-lanes)
		// Codewords come in pairs whose bytes lie side by side.
		w0, w1, w2, w3 := c.word(first), c.word(first+2), c.word(first+4), c.word(first+6)
		pair := func(at uint16) uint64 { return uint64(area[at]) | uint64(area[at+1])<<8 }
		var plain, weighted uint64
		for i := range c.length {
			v := pair(w0[i]) | pair(w1[i])<<16 | pair(w2[i])<<32 | pair(w3[i])<<48
			plain, weighted = plain^v, (weighted&lowBits)<<1^(weighted>>7&highBit)*0x1D^v
		}
		for lane := range lanes {
			sum, places := byte(plain>>(8*lane)), c.word(first+lane)
			parity := f.overThree[timesTwo(timesTwo(byte(weighted>>(8*lane))))^sum]
			area[places[c.length]], area[places[c.length+1]] = parity, parity^sum
		}
	}
}

// correct mends each codeword that looks as if one byte were wrong, and reports whether there was one.
func (f *field) correct(area []byte, c code) (changed bool) {
	for word := range c.words {
		places := c.word(word)
		plain, weighted := sums(area, places)
		if at, ok := f.locate(places, plain, weighted); ok {
			area[at] ^= plain
			changed = true
		}
	}
	return changed
}

// locate returns the offset of the one wrong byte that would explain a codeword's sums. If there is just one, the
// plain sum is its error, and the weighted sum is that error times α to the power of its distance from the end.
func (f *field) locate(places []uint16, plain, weighted byte) (at uint16, ok bool) {
	fromEnd := (f.logarithm[weighted] - f.logarithm[plain] + 255) % 255
	if plain == 0 || weighted == 0 || fromEnd >= len(places) {
		return 0, false
	}
	return places[len(places)-1-fromEnd], true
}

// maxTurns limits how often the two codes take turns, as wrong corrections can undo each other for ever.
const maxTurns = 12

// Repair mends a sector of Mode2Size or RawSize bytes from its parity. It changes
// the sector only if its EDC then holds. It leaves a Mode 2 header as it is.
func Repair(stored []byte) bool { return repairWith(stored, tables().mend) }

// repairWith tries a way of mending on copies of a sector, and keeps the first result that mend accepts. It tries
// both modes, as the mode byte may be damaged too, and starts once with each code.
func repairWith(stored []byte, mend func(raw []byte, order [2]code) bool) bool {
	f := tables()
	modes := []byte{2}
	if len(stored) == RawSize && Mode(stored) == 1 {
		modes = []byte{1, 2}
	} else if len(stored) == RawSize {
		modes = []byte{2, 1}
	}
	for _, mode := range modes {
		for _, order := range [][2]code{{f.p, f.q}, {f.q, f.p}} {
			var raw [RawSize]byte
			copy(raw[RawSize-len(stored):], stored)
			copy(raw[:], Sync)
			raw[modeAt] = mode
			// Taken for Mode 1, a Mode 2 sector has its header "corrected" to zeros.
			if mend(raw[:], order) && raw[modeAt] == mode {
				copy(stored, raw[RawSize-len(stored):])
				return true
			}
		}
	}
	return false
}

// mend uses the two codes in turns, as what one corrects leaves fewer errors in the other's codewords. It reports
// whether the EDC then holds.
func (f *field) mend(raw []byte, order [2]code) bool {
	for turn, idle := 0, 0; turn < maxTurns && idle < len(order); turn++ {
		idle++
		withCodedArea(raw, func(area []byte) {
			if f.correct(area, order[turn%2]) {
				idle = 0
			}
		})
		if Examine(raw) == Right && !IsForm2(raw) {
			return true
		}
	}
	return false
}

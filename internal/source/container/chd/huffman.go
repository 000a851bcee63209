package chd

import "math/bits"

// bitReader reads bits, the most significant of each byte first. Past the end of its data it reads zeros.
type bitReader struct {
	data []byte
	pos  int
}

func (r *bitReader) bit() int {
	at := r.pos
	r.pos++
	if at/8 >= len(r.data) {
		return 0
	}
	return int(r.data[at/8]) >> (7 - at%8) & 1
}

func (r *bitReader) read(n int) (value int64) {
	for range n {
		value = value<<1 | int64(r.bit())
	}
	return value
}

const maxCodeBits = 16

// huffmanCode is a Huffman code in CHD's canonical form, in which the longest codes have the lowest values.
type huffmanCode struct {
	first   [maxCodeBits + 1]int    // the lowest code of each length
	symbols [maxCodeBits + 1][]byte // of each length, in order
}

// newHuffmanCode builds the code in which symbol i has lengths[i] bits. A length of 0 means that it is not used.
func newHuffmanCode(lengths []int) *huffmanCode {
	c, next := &huffmanCode{}, 0
	for length := maxCodeBits; length > 0; length-- {
		for symbol, l := range lengths {
			if l == length {
				c.symbols[length] = append(c.symbols[length], byte(symbol))
			}
		}
		c.first[length] = next
		next = (next + len(c.symbols[length])) / 2
	}
	return c
}

// decode reads one symbol. It returns 0 for bits that match no code; the CRC of the hunk or map then shows the damage.
func (c *huffmanCode) decode(r *bitReader) byte {
	value := 0
	for length := 1; length <= maxCodeBits; length++ {
		value = value<<1 | r.bit()
		if i := value - c.first[length]; i >= 0 && i < len(c.symbols[length]) {
			return c.symbols[length][i]
		}
	}
	return 0
}

// unHuffman reads the codec "huff". Its input has three parts: a small Huffman code, the lengths of the main code
// written in that small code, and the bytes written in the main code.
func unHuffman(dst, src []byte) error {
	r := &bitReader{data: src}
	byteCode := readByteCode(r, readLengthCode(r))
	for i := range dst {
		dst[i] = byteCode.decode(r)
	}
	return nil
}

// readLengthCode reads the small code. Its lengths have three bits each: that of symbol 0, then the number of symbols
// to skip, then those of the following symbols up to the value 7.
func readLengthCode(r *bitReader) *huffmanCode {
	const symbols, stop = 24, 7
	lengths := make([]int, symbols)
	lengths[0] = int(r.read(3))
	for symbol := int(r.read(3)) + 1; symbol < symbols; symbol++ {
		length := int(r.read(3))
		if length == stop {
			break
		}
		lengths[symbol] = length
	}
	return newHuffmanCode(lengths)
}

// readByteCode reads the main code. A value n above 0 is the length n-1. The value 0 repeats the previous length, and
// is followed by the count.
func readByteCode(r *bitReader, lengthCode *huffmanCode) *huffmanCode {
	const symbols, longRepeat = 256, 9
	var lengths []int
	last := 0
	for len(lengths) < symbols {
		count := int64(1)
		if value := lengthCode.decode(r); value != 0 {
			last = int(value) - 1
		} else {
			count = r.read(3) + 2
		}
		if count == longRepeat {
			count += r.read(bits.Len(symbols - longRepeat))
		}
		for range count {
			lengths = append(lengths, last)
		}
	}
	return newHuffmanCode(lengths[:symbols])
}

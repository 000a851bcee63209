package pixelflate

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
)

// Deflate's first alphabet has the 256 bytes, the end of a block, and lengths. The second has ranges of distances.
const (
	endOfBlock  = 256
	symbolCount = 286
	rangeCount  = 30
)

// maxCodeBits is one less than Deflate allows, so that three codes and the 13 bits of a distance fit one write.
const maxCodeBits = 14

// maxHeaderBytes has room for a block's header and its end, and for the eight bytes that each write stores.
const maxHeaderBytes = 512

// code is up to 56 bits, of which the lowest is written first.
type code struct{ bits, count uint64 }

func (c code) then(next code) code {
	return code{c.bits | next.bits<<(c.count&63), c.count + next.count}
}

type bitWriter struct {
	out            []byte
	length         int
	pending, count uint64 // the bits that have not filled a byte
}

func (w bitWriter) write(c code) bitWriter {
	all := code{w.pending, w.count}.then(c)
	binary.LittleEndian.PutUint64(w.out[w.length:], all.bits)
	return bitWriter{w.out, w.length + int(all.count/8), all.bits >> (all.count &^ 7), all.count % 8}
}

// alphabet has how often each symbol occurs, and a Huffman code to suit.
type alphabet struct {
	counts [symbolCount]uint32
	codes  [symbolCount]code
}

// fit makes codes of at most limit bits for those of the first n symbols that occur.
func (a *alphabet) fit(n, limit int) {
	used := make([]int, 0, symbolCount)
	for symbol, count := range a.counts[:n] {
		if count > 0 || len(used)+n-symbol <= 2 { // a code is complete only with two symbols or more
			used = append(used, symbol)
		}
	}
	slices.SortStableFunc(used, func(x, y int) int { return cmp.Compare(a.counts[x], a.counts[y]) })
	clear(a.codes[:])
	// Taking rare symbols to be commoner than they are makes the tree shallower.
	for least := uint32(1); a.setLengths(used, least) > limit; {
		least *= 2
	}
	// Deflate's codes count upwards, the shorter first, and are written from their highest bit.
	next := uint64(0)
	for length := uint64(1); length <= uint64(limit); length, next = length+1, 2*next {
		for symbol := range n {
			if c := &a.codes[symbol]; c.count == length {
				c.bits, next = bits.Reverse64(next)>>(64-length), next+1
			}
		}
	}
}

// setLengths builds Huffman's tree of symbols that are sorted by count, and returns its depth.
func (a *alphabet) setLengths(used []int, least uint32) (deepest int) {
	// The leaves come first. The joints follow as they are made, which is also in the order of their weights.
	var nodes [2 * symbolCount]struct{ weight, parent, depth int }
	for i, symbol := range used {
		nodes[i].weight = int(max(a.counts[symbol], least))
	}
	leaf, joint, root := 0, len(used), 2*len(used)-2
	for parent := len(used); parent <= root; parent++ {
		for range 2 {
			lightest := &joint
			if leaf < len(used) && (joint == parent || nodes[leaf].weight <= nodes[joint].weight) {
				lightest = &leaf
			}
			nodes[*lightest].parent = parent
			nodes[parent].weight += nodes[*lightest].weight
			*lightest++
		}
	}
	for i := root - 1; i >= 0; i-- {
		nodes[i].depth = nodes[nodes[i].parent].depth + 1
	}
	for i, symbol := range used {
		a.codes[symbol].count, deepest = uint64(nodes[i].depth), max(deepest, nodes[i].depth)
	}
	return deepest
}

// writeHeader writes the header of a stream's only block. It lists the length of each code in the two alphabets, and
// those lengths are themselves written in a third Huffman code.
func writeHeader(w bitWriter, symbols, ranges *alphabet) bitWriter {
	const isLast, ownCodes, lengthCodeBits = 1, 2, 7
	order := [...]int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	all := slices.Concat(symbols.codes[:], ranges.codes[:rangeCount])
	var third alphabet
	for _, c := range all {
		third.counts[c.count]++
	}
	third.fit(len(order), lengthCodeBits)
	w = w.write(code{isLast, 1}).write(code{ownCodes, 2})
	// The size of each alphabet, beyond the least that it can have.
	w = w.write(code{symbolCount - 257, 5}).write(code{rangeCount - 1, 5}).write(code{uint64(len(order) - 4), 4})
	for _, length := range order {
		w = w.write(code{third.codes[length].count, 3})
	}
	for _, c := range all {
		w = w.write(third.codes[c.count])
	}
	return w
}

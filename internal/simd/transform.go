package simd

import (
	"sync"
	"sync/atomic"
)

// This is the portable form of Transform. The AVX2 form rounds every product of a sample and a cosine, so no
// factorisation of the DCT gives its results. Instead the rounded products are looked up, four to a word.
//
// A word holds signed lanes as the sum of each times its place value, so that words add and subtract as their
// lanes do. Adding laneSigns turns them into separate unsigned fields.

// laneFrequencies are the frequencies in the lanes of a transformed line's two words.
var laneFrequencies = [8]int{0, 2, 4, 6, 1, 3, 5, 7}

func laneOf(frequency byte) byte { return frequency%2*4 + frequency/2 }

// fields are a block's eight lines of eight values, each plus 0x8000.
type fields [64]uint16

// put stores four values in line y. It compiles to one store.
func (f *fields) put(y, x int, w uint64) {
	v := (*[4]uint16)(f[8*y+x:])
	v[0], v[1], v[2], v[3] = uint16(w), uint16(w>>16), uint16(w>>32), uint16(w>>48)
}

// lines are eight lines of eight signed lanes.
type lines [8][2]uint64

type transformTables struct {
	// products has, for each of a line's four sums and then its four differences of mirrored samples, what that
	// adds to the even or the odd frequencies. It is indexed by the number plus 0x8000. Only the middle is ever
	// touched, and the padding keeps the eight middles in different sets of the cache.
	products [8][1<<16 + 72]uint64
	// zigzagBits turns a line's flags, two for each lane as transformRows gathers them, into bits in zigzag order.
	zigzagBits [8][256]uint64
}

// maxFolded bounds the sum of two values after one pass, which scales samples by up to √8.
const maxFolded = 2 * 3 * 128 << sampleBits

var sharedTransformTables = sync.OnceValue(func() *transformTables {
	t := new(transformTables)
	for i := range t.products {
		for x := -maxFolded; x <= maxFolded; x++ {
			var word uint64
			for lane, k := range laneFrequencies[i/4*4:][:4] {
				word += uint64((x*int(cosines[k][i%4])+1<<14)>>15) << (16 * lane)
			}
			t.products[i][0x8000+x] = word
		}
	}
	for k, at := range Zigzag {
		line, lane := laneOf(at/8), laneOf(at%8)
		for flags := range 256 {
			t.zigzagBits[line][flags] |= uint64(flags>>(lane%4*2+lane/4)&1) << k
		}
	}
	return t
})

// quantiser is Divisors in the forms that the portable kernel needs.
type quantiser struct {
	divisors Divisors
	least    lines // the smallest magnitudes that are not quantised to zero
	// These are in zigzag order: each value's divisor, and its index in the fields that transformRows writes.
	factors [64]int64
	places  [64]byte
}

// lastQuantisers caches the two latest results of quantiserFor, which takes 64 divisions. A picture alternates between
// two sets of divisors, for luma and for chroma.
var lastQuantisers [2]atomic.Pointer[quantiser]

func quantiserFor(divisors *Divisors) *quantiser {
	for i := range lastQuantisers {
		if q := lastQuantisers[i].Load(); q != nil && q.divisors == *divisors {
			return q
		}
	}
	q := &quantiser{divisors: *divisors}
	for k, at := range &Zigzag {
		u, v := at%8, at/8
		line, lane, divisor := laneOf(v), laneOf(u), uint64(divisors[u][0][v])
		q.factors[k], q.places[k] = int64(divisor), 8*line+lane
		q.least[line][lane/4] |= (quantiserHalf + divisor - 1) / divisor << (lane % 4 * 16)
	}
	lastQuantisers[1].Store(lastQuantisers[0].Swap(q))
	return q
}

// transformByTables takes several blocks through each step, so that one block's look-ups need not wait for the last's.
func transformByTables(pairs []BlockPair, samples []int16, stride int, divisors *Divisors) {
	t, q := sharedTransformTables(), quantiserFor(divisors)
	clear(pairs)
	const batch = 8
	var rows, columns [batch]fields
	var firstHalves, zeros [batch]uint64
	for ; len(pairs) > 0; pairs = pairs[min(batch/2, len(pairs)):] {
		n := min(batch, 2*len(pairs))
		for i := range n {
			rows[i].fold(samples, stride)
			samples = samples[8:]
		}
		for i := range n {
			t.transformColumns(&columns[i], &rows[i])
		}
		for i := range n { // these range widest, and miss the cache most
			firstHalves[i] = t.half(&columns[i], 0, 0)
		}
		for i := range n {
			zeros[i] = t.transformRows(&rows[i], &columns[i], firstHalves[i], &q.least)
		}
		for i := range n {
			q.apply(&pairs[i/2], i%2, &rows[i], zeros[i])
		}
	}
}

// fold fills f with the four sums and then the four differences of a block's mirrored rows.
func (f *fields) fold(samples []int16, stride int) {
	row := func(y int) *[8]int16 { return (*[8]int16)(samples[y*stride : y*stride+8]) }
	put := func(y, x int, near, far uint64) {
		f.put(y, x, near+far-laneSigns)
		f.put(4+y, x, near-far+laneSigns)
	}
	half := func(row *[8]int16, x int) uint64 { return loadLanes((*[4]int16)(row[x:])) ^ laneSigns }
	near, far := row(0), row(7)
	put(0, 0, half(near, 0), half(far, 0))
	put(0, 4, half(near, 4), half(far, 4))
	near, far = row(1), row(6)
	put(1, 0, half(near, 0), half(far, 0))
	put(1, 4, half(near, 4), half(far, 4))
	near, far = row(2), row(5)
	put(2, 0, half(near, 0), half(far, 0))
	put(2, 4, half(near, 4), half(far, 4))
	near, far = row(3), row(4)
	put(3, 0, half(near, 0), half(far, 0))
	put(3, 4, half(near, 4), half(far, 4))
}

// half returns the even (from 0) or the odd (from 4) frequencies of column x of a folded block.
func (t *transformTables) half(b *fields, from, x int) uint64 {
	p := &t.products
	at := 8*from + x
	return p[from][b[at]] + p[from+1][b[at+8]] + p[from+2][b[at+16]] + p[from+3][b[at+24]]
}

// transformColumns transforms the columns of a folded block, writes them as rows, and folds those.
func (t *transformTables) transformColumns(dst, src *fields) {
	fold := func(from, y int, near, far uint64) {
		dst.put(y, from, near+laneSigns+far)
		dst.put(4+y, from, near+laneSigns-far)
	}
	fold(0, 0, t.half(src, 0, 0), t.half(src, 0, 7))
	fold(0, 1, t.half(src, 0, 1), t.half(src, 0, 6))
	fold(0, 2, t.half(src, 0, 2), t.half(src, 0, 5))
	fold(0, 3, t.half(src, 0, 3), t.half(src, 0, 4))
	fold(4, 0, t.half(src, 4, 0), t.half(src, 4, 7))
	fold(4, 1, t.half(src, 4, 1), t.half(src, 4, 6))
	fold(4, 2, t.half(src, 4, 2), t.half(src, 4, 5))
	fold(4, 3, t.half(src, 4, 3), t.half(src, 4, 4))
}

// transformRows does the second pass of the DCT, on what transformColumns wrote. first is t.half(src, 0, 0), which the
// caller has looked up ahead. It returns a bit, in zigzag order, for each value that will be quantised to zero.
func (t *transformTables) transformRows(dst, src *fields, first uint64, least *lines) (zeros uint64) {
	const gather = 1<<42 | 1<<28 | 1<<14 | 1 // brings the top two bits of each lane to the top byte
	put := func(from, y int, w uint64) (small uint64) {
		w += laneSigns
		dst.put(y, from, w)
		return (w + least[y][from/4] - eachLane) &^ (w - least[y][from/4]) & laneSigns
	}
	flag := func(y int, even, odd uint64) { zeros |= t.zigzagBits[y][(even>>1|odd)*gather>>56] }
	flag(0, put(0, 0, first), put(4, 0, t.half(src, 4, 0)))
	flag(1, put(0, 1, t.half(src, 0, 1)), put(4, 1, t.half(src, 4, 1)))
	flag(2, put(0, 2, t.half(src, 0, 2)), put(4, 2, t.half(src, 4, 2)))
	flag(3, put(0, 3, t.half(src, 0, 3)), put(4, 3, t.half(src, 4, 3)))
	flag(4, put(0, 4, t.half(src, 0, 4)), put(4, 4, t.half(src, 4, 4)))
	flag(5, put(0, 5, t.half(src, 0, 5)), put(4, 5, t.half(src, 4, 5)))
	flag(6, put(0, 6, t.half(src, 0, 6)), put(4, 6, t.half(src, 4, 6)))
	flag(7, put(0, 7, t.half(src, 0, 7)), put(4, 7, t.half(src, 4, 7)))
	return zeros
}

// A value times its divisor has quantiserBits bits of fraction.
const (
	quantiserBits = 15 + sampleBits
	quantiserHalf = 1 << (quantiserBits - 1)
)

// apply quantises a spectrum into one of the two blocks of p, which must be all zeros. It skips the values whose bit
// is set in zeros, and rounds halves away from zero.
func (q *quantiser) apply(p *BlockPair, side int, spectrum *fields, zeros uint64) {
	side &= 1
	z := &p.Zeros
	z[0][side], z[1][side] = uint16(zeros), uint16(zeros>>16)
	z[2][side], z[3][side] = uint16(zeros>>32), uint16(zeros>>48)
	_, _ = q.least, spectrum[0] // checks for nil once
	for rest := ^zeros; rest != 0; rest &= rest - 1 {
		k := lowestBit(rest)
		product, at := (int64(spectrum[q.places[k]&63])-0x8000)*q.factors[k], uint(Zigzag[k])
		p.Values[at&7][side][at>>3&7] = int16((product + product>>63 + quantiserHalf) >> quantiserBits)
	}
}

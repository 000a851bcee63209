package simd

import (
	"math/bits"
	"sync"
)

// This is the portable form of Transform. The AVX2 form rounds every product of a sample and a cosine, so no
// factorisation of the DCT gives its results. Instead the rounded products are looked up, four to a word.
//
// A word holds signed lanes as the sum of each times its place value, so that words add and subtract as their
// lanes do. Adding laneSigns turns them into separate unsigned fields.

// laneFrequencies are the frequencies in the lanes of a transformed line's two words.
var laneFrequencies = [8]int{0, 2, 4, 6, 1, 3, 5, 7}

// lines are eight lines of eight signed lanes.
type lines [8][2]uint64

// transformTables refer to a value of a block by its place: 8 times its line in a transformed block, plus its lane.
type transformTables struct {
	// products has, for each of a line's four sums and then its four differences of mirrored samples, what that
	// adds to the even or the odd frequencies. It is indexed by the number plus 0x8000. Only the middle is ever
	// touched, and the padding keeps the eight middles in different sets of the cache.
	products [8][1<<16 + 72]uint64
	// zigzagBits turns a line's flags, two for each lane as flagZeros orders them, into bits in zigzag order.
	zigzagBits [8][256]uint64
	// places are in zigzag order.
	places [64]byte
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
	laneOf := func(frequency byte) byte { return frequency%2*4 + frequency/2 }
	for k, at := range Zigzag {
		line, lane := laneOf(at/8), laneOf(at%8)
		t.places[k] = 8*line + lane
		for flags := range 256 {
			t.zigzagBits[line][flags] |= uint64(flags>>(lane%4*2+lane/4)&1) << k
		}
	}
	return t
})

func transformByTables(pairs []BlockPair, samples []int16, stride int, divisors *Divisors) {
	t := sharedTransformTables()
	var least lines // the smallest magnitude that is not quantised to zero
	for line, v := range laneFrequencies {
		for lane, u := range laneFrequencies {
			divisor := uint32(divisors[u][0][v])
			least[line][lane/4] |= uint64((quantiserHalf+divisor-1)/divisor) << (lane % 4 * 16)
		}
	}
	var block lines
	var spectrum [8][8]uint16
	for i := range pairs {
		p := &pairs[i]
		p.Values = [8][2][8]int16{}
		for side := range 2 {
			for y := range block {
				at := y*stride + 16*i + 8*side
				row := (*[8]int16)(samples[at : at+8])
				block[y][0] = loadLanes((*[4]int16)(row[:4])) ^ laneSigns - laneSigns
				block[y][1] = loadLanes((*[4]int16)(row[4:])) ^ laneSigns - laneSigns
			}
			t.transformColumns(&block)
			t.transformColumns(&block)
			zeros := t.flagZeros(&spectrum, &block, &least)
			t.quantise(p, side, &spectrum, divisors, ^zeros)
			z := &p.Zeros
			z[0][side], z[1][side] = uint16(zeros), uint16(zeros>>16)
			z[2][side], z[3][side] = uint16(zeros>>32), uint16(zeros>>48)
		}
	}
}

// transformColumns replaces each line by the spectrum of the column with its number.
func (t *transformTables) transformColumns(block *lines) {
	var folded [8][8]uint16
	for y := range 4 {
		near, far := &block[y], &block[7-y]
		left, right := near[0]+laneSigns, near[1]+laneSigns
		storeLanes((*[4]uint16)(folded[y][:4]), left+far[0])
		storeLanes((*[4]uint16)(folded[y][4:]), right+far[1])
		storeLanes((*[4]uint16)(folded[4+y][:4]), left-far[0])
		storeLanes((*[4]uint16)(folded[4+y][4:]), right-far[1])
	}
	p := &t.products
	for x := range block {
		block[x][0] = p[0][folded[0][x]] + p[1][folded[1][x]] + p[2][folded[2][x]] + p[3][folded[3][x]]
		block[x][1] = p[4][folded[4][x]] + p[5][folded[5][x]] + p[6][folded[6][x]] + p[7][folded[7][x]]
	}
}

// flagZeros stores each value plus 0x8000 in spectrum. It returns a bit, in zigzag order, for each that is too small
// to survive quantisation.
func (t *transformTables) flagZeros(spectrum *[8][8]uint16, block, least *lines) (zeros uint64) {
	const gather = 1<<42 | 1<<28 | 1<<14 | 1 // brings the top two bits of each lane to the top byte
	for y := range block {
		even, odd := block[y][0]+laneSigns, block[y][1]+laneSigns
		storeLanes((*[4]uint16)(spectrum[y][:4]), even)
		storeLanes((*[4]uint16)(spectrum[y][4:]), odd)
		even = (even + least[y][0] - eachLane) &^ (even - least[y][0]) & laneSigns
		odd = (odd + least[y][1] - eachLane) &^ (odd - least[y][1]) & laneSigns
		zeros |= t.zigzagBits[y][(even>>1|odd)*gather>>56]
	}
	return zeros
}

// A value times its divisor has quantiserBits bits of fraction.
const (
	quantiserBits = 15 + sampleBits
	quantiserHalf = 1 << (quantiserBits - 1)
)

// quantise divides the values that have a bit in nonzero, and rounds halves away from zero.
func (t *transformTables) quantise(p *BlockPair, side int, spectrum *[8][8]uint16, divisors *Divisors, nonzero uint64) {
	for ; nonzero != 0; nonzero &= nonzero - 1 {
		k := bits.TrailingZeros64(nonzero) & 63
		place, u, v := uint(t.places[k]), uint(Zigzag[k])&7, uint(Zigzag[k])>>3&7
		product := (int64(spectrum[place>>3&7][place&7]) - 0x8000) * int64(divisors[u][0][v])
		p.Values[u][side&1][v] = int16((product + product>>63 + quantiserHalf) >> quantiserBits)
	}
}

package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// words declares a vector that repeats two 16-bit values.
func words(name string, even, odd int) Mem {
	return constant(name, func(i int) byte { return byte([]int{even, odd}[i/2%2] >> (8 * (i % 2))) })
}

// none makes VPSHUFB write a zero.
const none = 0x80

func toYCbCr() {
	// Each half of a vector has four pixels: as pairs of red and green, or as blue and
	// a one, which brings in the rounding.
	redGreen := constant("redGreen",
		func(i int) byte { return []byte{byte(i % 16 / 4 * 3), none, byte(i%16/4*3 + 1), none}[i%4] })
	blue := constant("blue", func(i int) byte { return []byte{byte(i%16/4*3 + 2), none, none, none}[i%4] })
	ones, centre := words("oddOnes", 0, 1), words("centre", 128<<4, 128<<4)
	weights := [3][2]Mem{
		{words("yRedGreen", 9798, 19235), words("yBlue", 3735, 1<<10)},
		{words("cbRedGreen", -5529, -10855), words("cbBlue", 16384, 1<<10)},
		{words("crRedGreen", 16384, -13720), words("crBlue", -2664, 1<<10)},
	}
	inOrder := constant("chromaOrder",
		func(i int) byte { return []byte{[]byte{0, 4, 1, 5, 2, 6, 3, 7}[i/4], 0, 0, 0}[i%4] })

	kernel("toYCbCrAVX2", "func(upperY, lowerY, cb, cr *int16, upper, lower *byte, vectors int)")
	luma, cb, cr := []Mem{pointer("upperY"), pointer("lowerY")}, pointer("cb"), pointer("cr")
	rows, order := []Mem{pointer("upper"), pointer("lower")}, load(inOrder)
	weigh := func(pairs [2]VecVirtual, by [2]Mem) VecVirtual {
		return op(VPADDD, op(VPMADDWD, pairs[0], by[0]), op(VPMADDWD, pairs[1], by[1]))
	}
	repeat("loop", Load(Param("vectors"), GP64()), func() {
		var sums [2][2]VecVirtual // of both rows, for each eight pixels
		for row, rgb := range rows {
			var y [2]VecVirtual
			for half := range y {
				pixels := YMM()
				VMOVDQU(rgb.Offset(24*half), pixels.AsX())
				VINSERTI128(U8(1), rgb.Offset(24*half+12), pixels, pixels)
				pairs := [2]VecVirtual{op(VPSHUFB, pixels, redGreen), op2(VPOR, op(VPSHUFB, pixels, blue), ones)}
				y[half] = op(VPSRAD, weigh(pairs, weights[0]), U8(11))
				if row == 1 {
					pairs = [2]VecVirtual{op(VPADDW, pairs[0], sums[half][0]), op(VPADDW, pairs[1], sums[half][1])}
				}
				sums[half] = pairs
			}
			VMOVDQU(op(VPSUBW, op(VPERMQ, op(VPACKSSDW, y[0], y[1]), U8(0xD8)), centre), luma[row])
			advance(luma[row], 32)
			advance(rgb, 48)
		}
		var chroma [2]VecVirtual
		for c := range chroma {
			chroma[c] = op(VPSRAD, op2(VPHADDD, weigh(sums[0], weights[c+1]), weigh(sums[1], weights[c+1])), U8(13))
		}
		both := op(VPERMD, order, op(VPACKSSDW, chroma[0], chroma[1]))
		VMOVDQU(both.AsX(), cb)
		VEXTRACTI128(U8(1), both, cr)
		advance(cb, 16)
		advance(cr, 16)
	})
	finish()
}

// zigzag returns the horizontal and the vertical frequency of each value, in the order in which JPEG writes them.
func zigzag() (order [][2]int) {
	for sum := range 15 {
		for i := range sum + 1 {
			u, v := i, sum-i
			if sum%2 == 1 {
				u, v = v, u
			}
			if u < 8 && v < 8 {
				order = append(order, [2]int{u, v})
			}
		}
	}
	return order
}

// cosineVectors returns the vector for frequency k and sample i.
func cosineVectors() (table [8][4]Mem) {
	declared := map[int]Mem{}
	for k := range table {
		for i := range table[k] {
			value := int(math.Round(16384 * math.Cos(float64((2*i+1)*k)*math.Pi/16)))
			if k == 0 {
				value = 11585 // 16,384 over √2
			}
			if _, ok := declared[value]; !ok {
				declared[value] = words(fmt.Sprint("cosine", len(declared)), value, value)
			}
			table[k][i] = declared[value]
		}
	}
	return table
}

// transform8 is a DCT down the columns of eight vectors. It passes on each frequency as it is done.
func transform8(v [8]VecVirtual, cosines [8][4]Mem, done func(k int, spectrum VecVirtual)) {
	var folded [2][4]VecVirtual
	for i := range 4 {
		folded[0][i], folded[1][i] = op(VPADDW, v[i], v[7-i]), op(VPSUBW, v[i], v[7-i])
	}
	for _, k := range []int{0, 2, 4, 6, 1, 3, 5, 7} {
		sum := op(VPMULHRSW, folded[k%2][0], cosines[k][0])
		for i := 1; i < 4; i++ {
			sum = op(VPADDW, sum, op(VPMULHRSW, folded[k%2][i], cosines[k][i]))
		}
		done(k, sum)
	}
}

// transposeWords transposes the 8×8 words in each half: three perfect shuffles do.
func transposeWords(v [8]VecVirtual) [8]VecVirtual {
	for range 3 {
		var next [8]VecVirtual
		for i := range 4 {
			next[2*i], next[2*i+1] = op(VPUNPCKLWD, v[i], v[i+4]), op(VPUNPCKHWD, v[i], v[i+4])
		}
		v = next
	}
	return v
}

// zigzagPickers returns, for each quarter of the zigzag, the shuffle that picks from each pair of frequencies.
func zigzagPickers() (pickers [4]map[int]Mem) {
	for quarter := range pickers {
		places := zigzag()[16*quarter:][:16]
		pickers[quarter] = map[int]Mem{}
		for _, place := range places {
			pair := place[0] / 2
			if _, ok := pickers[quarter][pair]; ok {
				continue
			}
			pickers[quarter][pair] = constant(fmt.Sprintf("zigzag%d%d", quarter, pair), func(i int) byte {
				if u, v := places[i%16][0], places[i%16][1]; u/2 == pair {
					return byte(u%2*8 + v)
				}
				return none
			})
		}
	}
	return pickers
}

func transform() {
	const pairSize, zerosAt = 256 + 16, 256
	cosines, pickers, four := cosineVectors(), zigzagPickers(), words("fours", 4, 4)
	kernel("transformAVX2",
		"func(pairs *[8][2][8]int16, samples *int16, stride int, divisors *[8][2][8]uint16, count int)")
	out, samples, divisors := pointer("pairs"), pointer("samples"), pointer("divisors")
	stride := Load(Param("stride"), GP64())
	repeat("loop", Load(Param("count"), GP64()), func() {
		var v, spectra [8]VecVirtual
		row := Mem{Base: GP64()}
		MOVQ(samples.Base, row.Base)
		for y := range v {
			v[y] = load(row)
			ADDQ(stride, row.Base)
		}
		transform8(v, cosines, func(k int, spectrum VecVirtual) { spectra[k] = spectrum })
		transform8(transposeWords(spectra), cosines, func(k int, spectrum VecVirtual) {
			eighths := op(VPMULHUW, absolute(spectrum), divisors.Offset(32*k))
			VMOVDQU(op2(VPSIGNW, op(VPSRLW, op(VPADDW, eighths, four), U8(3)), spectrum), out.Offset(32*k))
		})
		var asBytes [4]VecVirtual
		for pair := range asBytes {
			asBytes[pair] = op(VPACKSSWB, load(out.Offset(64*pair)), out.Offset(64*pair+32))
		}
		zero := op2(VPXOR, asBytes[0], asBytes[0])
		for quarter := range pickers {
			picked, zeros := zero, GP32()
			for pair := range asBytes {
				if picker, ok := pickers[quarter][pair]; ok {
					picked = op2(VPOR, picked, op(VPSHUFB, asBytes[pair], picker))
				}
			}
			VPMOVMSKB(op(VPCMPEQB, picked, zero), zeros)
			MOVL(zeros, out.Offset(zerosAt+4*quarter))
		}
		advance(out, pairSize)
		advance(samples, 32)
	})
	finish()
}

package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	blockLen     = 256
	channelBytes = 4 * blockLen
)

func spread() {
	kernel("spreadAVX2", "func(b *[3][256]int32, y, c1, c2 *[256]byte, s *int32)")
	b, s := pointer("b"), pointer("s")
	codes := []Mem{pointer("y"), pointer("c1"), pointer("c2")}
	var k [7]VecVirtual // the fields of Spreader
	for i := range k {
		k[i] = broadcast(s.Offset(4 * i))
	}
	repeat("loop", times(blockLen/8), func() {
		in := widen(codes)
		luma := op(VPSLLD, in[0], U8(16))
		for c, chroma := range []VecVirtual{
			op(VPMULLD, in[2], k[3]),
			op(VPADDD, op(VPMULLD, in[1], k[4]), op(VPMULLD, in[2], k[5])),
			op(VPMULLD, in[1], k[6]),
		} {
			VMOVDQU(op(VPADDD, op(VPADDD, luma, k[c]), chroma), b.Offset(c*channelBytes))
		}
		advance(b, 32)
	})
	finish()
}

// curve fetches nodes with plain loads: gathers are microcoded on AMD, and on
// Intel since the Downfall fix. One 64-bit load brings both ends of a segment.
func curve() {
	kernel("curveAVX2", "func(ch *[256]int32, nodes *int32, start, span int32, shift uint64)")
	nodes := pointer("nodes")
	start, span := broadcast(Load(Param("start"), GP32())), broadcast(Load(Param("span"), GP32()))
	shift := broadcast(Load(Param("shift"), GP64()).(GPVirtual).As32())
	zero, one := splat(0), splat(1)
	mask := op(VPSUBD, op(VPSLLVD, one, shift), one)
	scratch := AllocLocal(channelBytes + 32)
	Attributes(0) // the frame is too large for NOSPLIT

	pass := func(label string, body func(values, indexes Mem)) {
		values, indexes := pointer("ch"), aligned(scratch)
		repeat(label, times(blockLen/16), func() {
			body(values, indexes)
			body(values.Offset(32), indexes.Offset(32))
			advance(values, 64)
			advance(indexes, 64)
		})
	}
	pass("split", func(values, indexes Mem) {
		x := op(VPMINSD, op(VPMAXSD, op(VPSUBD, load(values), start), zero), span)
		VMOVDQU(op(VPSRLVD, x, shift), indexes)
		VMOVDQU(op2(VPAND, x, mask), values)
	})
	pass("interpolate", func(values, indexes Mem) {
		segment := func(i int) Mem {
			index := GP64()
			MOVL(indexes.Offset(4*i), index.As32())
			return nodes.Idx(index, 4)
		}
		pair := func(i int) VecVirtual {
			v := YMM()
			VMOVQ(segment(i), v.AsX())
			VMOVHPS(segment(i+1), v.AsX(), v.AsX())
			return v
		}
		a, b, left, right := YMM(), YMM(), YMM(), YMM()
		VINSERTI128(U8(1), pair(4).AsX(), pair(0), a)
		VINSERTI128(U8(1), pair(6).AsX(), pair(2), b)
		VSHUFPS(U8(0x88), b, a, left)
		VSHUFPS(U8(0xDD), b, a, right)
		rise := op(VPSRAVD, op(VPMULLD, op(VPSUBD, right, left), values), shift)
		VMOVDQU(op(VPADDD, left, rise), values)
	})
	finish()
}

func mix() {
	kernel("mixAVX2", "func(b *[3][256]int32, m *[3][3]int32)")
	b, m := pointer("b"), pointer("m")
	scratch := AllocLocal(9 * 32) // with the inputs, nine weights would fill every register
	for i := range 9 {
		VMOVDQU(broadcast(m.Offset(4*i)), scratch.Offset(32*i))
	}
	repeat("loop", times(blockLen/8), func() {
		var even, odd [3]VecVirtual
		for c := range 3 {
			even[c], odd[c] = load(b.Offset(c*channelBytes)), YMM()
			VMOVSHDUP(b.Offset(c*channelBytes), odd[c])
		}
		for row := range 3 {
			var weights [3]VecVirtual
			for c := range weights {
				weights[c] = load(scratch.Offset(32 * (3*row + c)))
			}
			dot := func(v [3]VecVirtual) VecVirtual {
				sum := op(VPADDQ, op(VPMULDQ, v[0], weights[0]), op(VPMULDQ, v[1], weights[1]))
				return op(VPADDQ, sum, op(VPMULDQ, v[2], weights[2]))
			}
			out := YMM()
			VPBLENDD(U8(0xAA), dot(odd), op(VPSRLQ, dot(even), U8(32)), out)
			VMOVDQU(out, b.Offset(row*channelBytes))
		}
		advance(b, 32)
	})
	finish()
}

// interleaver declares the shuffles that weave three 16-byte lanes of samples,
// each size bytes wide, into three lanes of pixels, and returns code that
// applies them and stores 96 bytes.
func interleaver(size int) func(dst Mem, channels [3]VecVirtual) {
	var shuffles [3][3]Mem
	for part := range 3 {
		for c := range 3 {
			shuffles[part][c] = constant(fmt.Sprintf("weave%d_%d%d", size, part, c), func(i int) byte {
				sample := (16*part + i%16) / size
				if sample%3 != c {
					return 0x80
				}
				return byte(sample/3*size + i%size)
			})
		}
	}
	return func(dst Mem, channels [3]VecVirtual) {
		for part, s := range shuffles {
			v := op2(VPOR, op(VPSHUFB, channels[0], s[0]), op(VPSHUFB, channels[1], s[1]))
			v = op2(VPOR, v, op(VPSHUFB, channels[2], s[2]))
			VMOVDQU(v.AsX(), dst.Offset(16*part))
			VEXTRACTI128(U8(1), v, dst.Offset(48+16*part))
		}
	}
}

func rounded(m Mem, bias VecVirtual) VecVirtual { return op(VPSRAD, op(VPADDD, bias, m), U8(8)) }

func pack8() {
	store := interleaver(1)
	inOrder := constant("inOrder", func(i int) byte { // undoes the lane order of two packs
		if i%4 != 0 {
			return 0
		}
		return byte(i/8 + i/4%2*4)
	})
	kernel("pack8AVX2", "func(dst *[768]byte, b *[3][256]int32)")
	dst, b := pointer("dst"), pointer("b")
	half, order := splat(128), load(inOrder)
	repeat("loop", times(blockLen/32), func() {
		var channels [3]VecVirtual
		for c := range channels {
			words := func(at int) VecVirtual {
				m := b.Offset(c*channelBytes + at)
				return op(VPACKSSDW, rounded(m, half), rounded(m.Offset(32), half))
			}
			channels[c] = op(VPERMD, order, op(VPACKUSWB, words(0), words(64)))
		}
		store(dst, channels)
		advance(b, 128)
		advance(dst, 96)
	})
	finish()
}

func pack16() {
	store := interleaver(2)
	kernel("pack16AVX2", "func(dst *[1536]byte, b *[3][256]int32, sign int32)")
	dst, b := pointer("dst"), pointer("b")
	half, sign := splat(128), broadcast(Load(Param("sign"), GP32()))
	chromaBias, flip := op(VPADDD, half, op(VPSLLD, sign, U8(8))), op(VPACKUSDW, sign, sign)
	repeat("loop", times(blockLen/16), func() {
		var channels [3]VecVirtual
		for c, bias := range []VecVirtual{half, chromaBias, chromaBias} {
			m := b.Offset(c * channelBytes)
			channels[c] = op(VPERMQ, op(VPACKUSDW, rounded(m, bias), rounded(m.Offset(32), bias)), U8(0xD8))
			if c > 0 {
				channels[c] = op2(VPXOR, channels[c], flip)
			}
		}
		store(dst, channels)
		advance(b, 64)
		advance(dst, 96)
	})
	finish()
}

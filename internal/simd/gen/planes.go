package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func double() {
	kernel("doubleAVX2", "func(dst, a, b *byte, vectors int)")
	dst, upper, lower := pointer("dst"), pointer("a"), pointer("b")
	one := splat(0x01010101)
	repeat("loop", Load(Param("vectors"), GP64()), func() {
		a, b, c, d := load(upper), load(upper.Offset(1)), load(lower), load(lower.Offset(1))
		PREFETCHT0(dst.Offset(4096)) // the processor does not look across a page by itself
		even, next := op(VPAVGB, a, c), op(VPAVGB, b, d)
		// An average of averages rounds up twice; this is when that is one too many.
		excess := op2(VPOR, op2(VPXOR, a, c), op2(VPXOR, b, d))
		excess = op2(VPAND, op2(VPAND, excess, op2(VPXOR, even, next)), one)
		odd := op(VPSUBB, op(VPAVGB, even, next), excess)
		low, high := op(VPUNPCKLBW, even, odd), op(VPUNPCKHBW, even, odd)
		for half, lanes := range []U8{0x20, 0x31} {
			out := YMM()
			VPERM2I128(lanes, high, low, out)
			VMOVDQU(out, dst.Offset(32*half))
		}
		advance(upper, 32)
		advance(lower, 32)
		advance(dst, 64)
	})
	finish()
}

func addSigned() {
	kernel("addSignedAVX2", "func(dst, delta *byte, vectors int)")
	dst, delta := pointer("dst"), pointer("delta")
	sign := splat(0x80808080)
	repeat("loop", Load(Param("vectors"), GP64()), func() {
		VMOVDQU(op2(VPXOR, op(VPADDSB, op2(VPXOR, sign, dst), delta), sign), dst)
		advance(dst, 32)
		advance(delta, 32)
	})
	finish()
}

func reverse() {
	backwards := constant("backwards", func(i int) byte { return byte(15 - i%16) })
	kernel("reverseAVX2", "func(dst, src *byte, vectors int)")
	dst, src, count := pointer("dst"), pointer("src"), Load(Param("vectors"), GP64())
	length := GP64()
	IMUL3Q(U8(32), count, length)
	ADDQ(length, src.Base)
	order := load(backwards)
	repeat("loop", count, func() {
		advance(src, -32)
		VMOVDQU(op(VPERMQ, op(VPSHUFB, load(src), order), U8(0x4E)), dst)
		advance(dst, 32)
	})
	finish()
}

// transpose goes down four tiles before it goes across, so that each cache line of dst is filled at once:
// rows whose length is a power of two compete for the same few places in the cache.
func transpose() {
	kernel("transposeAVX2", "func(dst, src *byte, stride, rows, cols int)")
	dst, src := pointer("dst"), pointer("src")
	stride, rows := Load(Param("stride"), GP64()), Load(Param("rows"), GP64())
	left := Load(Param("rows"), GP64())
	SHRQ(U8(4), left)
	Label("group")
	ahead := Mem{Base: GP64()} // the processor does not foresee rows that are pages apart
	IMUL3Q(U8(64), stride, ahead.Base)
	ADDQ(src.Base, ahead.Base)
	repeat("fetch", times(64), func() {
		PREFETCHT1(ahead.Offset(31))
		ADDQ(stride, ahead.Base)
	})
	column := times(0)
	Label("across")
	tile, top, down := GP64(), GP64(), times(4)
	LEAQ(src.Idx(column, 1), tile)
	MOVQ(column, top)
	IMULQ(rows, top)
	ADDQ(dst.Base, top)
	CMPQ(left, down)
	CMOVQLT(left, down)
	repeat("down", down, func() {
		out := GP64()
		MOVQ(top, out)
		transposeTile(out, tile, rows, stride)
		for range 2 {
			LEAQ(Mem{Base: tile, Index: stride, Scale: 8}, tile)
		}
		ADDQ(U8(16), top)
	})
	ADDQ(U8(16), column)
	CMPQ(column, Load(Param("cols"), GP64()))
	JLT(LabelRef("across"))
	IMUL3Q(U8(64), stride, column)
	ADDQ(column, src.Base)
	advance(dst, 64)
	SUBQ(U8(4), left)
	JGT(LabelRef("group"))
	finish()
}

// transposeTile moves 16×16 bytes and leaves out 16 rows further on.
func transposeTile(out, tile, outStride, stride Register) {
	row := GP64()
	MOVQ(tile, row)
	var v [8]VecVirtual
	for i := range v { // rows i and i+8 share a register
		v[i] = YMM()
		VBROADCASTI128(Mem{Base: row}, v[i]) // a load of half would make avo reserve the register for the whole kernel
		VINSERTI128(U8(1), Mem{Base: row, Index: stride, Scale: 8}, v[i], v[i])
		ADDQ(stride, row)
	}
	for range 3 { // three perfect shuffles transpose eight rows
		var next [8]VecVirtual
		for i := range 4 {
			next[2*i], next[2*i+1] = op(VPUNPCKLBW, v[i], v[i+4]), op(VPUNPCKHBW, v[i], v[i+4])
		}
		v = next
	}
	for _, pair := range v {
		columns := op(VPERMQ, pair, U8(0xD8))
		VMOVDQU(columns.AsX(), Mem{Base: out})
		VEXTRACTI128(U8(1), columns, Mem{Base: out, Index: outStride, Scale: 1})
		LEAQ(Mem{Base: out, Index: outStride, Scale: 2}, out)
	}
}

func skipToOnes() {
	kernel("skipToOnesAVX2", "func(data *byte, vectors int) int")
	data, skipped := pointer("data"), times(0)
	ones, found := splat(0xFFFFFFFF), GP32()
	repeat("loop", Load(Param("vectors"), GP64()), func() {
		here := data.Idx(skipped, 1)
		VPMOVMSKB(op(VPCMPEQB, op2(VPAND, load(here), here.Offset(1)), ones), found)
		TESTL(found, found)
		JNZ(LabelRef("done"))
		ADDQ(U8(32), skipped)
	})
	Label("done")
	Store(skipped, ReturnIndex(0))
	finish()
}

func adler() {
	countdown := constant("countdown", func(i int) byte { return byte(32 - i) })
	kernel("adlerAVX2", "func(data *byte, vectors int) (plain, weighted uint32)")
	data := pointer("data")
	weights, ones := load(countdown), splat(0x00010001)
	zero, plain, earlier, weighted := splat(0), splat(0), splat(0), splat(0)
	repeat("loop", Load(Param("vectors"), GP64()), func() {
		v := load(data)
		VPADDD(plain, earlier, earlier)
		VPADDD(op2(VPSADBW, v, zero), plain, plain)
		VPADDD(op(VPMADDWD, op(VPMADDUBSW, v, weights), ones), weighted, weighted)
		advance(data, 32)
	})
	for i, v := range []VecVirtual{plain, op(VPADDD, weighted, op(VPSLLD, earlier, U8(5)))} {
		v = op(VPADDD, v, op(VPERMQ, v, U8(0x4E)))
		v = op2(VPHADDD, v, v)
		total := GP32()
		VMOVD(op2(VPHADDD, v, v).AsX(), total)
		Store(total, ReturnIndex(i))
	}
	finish()
}

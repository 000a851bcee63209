package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func unpack() {
	kernel("unpackAVX2", "func(table *[4096]uint64, data, out *byte, lanes *int)")
	table, lanes := pointer("table"), pointer("lanes")
	const pos, at, limit = 0, 8, 16
	field := func(lane, offset int) Mem { return lanes.Offset(24*lane + offset) }
	limits, stop := AllocLocal(32), GP64()
	var window, out [4]GPVirtual
	for i := range out {
		out[i], window[i] = GP64(), GP64()
		Load(Param("out"), out[i])
		MOVQ(field(i, limit), window[i])
		ADDQ(out[i], window[i])
		MOVQ(window[i], limits.Offset(8*i))
		ADDQ(field(i, at), out[i])
	}
	XORQ(stop, stop)

	Label("round")
	for i, w := range window {
		bit := GP64()
		MOVQ(field(i, pos), bit)
		MOVQ(bit, w)
		SHRQ(U8(3), w)
		MOVQ(pointer("data").Idx(w, 1), w)
		BSWAPQ(w)
		ANDQ(U8(7), bit)
		SHLXQ(bit, w, w)
		ORQ(U8(1), w) // how far this bit moves is how many were used
	}
	for lookup := range 4 {
		for i, w := range window {
			index, entry := GP64(), GP64()
			MOVQ(w, index)
			SHRQ(U8(52), index)
			MOVQ(table.Idx(index, 8), entry)
			MOVBQZX(table.Idx(index, 8).Offset(1), index)
			SHLXQ(entry, w, w)
			SHRQ(U8(16), entry)
			MOVQ(entry, Mem{Base: out[i]})
			ADDQ(index, out[i])
			if lookup == 3 {
				CMPQ(index, U8(1))
				ADCQ(U8(0), stop)
			}
		}
	}
	for i, w := range window {
		TZCNTQ(w, w)
		ADDQ(w, field(i, pos))
		CMPQ(out[i], limits.Offset(8*i))
		SBBQ(I8(-1), stop) // adds one unless below the limit
	}
	TESTQ(stop, stop)
	JZ(LabelRef("round"))

	base := Load(Param("out"), GP64())
	for i := range out {
		SUBQ(base, out[i])
		MOVQ(out[i], field(i, at))
	}
	RET()
}

func palette() {
	const stride = 133 // simd.PaletteStride
	toCell, toOffset := words("toCell", 1|stride<<8, 1|stride<<8), words("toOffset", 3, 3*256)
	kernel("paletteAVX2",
		"func(dst *[768]byte, y, c1, c2 *[256]byte, pixels *byte, firstC1, firstC2, side uint32) (reach uint32)")
	scratch := AllocLocal(channelBytes + 32)
	Attributes(0) // the frame is too large for NOSPLIT
	y, c1, c2 := pointer("y"), pointer("c1"), pointer("c2")
	var first [2]VecVirtual
	for i, name := range []string{"firstC1", "firstC2"} {
		first[i] = broadcast(Load(Param(name), GP32()))
		VPBROADCASTB(first[i].AsX(), first[i])
	}
	for line := range blockLen / 64 { // the processor does not look across a page by itself
		PREFETCHT0(y.Offset(4096 + 64*line))
	}
	zero, all, cellWeights, offsets := splat(0), splat(0), load(toCell), aligned(scratch)
	for at := 0; at < blockLen; at += 32 {
		luma := load(y.Offset(at))
		u, v := op(VPSUBB, load(c1.Offset(at)), first[0]), op(VPSUBB, load(c2.Offset(at)), first[1])
		VPOR(op2(VPOR, u, v), all, all)
		for i, bytes := range []func(...Op){VPUNPCKLBW, VPUNPCKHBW} {
			wide, cell := op(bytes, luma, zero), op(VPMADDUBSW, cellWeights, op(bytes, v, u))
			for j, pairs := range []func(...Op){VPUNPCKLWD, VPUNPCKHWD} {
				VMOVDQU(op(VPMADDWD, op(pairs, wide, cell), toOffset), offsets.Offset(4*at+64*i+32*j))
			}
		}
	}
	VPOR(op(VPERMQ, all, U8(0x4E)), all, all)
	for shift := 8; shift > 0; shift /= 2 {
		VPOR(op2(VPSRLDQ, all, U8(shift)), all, all)
	}
	reach := GP32()
	VPEXTRB(U8(0), all.AsX(), reach)
	Store(reach, ReturnIndex(0))
	CMPL(reach, Load(Param("side"), GP32()))
	JAE(LabelRef("done"))

	dst, pixels := pointer("dst"), pointer("pixels")
	repeat("copy", times(blockLen/32), func() {
		for i := range 32 {
			pixel := GP64()
			MOVL(offsets.Offset(i%16/4*32+i/16*16+i%4*4), pixel.As32()) // unpacking keeps a vector's halves apart
			MOVL(pixels.Idx(pixel, 1), pixel.As32())
			if i < 31 { // the fourth byte is overwritten by the next pixel
				MOVL(pixel.As32(), dst.Offset(3*i))
				continue
			}
			MOVW(pixel.As16(), dst.Offset(3*i))
			SHRL(U8(16), pixel.As32())
			MOVB(pixel.As8(), dst.Offset(3*i+2))
		}
		advance(offsets, 128)
		advance(dst, 96)
	})
	Label("done")
	finish()
}

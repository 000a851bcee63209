package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// eachVector emits a loop over the argument dst and the named rows. It runs body, and advances them all by step bytes.
func eachVector(step int, names []string, body func(dst Mem, rows []Mem)) {
	dst := pointer("dst")
	var rows []Mem
	for _, name := range names {
		rows = append(rows, pointer(name))
	}
	repeat("loop", Load(Param("vectors"), GP64()), func() {
		body(dst, rows)
		for _, m := range append(rows, dst) {
			advance(m, step)
		}
	})
	finish()
}

func subtract(name string, instruction func(...Op)) {
	kernel(name, "func(dst, a, b *byte, vectors int)")
	eachVector(32, []string{"a", "b"},
		func(dst Mem, rows []Mem) { VMOVDQU(op(instruction, load(rows[0]), rows[1]), dst) })
}

func subtractMean() {
	kernel("subtractMeanAVX2", "func(dst, here, left, up *byte, vectors int)")
	one := splat(0x01010101)
	eachVector(32, []string{"here", "left", "up"}, func(dst Mem, rows []Mem) {
		left, up := load(rows[1]), load(rows[2])
		mean := op(VPSUBB, op(VPAVGB, left, up), op2(VPAND, op2(VPXOR, left, up), one)) // the instruction rounds up
		VMOVDQU(op(VPSUBB, load(rows[0]), mean), dst)
	})
}

func absolute(v Op) VecVirtual {
	r := YMM()
	VPABSW(v, r)
	return r
}

func subtractPaeth() {
	kernel("subtractPaethAVX2", "func(dst, here, left, up, diagonal *byte, vectors int)")
	eachVector(16, []string{"here", "left", "up", "diagonal"}, func(dst Mem, rows []Mem) {
		left, up, diagonal := YMM(), YMM(), YMM()
		for i, words := range []VecVirtual{left, up, diagonal} {
			VPMOVZXBW(rows[i+1], words)
		}
		down, across := op(VPSUBW, up, diagonal), op(VPSUBW, left, diagonal)
		toLeft, toUp, toDiagonal := absolute(down), absolute(across), absolute(op(VPADDW, down, across))
		VPBLENDVB(op(VPCMPGTW, toLeft, toUp), up, left, left)
		VPBLENDVB(op(VPCMPGTW, op(VPMINSW, toLeft, toUp), toDiagonal), diagonal, left, left)
		nearest, here := op(VPERMQ, op(VPACKUSWB, left, left), U8(0x08)), XMM()
		VMOVDQU(rows[0], here)
		VPSUBB(nearest.AsX(), here, here)
		VMOVDQU(here, dst)
	})
}

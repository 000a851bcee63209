package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// bitWriter is simd.BitWriter in registers. Only the low 6 bits of count are meant.
type bitWriter struct{ pending, count, at GPVirtual }

// add emits the appending of a table entry, which has a code's length in its low lengthBits bits and the code above
// them. The pending register has room for two entries between flushes.
func (w bitWriter) add(entry Mem, lengthBits U8) {
	r := GP64()
	MOVL(entry, r.As32())
	SHLXQ(r, w.pending, w.pending)
	ADDL(r.As32(), w.count.As32())
	SHRL(lengthBits, r.As32())
	ORQ(r, w.pending)
}

// The bits of length in the entries of simd.ScanCodes and simd.SymbolCodes.
const withValue, symbolAlone = 6, 8

// flush emits the storing of the whole bytes that are pending.
func (w bitWriter) flush() {
	r := GP64()
	MOVL(w.count.As32(), r.As32())
	NEGL(r.As32())
	SHLXQ(r, w.pending, r)
	BSWAPQ(r)
	MOVQ(r, Mem{Base: w.at})
	MOVL(w.count.As32(), r.As32())
	SHRL(U8(3), r.As32())
	ANDL(U8(7), r.As32())
	ADDQ(r, w.at)
	ANDL(U8(7), w.count.As32())
}

// nonzeroMask turns a block's part of BlockPair.Zeros into a register with a bit set for each value that is not zero,
// except the mean.
func nonzeroMask(zeros Mem) GPVirtual {
	mask, quarter := GP64(), GP64()
	MOVWLZX(zeros, mask.As32())
	for i := 1; i < 4; i++ {
		MOVWLZX(zeros.Offset(4*i), quarter.As32())
		SHLQ(U8(16*i), quarter)
		ORQ(quarter, mask)
	}
	ORQ(U8(1), mask)
	XORQ(I8(-1), mask)
	return mask
}

func writeBlocks() {
	const (
		countAt, lengthAt, bufferAt            = 8, 16, 24     // in BitWriter
		pairAt, codesAt, lastMeanAt, blockSize = -8, 8, 16, 32 // in ScanBlock, from its Block
		zerosAt                                = 256           // in BlockPair
		valueRange                             = 1 << 12
		meansAt                                = 4 * 16 * valueRange // in ScanCodes
		symbolsAt                              = meansAt + 4*valueRange
	)
	offsets := GLOBL("zigzagOffsets", RODATA|NOPTR)
	for k, place := range zigzag() {
		DATA(k, U8(32*place[0]+2*place[1]))
	}
	kernel("writeBlocksAVX2", "func(writer *uint64, blocks *int, count int)")
	state, block, count := pointer("writer"), pointer("blocks"), Load(Param("count"), GP64())
	w, table := bitWriter{GP64(), GP64(), GP64()}, Mem{Base: GP64()}
	MOVQ(state, w.pending)
	MOVQ(state.Offset(countAt), w.count)
	MOVQ(state.Offset(bufferAt), w.at)
	ADDQ(state.Offset(lengthAt), w.at)
	LEAQ(offsets, table.Base)

	values, codes := Mem{Base: GP64()}, Mem{Base: GP64()}
	k, zeros, value := GP64(), GP64(), GP64()
	back := GP64() // the ones' complement of the last value's place
	Label("block")
	MOVQ(block.Offset(pairAt), values.Base)
	MOVQ(block, k)
	MOVQ(block.Offset(codesAt), codes.Base)
	MOVQ(block.Offset(lastMeanAt), zeros)
	ANDL(U8(1), k.As32())
	ADDL(k.As32(), k.As32())
	nonzero := nonzeroMask(values.Idx(k, 1).Offset(zerosAt))
	LEAQ(values.Idx(k, 8), values.Base)
	MOVWLZX(values, value.As32())
	MOVWLZX(Mem{Base: zeros}, k.As32())
	MOVW(value.As16(), Mem{Base: zeros})
	SUBL(k.As32(), value.As32())
	ANDL(U32(valueRange-1), value.As32())
	w.add(codes.Idx(value, 4).Offset(meansAt), withValue)
	MOVQ(I32(-1), back)
	TESTQ(nonzero, nonzero)
	JZ(LabelRef("end"))

	// The loop takes two values, with one flush.
	for half := range 2 {
		Label(fmt.Sprint("value", half))
		TZCNTQ(nonzero, k)
		LEAQ(Mem{Base: k, Index: back, Scale: 1}, zeros)
		CMPQ(zeros, U8(16))
		JAE(LabelRef("sixteen"))
		MOVBLZX(table.Idx(k, 1), value.As32())
		MOVWLZX(values.Idx(value, 1), value.As32())
		NOTQ(k)
		MOVQ(k, back)
		SHLL(U8(4), value.As32())
		ADDL(zeros.As32(), value.As32())
		MOVWLZX(value.As16(), value.As32())
		w.add(codes.Idx(value, 4), withValue)
		if half == 0 {
			w.flush()
		}
		BLSRQ(nonzero, nonzero)
		if half == 0 {
			JZ(LabelRef("last"))
		} else {
			JNZ(LabelRef("value0"))
		}
	}
	Label("last")
	CMPQ(back, I8(^63))
	JE(LabelRef("next"))
	Label("end")
	w.add(codes.Offset(symbolsAt), symbolAlone)
	Label("next")
	w.flush()
	advance(block, blockSize)
	DECQ(count)
	JNZ(LabelRef("block"))

	state = pointer("writer")
	SUBQ(state.Offset(bufferAt), w.at)
	MOVQ(w.pending, state)
	MOVQ(w.count, state.Offset(countAt))
	MOVQ(w.at, state.Offset(lengthAt))
	RET()

	Label("sixteen")
	w.add(codes.Offset(symbolsAt+4*0xF0), symbolAlone)
	w.flush()
	SUBQ(U8(16), back)
	JMP(LabelRef("value1"))
}

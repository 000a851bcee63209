// Gen writes the AVX2 kernels of package simd; run it with go generate there. It is a module of its own so that pcdfs
// does not depend on avo.
//
// Each function that main calls emits one kernel. The Go function of the same name in package simd says what that
// computes. A vector is 32 bytes.
package main

import (
	"encoding/binary"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!purego")
	double()
	addSigned()
	reverse()
	transpose()
	skipToOnes()
	adler()
	spread()
	curve()
	mix()
	pack8()
	pack16()
	palette()
	unpack()
	subtract("subtractAVX2", VPSUBB)
	subtract("subtract16AVX2", VPSUBW)
	subtractMean()
	subtractPaeth()
	toYCbCr()
	transform()
	writeBlocks()
	Generate()
}

// kernel starts an assembly function.
func kernel(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

// finish emits the end of a kernel that has used vector registers.
func finish() {
	VZEROUPPER()
	RET()
}

// pointer loads a pointer argument into a register, and returns the memory that it points to.
func pointer(param string) Mem { return Mem{Base: Load(Param(param), GP64())} }

// advance emits an addition to the pointer behind m.
func advance(m Mem, bytes int) { ADDQ(I32(bytes), m.Base) }

// repeat emits a loop that runs body count times. The count must be at least 1, and its register is overwritten.
func repeat(label string, count Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

// times returns a new register that holds n.
func times(n int) Register {
	r := GP64()
	MOVQ(U32(n), r)
	return r
}

// op2 emits a three-operand instruction into a new register: a OP b.
func op2(instruction func(Op, Op, Op), a, b Op) VecVirtual {
	r := YMM()
	instruction(b, a, r)
	return r
}

// op is op2 for the instructions that avo declares as variadic.
func op(instruction func(...Op), a, b Op) VecVirtual {
	return op2(func(x, y, z Op) { instruction(x, y, z) }, a, b)
}

func load(m Mem) VecVirtual {
	r := YMM()
	VMOVDQU(m, r)
	return r
}

// broadcast returns a vector of eight copies of a 32-bit register or memory operand.
func broadcast(from Op) VecVirtual {
	r := YMM()
	if general, ok := from.(Register); ok {
		VMOVD(general, r.AsX())
		from = r.AsX()
	}
	VPBROADCASTD(from, r)
	return r
}

// splat returns a vector of eight copies of v.
func splat(v uint32) VecVirtual {
	r := GP32()
	MOVL(U32(v), r)
	return broadcast(r)
}

// aligned returns a pointer to the first address in a stack variable that is a multiple of 32.
func aligned(local Mem) Mem {
	m := Mem{Base: GP64()}
	LEAQ(local.Offset(31), m.Base)
	ANDQ(I8(-32), m.Base)
	return m
}

// widen loads eight bytes from each row as 32-bit values, and advances the row's pointer.
func widen(rows []Mem) (values []VecVirtual) {
	for _, m := range rows {
		v := YMM()
		VPMOVZXBD(m, v)
		advance(m, 8)
		values = append(values, v)
	}
	return values
}

// constant declares 32 bytes of data.
func constant(name string, at func(i int) byte) Mem {
	m := GLOBL(name, RODATA|NOPTR)
	for word := 0; word < 32; word += 8 {
		var b [8]byte
		for i := range b {
			b[i] = at(word + i)
		}
		DATA(word, U64(binary.LittleEndian.Uint64(b[:])))
	}
	return m
}

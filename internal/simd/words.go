package simd

import (
	"encoding/binary"
	"math/bits"
)

// The portable kernels are unrolled by hand, on arrays and at constant offsets, which spares them bounds checks.
// Their closures are small enough to be inlined; one that outgrows that shows by name in a profile.

// The portable kernels treat a 64-bit word as eight bytes, or as four lanes of 16 bits. The first is the lowest.
const (
	eachByte  uint64 = 0x0101010101010101
	eachLane  uint64 = 0x0001000100010001
	byteSigns        = 0x80 * eachByte
	laneSigns        = 0x8000 * eachLane
	lowBytes         = 0xFF * eachLane // of each lane
	evenLanes uint64 = 0x0000FFFF0000FFFF
	lowHalf   uint64 = 0x00000000FFFFFFFF
)

func load(b []byte) uint64     { return binary.LittleEndian.Uint64(b) }
func store(b []byte, w uint64) { binary.LittleEndian.PutUint64(b, w) }

// loadLanes compiles to one load.
func loadLanes(v *[4]int16) uint64 {
	return uint64(uint16(v[0])) | uint64(uint16(v[1]))<<16 | uint64(uint16(v[2]))<<32 | uint64(uint16(v[3]))<<48
}

// exchange divides a and b into fields of fieldBits, and swaps the odd fields of a with the even fields of b. The mask
// selects the even fields.
func exchange(a, b, mask uint64, fieldBits uint) (_, _ uint64) {
	differing := (a>>fieldBits ^ b) & mask
	return a ^ differing<<fieldBits, b ^ differing
}

// meanUp returns the mean of each byte of a and b, rounded up.
func meanUp(a, b uint64) uint64 { return a | b - (a^b)>>1&^byteSigns }

// subtractFields subtracts with no borrow between fields. signs has the top bit of each.
func subtractFields(a, b, signs uint64) uint64 { return ((a | signs) - b&^signs) ^ (a^^b)&signs }

// weighLanes returns the sum of the lanes of w, each times its small weight.
func weighLanes(w, first, second, third, fourth uint64) uint64 {
	return (w&evenLanes*(first<<32|third) + w>>16&evenLanes*(second<<32|fourth)) >> 32
}

// lowestBit returns the number of the lowest bit that is set in w, which is not 0. Setting bit 63 is for speed: on
// amd64 the instruction waits for the old value of its result register, which can make each round of a loop wait for
// the last, and with the extra operation the compiler picks a fresh register.
func lowestBit(w uint64) int { return bits.TrailingZeros64(w|1<<63) & 63 }

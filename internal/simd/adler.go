package simd

import "hash/adler32"

const adlerModulus = 65521

// Adler32 returns the zlib checksum of data.
func Adler32(data []byte) uint32 {
	sum := uint32(1)
	for useAVX2 && len(data) >= 32 {
		n := min(len(data), 4096) &^ 31 // few enough for 32-bit sums
		plain, weighted := adlerAVX2(&data[0], n/32)
		piece := (weighted+uint32(n))%adlerModulus<<16 | (plain+1)%adlerModulus
		sum, data = JoinAdler32(sum, piece, n), data[n:]
	}
	for len(data) >= adlerRun {
		n := min(len(data), 1<<20) &^ (adlerRun - 1) // few enough for 64-bit sums
		sum, data = addToAdler32(sum, data[:n]), data[n:]
	}
	return JoinAdler32(sum, adler32.Checksum(data), len(data))
}

// adlerRun is the most bytes whose sums fit in lanes of 16 bits.
const adlerRun = 128

// addToAdler32 continues a checksum over a multiple of adlerRun bytes.
func addToAdler32(sum uint32, data []byte) uint32 {
	low, high := uint64(sum&0xFFFF), uint64(sum>>16)
	for ; len(data) >= adlerRun; data = data[adlerRun:] {
		// even and odd sum the bytes at each place in a word. earlier counts a byte once for each word after its own.
		var even, odd, earlier uint64
		add := func(w uint64) { even, odd, earlier = even+w&lowBytes, odd+w>>8&lowBytes, earlier+even+odd }
		for i := 0; i < adlerRun; i += 32 {
			words := (*[32]byte)(data[i : i+32])
			add(load(words[0:]))
			add(load(words[8:]))
			add(load(words[16:]))
			add(load(words[24:]))
		}
		// A byte also counts once for itself and for each byte after it in its word.
		high += adlerRun*low + weighLanes(earlier, 8, 8, 8, 8)
		high += weighLanes(even, 8, 6, 4, 2) + weighLanes(odd, 7, 5, 3, 1)
		low += (even + odd) * eachLane >> 48
	}
	return uint32(high%adlerModulus<<16 | low%adlerModulus)
}

// JoinAdler32 returns the checksum of two pieces of data, one after the other, from the checksum of each.
func JoinAdler32(first, second uint32, secondLen int) uint32 {
	carried := uint64(first&0xFFFF) + adlerModulus - 1
	low := (carried + uint64(second&0xFFFF)) % adlerModulus
	high := (uint64(first>>16) + uint64(second>>16) + carried*uint64(secondLen)) % adlerModulus
	return uint32(high<<16 | low)
}

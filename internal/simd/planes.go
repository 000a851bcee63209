// Package simd holds the hot loops. Each has a portable form here and, on
// amd64, an AVX2 twin that gives identical bytes. The twin is chosen at run
// time; the purego build tag leaves it out.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"slices"
)

// Double writes the row halfway between a and b at twice their width, co-sited
// and bilinear, repeating the last sample. With a == b it is that row itself.
func Double(dst, a, b []byte) {
	n := len(a)
	dst, b = dst[:2*n], b[:n]
	done := 0
	if useAVX2 && n > 32 {
		// A vector looks one sample ahead, so the last one starts early.
		doubleAVX2(&dst[0], &a[0], &b[0], (n-1)/32)
		doubleAVX2(&dst[2*(n-33)], &a[n-33], &b[n-33], 1)
		done = n - 1
	}
	for ; done < n-1 && n > 32; done += 32 {
		done = min(done, n-33)
		out, upper, lower := (*[64]byte)(dst[2*done:]), (*[33]byte)(a[done:]), (*[33]byte)(b[done:])
		if upper == lower {
			doubleOneRow(out, upper)
		} else {
			doubleTwoRows(out, upper, lower)
		}
	}
	for i := done; i < n; i++ {
		right := min(i+1, n-1)
		sum := uint(a[i]) + uint(b[i])
		dst[2*i] = byte((sum + 1) >> 1)
		dst[2*i+1] = byte((sum + uint(a[right]) + uint(b[right]) + 2) >> 2)
	}
}

func doubleOneRow(dst *[64]byte, row *[33]byte) {
	next := func(x int) (here, halfway uint64) { return load(row[x:]), meanUp(load(row[x:]), load(row[x+1:])) }
	(*sixteen)(dst[0:]).putHalves(interleave(next(0)))
	(*sixteen)(dst[16:]).putHalves(interleave(next(8)))
	(*sixteen)(dst[32:]).putHalves(interleave(next(16)))
	(*sixteen)(dst[48:]).putHalves(interleave(next(24)))
}

func doubleTwoRows(dst *[64]byte, a, b *[33]byte) {
	next := func(x int) (here, halfway uint64) {
		a0, b0, a1, b1 := load(a[x:]), load(b[x:]), load(a[x+1:]), load(b[x+1:])
		here, right := meanUp(a0, b0), meanUp(a1, b1)
		roundedTwice := ((a0 ^ b0) | (a1 ^ b1)) & (here ^ right) & eachByte
		return here, meanUp(here, right) - roundedTwice
	}
	(*sixteen)(dst[0:]).putHalves(interleave(next(0)))
	(*sixteen)(dst[16:]).putHalves(interleave(next(8)))
	(*sixteen)(dst[32:]).putHalves(interleave(next(16)))
	(*sixteen)(dst[48:]).putHalves(interleave(next(24)))
}

// interleave takes the bytes of even and odd in turn. The results have four of them in turn, as putHalves wants.
func interleave(even, odd uint64) (_, _ uint64) {
	even, odd = exchange(even, odd, lowBytes, 8)
	return exchange(even, odd, evenLanes, 16)
}

type sixteen [16]byte

// putHalves stores the lower halves of a and b, and then the upper.
func (s *sixteen) putHalves(a, b uint64) {
	binary.LittleEndian.PutUint32(s[0:], uint32(a))
	binary.LittleEndian.PutUint32(s[4:], uint32(b))
	binary.LittleEndian.PutUint32(s[8:], uint32(a>>32))
	binary.LittleEndian.PutUint32(s[12:], uint32(b>>32))
}

// AddSigned adds signed bytes to dst, clamping to 0–255.
func AddSigned(dst, delta []byte) {
	delta = delta[:len(dst)]
	done := 0
	if useAVX2 && len(dst) >= 32 {
		addSignedAVX2(&dst[0], &delta[0], len(dst)/32)
		done = len(dst) &^ 31
	}
	for ; done+32 <= len(dst); done += 32 {
		addSigned32((*[32]byte)(dst[done:done+32]), (*[32]byte)(delta[done:done+32]))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = byte(min(max(int(dst[i])+int(int8(delta[i])), 0), 255))
	}
}

func addSigned32(dst, delta *[32]byte) {
	add := func(a, d uint64) uint64 {
		differing := (a ^ d) & byteSigns
		sum := (a&^byteSigns + d&^byteSigns) ^ differing
		if wrapped := differing & (a ^ sum); wrapped != 0 {
			return sum&^(wrapped>>7*0xFF) | (wrapped&a)>>7*0xFF
		}
		return sum
	}
	store(dst[0:], add(load(dst[0:]), load(delta[0:])))
	store(dst[8:], add(load(dst[8:]), load(delta[8:])))
	store(dst[16:], add(load(dst[16:]), load(delta[16:])))
	store(dst[24:], add(load(dst[24:]), load(delta[24:])))
}

// Reverse copies src to dst back to front. They must not overlap.
func Reverse(dst, src []byte) {
	dst = dst[:len(src)]
	if useAVX2 && len(src) > 0 && len(src)%32 == 0 {
		reverseAVX2(&dst[0], &src[0], len(src)/32)
		return
	}
	for ; len(src) >= 8 && len(dst) >= 8; dst, src = dst[:len(dst)-8], src[8:] {
		binary.BigEndian.PutUint64(dst[len(dst)-8:], load(src))
	}
	copy(dst, src)
	slices.Reverse(dst)
}

// Tile is the side of the squares that Transpose works in.
const Tile = 16

// Transpose writes the first cols columns of src as rows of dst, each rows
// long. Both counts are positive multiples of Tile.
func Transpose(dst, src []byte, stride, rows, cols int) {
	dst, src = dst[:rows*cols], src[:(rows-1)*stride+cols]
	if useAVX2 {
		transposeAVX2(&dst[0], &src[0], stride, rows, cols)
		return
	}
	// Two columns of tiles are fetched first, so that their cache misses overlap.
	var columns [128][2 * Tile]byte
	for top := 0; top < rows; top += len(columns) {
		fetched := columns[:min(len(columns), rows-top)]
		for left := 0; left < cols; left += 2 * Tile {
			width := min(2*Tile, cols-left)
			fetch(fetched, src[top*stride+left:], stride, width)
			for x := 0; x < width; x += 8 {
				transposeEight(dst[(left+x)*rows+top:], rows, fetched, x)
			}
		}
	}
}

// fetch copies rows that are one or two tiles wide.
func fetch(dst [][2 * Tile]byte, src []byte, stride, width int) {
	for y := range dst {
		first, last := y*stride, y*stride+width-Tile
		*(*[Tile]byte)(dst[y][:]) = [Tile]byte(src[first : first+Tile])
		*(*[Tile]byte)(dst[y][Tile:]) = [Tile]byte(src[last : last+Tile])
	}
}

// transposeEight writes eight columns of src, from a multiple of 8 on, as rows of dst. In each square of 8×8 bytes it
// exchanges the corners of squares of side 2, 4 and 8.
func transposeEight(dst []byte, stride int, src [][2 * Tile]byte, left int) {
	left &= 2*Tile - 8 // spares the bounds checks
	for top := 0; top+8 <= len(src); top += 8 {
		square := (*[8][2 * Tile]byte)(src[top : top+8])
		row := func(y int) uint64 { return load(square[y][left : left+8]) }
		r0, r1 := exchange(row(0), row(1), lowBytes, 8)
		r2, r3 := exchange(row(2), row(3), lowBytes, 8)
		r0, r2 = exchange(r0, r2, evenLanes, 16)
		r1, r3 = exchange(r1, r3, evenLanes, 16)
		r4, r5 := exchange(row(4), row(5), lowBytes, 8)
		r6, r7 := exchange(row(6), row(7), lowBytes, 8)
		r4, r6 = exchange(r4, r6, evenLanes, 16)
		r5, r7 = exchange(r5, r7, evenLanes, 16)
		finish := func(y int, upper, lower uint64) {
			upper, lower = exchange(upper, lower, lowHalf, 32)
			first, second := y*stride+top, (y+4)*stride+top
			store(dst[first:first+8], upper)
			store(dst[second:second+8], lower)
		}
		finish(0, r0, r4)
		finish(1, r1, r5)
		finish(2, r2, r6)
		finish(3, r3, r7)
	}
}

// IndexOnes returns where the first two adjacent 0xFF bytes are, or -1.
func IndexOnes(data []byte) int {
	clean := 0
	if useAVX2 && len(data) > 32 {
		clean = skipToOnesAVX2(&data[0], (len(data)-1)/32)
	}
	if i := bytes.Index(data[clean:], []byte{0xFF, 0xFF}); i >= 0 {
		return clean + i
	}
	return -1
}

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

// JoinAdler32 returns the checksum of two pieces from their own checksums.
func JoinAdler32(first, second uint32, secondLen int) uint32 {
	carried := uint64(first&0xFFFF) + adlerModulus - 1
	low := (carried + uint64(second&0xFFFF)) % adlerModulus
	high := (uint64(first>>16) + uint64(second>>16) + carried*uint64(secondLen)) % adlerModulus
	return uint32(high<<16 | low)
}

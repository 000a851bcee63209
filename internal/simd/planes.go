package simd

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// Double interpolates the row halfway between rows a and b, at twice their width. Even samples of dst lie on the
// columns of a and b, odd ones halfway to the next column, and the last column is repeated. Passing the same row twice
// doubles that row alone.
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

// interleave alternates the bytes of even and odd, which gives 16. The first result holds bytes 0–3 and 8–11 of those,
// and the second holds 4–7 and 12–15, which is the order that putHalves takes.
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

// AddSigned adds each byte of delta, taken as signed, to that of dst, and clamps the sum to 0–255.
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

// Package simd holds the hot loops. Each has a portable form here and, on
// amd64, an AVX2 twin that gives identical bytes. The twin is chosen at run
// time; the purego build tag leaves it out.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

import (
	"bytes"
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
	for i := done; i < n; i++ {
		right := min(i+1, n-1)
		sum := uint(a[i]) + uint(b[i])
		dst[2*i] = byte((sum + 1) >> 1)
		dst[2*i+1] = byte((sum + uint(a[right]) + uint(b[right]) + 2) >> 2)
	}
}

// AddSigned adds signed bytes to dst, clamping to 0–255.
func AddSigned(dst, delta []byte) {
	delta = delta[:len(dst)]
	done := 0
	if useAVX2 && len(dst) >= 32 {
		addSignedAVX2(&dst[0], &delta[0], len(dst)/32)
		done = len(dst) &^ 31
	}
	for i := done; i < len(dst); i++ {
		dst[i] = byte(min(max(int(dst[i])+int(int8(delta[i])), 0), 255))
	}
}

// Reverse copies src to dst back to front. They must not overlap.
func Reverse(dst, src []byte) {
	dst = dst[:len(src)]
	if useAVX2 && len(src) > 0 && len(src)%32 == 0 {
		reverseAVX2(&dst[0], &src[0], len(src)/32)
		return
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
	for top := 0; top < rows; top += Tile {
		for x := range cols {
			out := dst[x*rows+top:][:Tile]
			for y := range out {
				out[y] = src[(top+y)*stride+x]
			}
		}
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
	return JoinAdler32(sum, adler32.Checksum(data), len(data))
}

// JoinAdler32 returns the checksum of two pieces from their own checksums.
func JoinAdler32(first, second uint32, secondLen int) uint32 {
	carried := uint64(first&0xFFFF) + adlerModulus - 1
	low := (carried + uint64(second&0xFFFF)) % adlerModulus
	high := (uint64(first>>16) + uint64(second>>16) + carried*uint64(secondLen)) % adlerModulus
	return uint32(high<<16 | low)
}

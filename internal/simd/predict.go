package simd

import "encoding/binary"

// These kernels replace samples by their difference from a prediction, as PNG
// and TIFF do before they compress. dst must not overlap the other slices.

// Subtract writes a − b, byte by byte and modulo 256.
func Subtract(dst, a, b []byte) {
	a, b = a[:len(dst)], b[:len(dst)]
	done := 0
	if useAVX2 && len(dst) >= 32 {
		subtractAVX2(&dst[0], &a[0], &b[0], len(dst)/32)
		done = len(dst) &^ 31
	}
	for ; done+8 <= len(dst); done += 8 {
		store(dst[done:done+8], subtractFields(load(a[done:done+8]), load(b[done:done+8]), byteSigns))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = a[i] - b[i]
	}
}

// Subtract16 is Subtract for little-endian samples of 16 bits.
func Subtract16(dst, a, b []byte) {
	a, b = a[:len(dst)], b[:len(dst)]
	done, le := 0, binary.LittleEndian
	if useAVX2 && len(dst) >= 32 {
		subtract16AVX2(&dst[0], &a[0], &b[0], len(dst)/32)
		done = len(dst) &^ 31
	}
	for ; done+8 <= len(dst); done += 8 {
		store(dst[done:done+8], subtractFields(load(a[done:done+8]), load(b[done:done+8]), laneSigns))
	}
	for i := done; i+1 < len(dst); i += 2 {
		le.PutUint16(dst[i:], le.Uint16(a[i:])-le.Uint16(b[i:]))
	}
}

// SubtractMean writes here minus the mean of left and up, rounded down. It is PNG's Average filter.
func SubtractMean(dst, here, left, up []byte) {
	here, left, up = here[:len(dst)], left[:len(dst)], up[:len(dst)]
	done := 0
	if useAVX2 && len(dst) >= 32 {
		subtractMeanAVX2(&dst[0], &here[0], &left[0], &up[0], len(dst)/32)
		done = len(dst) &^ 31
	}
	for ; done+8 <= len(dst); done += 8 {
		mean := ^meanUp(^load(left[done:done+8]), ^load(up[done:done+8]))
		store(dst[done:done+8], subtractFields(load(here[done:done+8]), mean, byteSigns))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = here[i] - byte((int(left[i])+int(up[i]))/2)
	}
}

// SubtractPaeth writes here minus whichever of the three neighbours is nearest to left + up − diagonal. It is PNG's
// Paeth filter.
func SubtractPaeth(dst, here, left, up, diagonal []byte) {
	here, left, up, diagonal = here[:len(dst)], left[:len(dst)], up[:len(dst)], diagonal[:len(dst)]
	done := 0
	if useAVX2 && len(dst) >= 16 {
		subtractPaethAVX2(&dst[0], &here[0], &left[0], &up[0], &diagonal[0], len(dst)/16)
		done = len(dst) &^ 15
	}
	distance := func(a, b int) int { return max(a-b, b-a) }
	for i := done; i < len(dst); i++ {
		nearest := int(left[i])
		guess := nearest + int(up[i]) - int(diagonal[i])
		for _, other := range [2]int{int(up[i]), int(diagonal[i])} {
			if distance(other, guess) < distance(nearest, guess) {
				nearest = other
			}
		}
		dst[i] = here[i] - byte(nearest)
	}
}

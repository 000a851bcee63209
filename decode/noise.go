package decode

import (
	"errors"
	"slices"
)

var errNoise = errors.New("a sector's bytes look random, and do not match what a picture holds")

// looksLikeNoise reports whether a sector is as rough and as varied as random or compressed
// bytes. Small print or grain can be so in luma, but every sector holds chroma too.
func looksLikeNoise(sector []byte) bool {
	// Random bytes have nearly every value, and steps of 85 on average.
	const glance, stretch, leastStep, leastValues = 16, 128, 55, 240
	if meanStep(sector[:glance]) < leastStep/3 { // spares most sectors the rest
		return false
	}
	for part := range slices.Chunk(sector, stretch) {
		if meanStep(part) < leastStep {
			return false
		}
	}
	return len(slices.Compact(slices.Sorted(slices.Values(sector)))) >= leastValues
}

// meanStep returns how far each byte is from the one before, on average.
func meanStep(b []byte) int {
	steps := 0
	for i := 1; i < len(b); i++ {
		steps += abs(int(b[i]) - int(b[i-1]))
	}
	return steps / (len(b) - 1)
}

package decode

import "errors"

var errNoise = errors.New("a sector's bytes look random, and do not match what a picture holds")

// looksLikeNoise reports whether a sector is as rough and as varied as random or compressed
// bytes. Small print or grain can be so in luma, but every sector holds chroma too.
func looksLikeNoise(sector []byte) bool {
	// Random bytes have nearly every value, and steps of 85 on average.
	const stretch, leastStep, leastValues = 128, 55, 240
	var seen [256]bool
	values := 0
	for at := 0; at < len(sector); at += stretch {
		steps, previous := 0, sector[at]
		for _, v := range sector[at : at+stretch] {
			steps, previous = steps+abs(int(v)-int(previous)), v
			if !seen[v] {
				seen[v], values = true, values+1
			}
		}
		if steps < leastStep*stretch {
			return false
		}
	}
	return values >= leastValues
}

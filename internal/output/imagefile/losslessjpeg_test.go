package imagefile

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"pcdfs/internal/dev/testenv"
)

// decodeLossless reads a tile a bit at a time, as annex H of T.81 describes it, and returns its pixels.
func decodeLossless(t *testing.T, file []byte) (pixels []byte) {
	t.Helper()
	segments, rest := map[byte][]byte{}, file[len(startOfImage):]
	for segments[markerScan] == nil {
		end := 2 + int(be.Uint16(rest[2:]))
		segments[rest[1]], rest = rest[4:end], rest[end:]
	}
	rest, isClosed := bytes.CutSuffix(rest, []byte(endOfImage))
	if !isClosed || bytes.Count(rest, []byte{0xFF}) != bytes.Count(rest, []byte{0xFF, 0}) {
		t.Fatal("the scan has no end, or a marker in it")
	}
	scan, at := bytes.ReplaceAll(rest, []byte{0xFF, 0}, []byte{0xFF}), 0
	read := func(count int) (value int) {
		for end := at + count; at < end; at++ {
			value = value<<1 | int(scan[at/8]>>(7-at%8)&1)
		}
		return value
	}
	readCategory := func() int {
		counts, symbols := segments[markerHuffman][1:17], segments[markerHuffman][17:]
		index := read(1) // among the codes of the length reached
		for ; index >= int(counts[0]); counts = counts[1:] {
			index, symbols = 2*(index-int(counts[0]))+read(1), symbols[counts[0]:]
		}
		return int(symbols[index])
	}
	frame := segments[markerLosslessFrame]
	height, rowSamples := int(be.Uint16(frame[1:])), 3*int(be.Uint16(frame[3:]))
	for i := range height * rowSamples {
		difference, prediction := 32768, uint16(32768)
		if category := readCategory(); category < 16 {
			if difference = read(category); difference < 1<<category/2 {
				difference -= 1<<category - 1
			}
		}
		if i%rowSamples >= 3 {
			prediction = le.Uint16(pixels[2*(i-3):])
		} else if i >= rowSamples {
			prediction = le.Uint16(pixels[2*(i-rowSamples):])
		}
		pixels = le.AppendUint16(pixels, prediction+uint16(difference))
	}
	if spare := 8*len(scan) - at; spare > 7 || read(spare) != 1<<spare-1 {
		t.Errorf("the last %d bits are not a filling of ones", spare)
	}
	return pixels
}

func TestLosslessJPEGLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, sample := range map[string]func(i, side int) int{
		"black":                 func(int, int) int { return 0 },
		"noise":                 func(int, int) int { return random.IntN(65536) },
		"steps of half a range": func(i, _ int) int { return i / 3 % 2 * 32768 },
		"black and white":       func(int, int) int { return random.IntN(2) * 65535 },
		"ever rarer categories": func(int, int) int { return 1 << min(int(1.5*random.ExpFloat64()), 15) },
		"noise only in the rows that the code is not fitted to": func(i, side int) int {
			return min(i/(3*side)%8, 1) * random.IntN(65536)
		},
	} {
		t.Run(name, func(t *testing.T) {
			var e losslessEncoder
			for _, side := range []int{256, 64} {
				var pixels []byte
				for i := range 3 * side * side {
					pixels = le.AppendUint16(pixels, uint16(sample(i, side)))
				}
				var file bytes.Buffer
				testenv.Check(t, e.encode(&file, pixels, side*widePixel, side))
				if !bytes.Equal(decodeLossless(t, file.Bytes()), pixels) {
					t.Errorf("a tile of %d differs", side)
				}
			}
		})
	}
}

package pixelflate

import (
	"bytes"
	"compress/flate"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestGoInflatesWhatIsWritten(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	noise := func(pixels int) []byte {
		b := make([]byte, pixels*PixelBytes)
		_, _ = random.Read(b)
		return b
	}
	var everyLength, skewed []byte
	for length := range 2 * maxLength {
		everyLength = append(everyLength, bytes.Repeat(noise(length), 2)...)
	}
	for b := range 20 { // each byte is twice as common as the last, so that Huffman's tree is too deep
		skewed = append(skewed, bytes.Repeat([]byte{byte(b)}, 1<<b)...)
	}
	rand.New(random).Shuffle(len(skewed), func(i, j int) { skewed[i], skewed[j] = skewed[j], skewed[i] })
	nearly := bytes.Repeat(noise(1000), 20)
	for i, b := range noise(len(nearly) / PixelBytes / PixelBytes) {
		nearly[i*PixelBytes] = b
	}
	var e Encoder
	for _, c := range []struct {
		name   string
		pixels []byte
		most   float64 // of the size, besides the header
	}{
		{"nothing", nil, 0},
		{"one pixel", noise(1), 1},
		{"noise", noise(20_000), 1.01},
		{"flat", make([]byte, 20_000*PixelBytes), 0.002},
		{"repeats of every length", everyLength, 0.53},
		{"repeats at the furthest distance", bytes.Repeat(noise(maxDistance), 4), 0.3},
		{"repeats that are too far", bytes.Repeat(noise(maxDistance+1), 4), 1.01},
		{"repeats but for the first byte", nearly, 0.55},
		{"rare bytes", skewed[:len(skewed)/PixelBytes*PixelBytes], 0.4},
	} {
		t.Run(c.name, func(t *testing.T) {
			packed, kept := bytes.CutPrefix(e.Append([]byte("before"), c.pixels), []byte("before"))
			stream := bytes.NewReader(packed)
			got, err := io.ReadAll(flate.NewReader(stream))
			if err != nil || !kept || !slices.Equal(got, c.pixels) || stream.Len() > 0 {
				t.Fatalf("%d bytes came back as %d, with %d unread: %v", len(c.pixels), len(got), stream.Len(), err)
			}
			if most := int(c.most*float64(len(c.pixels))) + 100; len(packed) > most {
				t.Errorf("it takes %d bytes, not %d at most", len(packed), most)
			}
		})
	}
}

func TestCodesAreCompleteAndWithinTheLimit(t *testing.T) {
	for n := range 31 {
		var a alphabet
		for symbol := range n {
			a.counts[symbol] = 1 << symbol
		}
		a.fit(rangeCount, maxCodeBits)
		room := 1 << maxCodeBits
		for _, c := range a.codes {
			if c.count > maxCodeBits {
				t.Fatalf("%d symbols: a code has %d bits", n, c.count)
			} else if c.count > 0 {
				room -= 1 << (maxCodeBits - c.count)
			}
		}
		if room != 0 {
			t.Errorf("%d symbols leave %d codes unused", n, room)
		}
	}
}

package simd

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// inBothForms runs a kernel as it is built and in its portable form, and wants one result.
func inBothForms[T comparable](t *testing.T, kernel func() []T) []T {
	t.Helper()
	built := useAVX2
	defer func() { useAVX2 = built }()
	first := kernel()
	useAVX2 = false
	if !slices.Equal(first, kernel()) {
		t.Fatal("the twins differ")
	}
	return first
}

func TestPredictors(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for n := 2; n < 400; n += 14 {
		a, b, c, d := noise(r, n), noise(r, n), noise(r, n), noise(r, n)
		for i := 0; i < n; i += 3 { // ties
			b[i], c[i], d[i] = b[i]%4, c[i]%4, d[i]%4
		}
		inBothForms(t, func() []byte {
			out := make([]byte, 4*n)
			Subtract(out[:n], a, b)
			Subtract16(out[n:][:n], a, b)
			SubtractMean(out[2*n:][:n], a, b, c)
			SubtractPaeth(out[3*n:], a, b, c, d)
			return out
		})
	}
}

func TestJPEGKernels(t *testing.T) {
	const width = 64
	r := rand.New(rand.NewPCG(2, 2))
	var codes SymbolCodes
	for i := range codes {
		length := 1 + r.Uint32N(16)
		codes[i] = r.Uint32N(1<<length)<<8 | length
	}
	means := codes
	for size := range 12 {
		means[size] = r.Uint32N(1<<(size+1))<<8 | uint32(size+1)
	}
	scanCodes := NewScanCodes(&means, &codes)
	for trial := range 600 {
		rgb := noise(r, 8*3*width+RGBSlack)
		for i := range rgb {
			rgb[i] = []byte{rgb[i], rgb[i] >> 7 * 255, 100 + rgb[i]%8, byte(trial / 4 % 2 * 255)}[trial%4]
		}
		var divisors Divisors
		quantiser := 1 + trial/8*trial/600
		for i := range 128 {
			divisors[i/16][i/8%2][i%8] = uint16((32768 + quantiser/2) / quantiser)
		}
		samples := inBothForms(t, func() []int16 {
			out := make([]int16, 12*width)
			for y := 0; y < 8; y += 2 {
				chroma := out[(8+y/2)*width:]
				ToYCbCr(out[y*width:][:width], out[(y+1)*width:], chroma, chroma[width/2:], rgb[3*y*width:],
					rgb[3*(y+1)*width:])
			}
			return out
		})
		pairs := inBothForms(t, func() []BlockPair {
			out := make([]BlockPair, width/16)
			Transform(out, samples, width, &divisors)
			return out
		})
		u, v := r.IntN(8), r.IntN(8)
		want := exactDCT(samples, width, u, v) / float64(quantiser)
		if math.Abs(float64(pairs[0].Values[u][0][v])-want) > 0.7 {
			t.Fatalf("frequency %d,%d is %d, want %.2f", u, v, pairs[0].Values[u][0][v], want)
		}
		inBothForms(t, func() []byte {
			w := BitWriter{Buffer: make([]byte, 9*MaxBlockBytes+16)}
			var blocks [8]ScanBlock
			var last [2]int16
			for i := range blocks {
				blocks[i] = ScanBlock{&pairs[i/2], i % 2, scanCodes, &last[i/3%2]}
			}
			w.WriteBlocks(blocks[:])
			w.Write(0x7F, 7)
			return bytes.Clone(w.Buffer[:w.Length])
		})
	}
}

func exactDCT(samples []int16, stride, u, v int) (sum float64) {
	basis := func(k, i int) float64 {
		if k == 0 {
			return math.Sqrt(0.125)
		}
		return math.Cos(float64((2*i+1)*k)*math.Pi/16) / 2
	}
	for i := range 64 {
		sum += float64(samples[i/8*stride+i%8]) / (1 << sampleBits) * basis(u, i%8) * basis(v, i/8)
	}
	return sum
}

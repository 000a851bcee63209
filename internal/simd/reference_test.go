package simd

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
)

// These plain statements of the kernels define the results of both fast forms, on every CPU.

func plainYCbCr(upperY, lowerY, cb, cr []int16, upper, lower []byte) {
	luma := [2][]int16{upperY, lowerY}
	for x := 0; x < len(upperY); x += 2 {
		var red, green, blue int32
		for i, pixel := range [4][]byte{upper[3*x:], upper[3*x+3:], lower[3*x:], lower[3*x+3:]} {
			r, g, b := int32(pixel[0]), int32(pixel[1]), int32(pixel[2])
			luma[i/2][x+i%2] = int16((yRed*r+yGreen*g+yBlue*b+1<<(lumaShift-1))>>lumaShift - 128<<sampleBits)
			red, green, blue = red+r, green+g, blue+b
		}
		cb[x/2] = int16((cbRed*red + cbGreen*green + cbBlue*blue + 1<<(chromaShift-1)) >> chromaShift)
		cr[x/2] = int16((crRed*red + crGreen*green + crBlue*blue + 1<<(chromaShift-1)) >> chromaShift)
	}
}

func plainTransform8(v [8]int16) (spectrum [8]int16) {
	var folded [2][4]int32 // even frequencies see the sums of mirrored samples, and odd ones their differences
	for i := range 4 {
		folded[0][i], folded[1][i] = int32(v[i]+v[7-i]), int32(v[i]-v[7-i])
	}
	for k := range spectrum {
		for i, x := range folded[k%2] {
			spectrum[k] += int16((x*int32(cosines[k][i]) + 1<<14) >> 15)
		}
	}
	return spectrum
}

func plainTransform(p *BlockPair, block int, samples []int16, stride int, divisors *Divisors) {
	var rows [8][8]int16
	for x := range 8 {
		var column [8]int16
		for y := range column {
			column[y] = samples[y*stride+x]
		}
		for v, value := range plainTransform8(column) {
			rows[v][x] = value
		}
	}
	for v, row := range rows {
		for u, value := range plainTransform8(row) {
			eighths := uint32(max(value, -value)) * uint32(divisors[u][block][v]) >> 16
			p.Values[u][block][v] = int16((eighths + 4) >> 3)
			if value < 0 {
				p.Values[u][block][v] *= -1
			}
		}
	}
	for k, at := range Zigzag {
		if p.Values[at%8][block][at/8] == 0 {
			p.Zeros[k/16][block] |= 1 << (k % 16)
		}
	}
}

func plainWriteDetail(w *BitWriter, codes *SymbolCodes, p *BlockPair, block int) {
	zeros := 0
	for _, at := range Zigzag[1:] {
		value := p.Values[at%8][block][at/8]
		if value == 0 {
			zeros++
			continue
		}
		for ; zeros >= 16; zeros -= 16 {
			w.Write(uint64(codes[sixteenZeros]>>8), uint64(codes[sixteenZeros]&0xFF))
		}
		w.WriteValue(codes, zeros, int32(value))
		zeros = 0
	}
	if zeros > 0 {
		w.Write(uint64(codes[endOfBlock]>>8), uint64(codes[endOfBlock]&0xFF))
	}
}

func TestYCbCrIsAsStated(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		const width = 1 << 14
		upper := noise(r, 3*width+RGBSlack)
		for corner := range 8 { // of the colour cube, in two pixels each
			for i := range 6 {
				upper[6*corner+i] = byte(corner >> (i % 3) & 1 * 255)
			}
		}
		for _, lower := range [][]byte{upper, noise(r, len(upper))} {
			got, want := make([]int16, 3*width), make([]int16, 3*width)
			ToYCbCr(got[:width], got[width:], got[2*width:], got[5*width/2:], upper, lower)
			plainYCbCr(want[:width], want[width:], want[2*width:], want[5*width/2:], upper, lower)
			if !slices.Equal(got, want) {
				t.Fatal("the samples differ")
			}
		}
	})
}

func TestTransformAndDetailAreAsStated(t *testing.T) {
	const pairs, stride, darkest, brightest = 5, 83, -128 << sampleBits, 255 << (sampleBits - 1) // 5 leave a batch open
	positive := func(k, i int) bool { return cosines[k][min(i, 7-i)] > 0 != (k%2 == 1 && i >= 4) }
	extreme := map[bool]int{false: darkest, true: brightest}
	for name, sample := range map[string]func(r *rand.Rand, trial, x, y int) int{
		"noise": func(r *rand.Rand, _, _, _ int) int { return darkest + r.IntN(brightest-darkest+1) },
		"grain": func(r *rand.Rand, trial, _, _ int) int { return 15*trial - 1900 + r.IntN(140) },
		"each frequency at its strongest": func(_ *rand.Rand, trial, x, y int) int {
			return extreme[positive(trial%8, x%8) == positive(trial/8%8, y) == (x/8%2 == 0)]
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachKernel(t, func(t *testing.T, r *rand.Rand) {
				for trial := range 255 {
					samples := make([]int16, 8*stride)
					for i := range samples {
						samples[i] = int16(sample(r, trial, i%stride, i/stride))
					}
					compareWithPlainCoding(t, r, samples, stride, pairs, 1+max(trial-64, 0)*254/190)
				}
			})
		})
	}
}

func compareWithPlainCoding(t *testing.T, r *rand.Rand, samples []int16, stride, pairs, coarsest int) {
	t.Helper()
	var divisors Divisors
	for i := range 64 {
		q := 1 + r.IntN(coarsest)
		divisor := uint16((1<<15 + q/2) / q)
		divisors[i/8][0][i%8], divisors[i/8][1][i%8] = divisor, divisor
	}
	var codes SymbolCodes
	for i := range codes {
		length := 1 + r.Uint32N(16)
		codes[i] = r.Uint32N(1<<length)<<8 | length
	}
	got, want := make([]BlockPair, pairs), make([]BlockPair, pairs)
	got[0].Values[7][1][7] = 1 // left from earlier use
	Transform(got, samples, stride, &divisors)
	room := (2*pairs + 2) * MaxBlockBytes
	fast, plain := BitWriter{Buffer: make([]byte, room)}, BitWriter{Buffer: make([]byte, room)}
	for i := range 2 * pairs {
		plainTransform(&want[i/2], i%2, samples[8*i:], stride, &divisors)
		plainWriteDetail(&plain, &codes, &want[i/2], i%2)
		fast.WriteDetail(&codes, &got[i/2], i%2)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("with quantisers up to %d, the spectra differ", coarsest)
	}
	fast.Write(0x7F, 7)
	plain.Write(0x7F, 7)
	if !slices.Equal(fast.Buffer[:fast.Length], plain.Buffer[:plain.Length]) {
		t.Fatalf("with quantisers up to %d, the bits differ", coarsest)
	}
}

func TestCurveIsAsStated(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for shift := range uint(20) {
			c := Curve{Nodes: make([]int32, 2+r.IntN(40)), Start: r.Int32N(2000) - 1000, Shift: shift}
			for i := range c.Nodes {
				c.Nodes[i] = r.Int32N(1<<(30-shift)) - 1<<(29-shift)
			}
			span := int32(len(c.Nodes)-2) << shift
			var got, want Channel
			for i := range got {
				got[i] = c.Start + r.Int32N(2*span+4) - span/2 - 2
				x := min(max(got[i]-c.Start, 0), span)
				left, right := c.Nodes[x>>shift], c.Nodes[x>>shift+1]
				want[i] = left + (right-left)*(x&(1<<shift-1))>>shift
			}
			if c.Apply(&got); got != want {
				t.Fatalf("the values differ with a shift of %d", shift)
			}
		}
	})
}

func TestPredictorsAreAsStated(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		const n = 1000 + 6
		a, b, c := noise(r, n), noise(r, n), noise(r, n)
		var narrow, wide, mean [n]byte
		Subtract(narrow[:], a, b)
		Subtract16(wide[:], a, b)
		SubtractMean(mean[:], a, b, c)
		for i := range n {
			difference := binary.LittleEndian.Uint16(a[i&^1:]) - binary.LittleEndian.Uint16(b[i&^1:])
			want := [3]byte{a[i] - b[i], byte(difference >> (i % 2 * 8)), a[i] - byte((int(b[i])+int(c[i]))/2)}
			if got := [3]byte{narrow[i], wide[i], mean[i]}; got != want {
				t.Fatalf("byte %d: narrow, wide, mean = %v, want %v", i, got, want)
			}
		}
	})
}

package simd

import (
	"bytes"
	"hash/adler32"
	"math/rand/v2"
	"slices"
	"testing"
)

func noise(r *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = []byte{0, 255, byte(r.Uint32()), byte(r.Uint32())}[r.IntN(4)]
	}
	return b
}

// eachKernel runs a test on the portable kernels and, if present, the AVX2 ones.
func eachKernel(t *testing.T, test func(t *testing.T, r *rand.Rand)) {
	native := useAVX2
	defer func() { useAVX2 = native }()
	for name, avx2 := range map[string]bool{"portable": false, "native": native} {
		useAVX2 = avx2
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func TestRowKernels(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for n := 1; n < 200; n++ {
			a, b := noise(r, n), noise(r, n)
			doubled, sum, reversed := make([]byte, 2*n), slices.Clone(a), make([]byte, n)
			Double(doubled, a, b)
			AddSigned(sum, b)
			Reverse(reversed, a)
			for i := range n {
				j := min(i+1, n-1)
				want := [4]int{
					(int(a[i]) + int(b[i]) + 1) / 2,
					(int(a[i]) + int(b[i]) + int(a[j]) + int(b[j]) + 2) / 4,
					min(max(int(a[i])+int(int8(b[i])), 0), 255),
					int(a[n-1-i]),
				}
				if got := [4]int{int(doubled[2*i]), int(doubled[2*i+1]), int(sum[i]), int(reversed[i])}; got != want {
					t.Fatalf("sample %d of %d: even, odd, sum, reversed = %v, want %v", i, n, got, want)
				}
			}
		}
	})
}

func TestTranspose(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		const stride, rows, cols = 100, 64, 48
		src, dst := noise(r, stride*rows), make([]byte, rows*cols)
		Transpose(dst, src, stride, rows, cols)
		for i, v := range dst {
			if want := src[i%rows*stride+i/rows]; v != want {
				t.Fatalf("byte %d = %d, want %d", i, v, want)
			}
		}
	})
}

func TestIndexOnes(t *testing.T) {
	eachKernel(t, func(t *testing.T, _ *rand.Rand) {
		for at := -1; at < 129; at++ {
			data := bytes.Repeat([]byte{0x7F}, 130)
			data[at+1], data[max(at, 0)] = 0xFF, 0xFF
			if got := IndexOnes(data); got != at {
				t.Fatalf("got %d, want %d", got, at)
			}
		}
	})
}

func TestAdler32(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range []int{0, 1, 31, 32, 33, 4096, 4097, 300_001} {
			for _, data := range [][]byte{noise(r, n), bytes.Repeat([]byte{255}, n)} {
				if got, want := Adler32(data), adler32.Checksum(data); got != want {
					t.Errorf("%d bytes: got %08x, want %08x", n, got, want)
				}
			}
		}
	})
}

// The colour kernels, chained, give the same bytes in both forms for all 2^24 inputs.
func TestPixelKernelTwins(t *testing.T) {
	if !useAVX2 {
		t.Log("this build has the portable kernels only; package color pins their output")
		return
	}
	defer func() { useAVX2 = true }()
	r := rand.New(rand.NewPCG(3, 4))
	spreader := Spreader{[3]int32{-12e6, 9e6, -16e6}, 87879, -20758, -44730, 107001}
	curve := Curve{Nodes: make([]int32, 3000), Start: -5e6, Shift: 13}
	for i := range curve.Nodes {
		curve.Nodes[i] = int32(i-900)*60000 + r.Int32N(90000)
	}
	mixer := Mixer{{2e9, -7e8, 1e8}, {-2e9, 19e8, 3e7}, {1e4, -2e4, 4e6}}
	type output struct {
		block            Block
		narrow           [3 * BlockLen]byte
		unsigned, signed [6 * BlockLen]byte
	}
	var y, c1, c2 Codes
	var got [2]output
	for chroma := range 1 << 16 {
		for i := range y {
			y[i], c1[i], c2[i] = byte(i), byte(chroma+7*i), byte(chroma>>8+13*i)
		}
		for form := range got {
			useAVX2 = form == 1
			out := &got[form]
			spreader.Apply(&out.block, &y, &c1, &c2)
			for c := range out.block {
				curve.Apply(&out.block[c])
			}
			mixer.Apply(&out.block)
			Pack8(&out.narrow, &out.block)
			Pack16(&out.unsigned, &out.block, false)
			Pack16(&out.signed, &out.block, true)
		}
		if got[0] != got[1] {
			t.Fatalf("the twins differ at chroma %#04x", chroma)
		}
	}
}

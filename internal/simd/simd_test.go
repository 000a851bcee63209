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
			if n%3 == 0 { // one row alone has a path of its own
				b = a
			}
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
		const stride, rows, cols = 100, 160, 48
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
		for _, n := range []int{0, 1, 31, 32, 33, 4096, 4097, 300_001, 1<<21 + 129} {
			for _, data := range [][]byte{noise(r, n), bytes.Repeat([]byte{255}, n)} {
				if got, want := Adler32(data), adler32.Checksum(data); got != want {
					t.Errorf("%d bytes: got %08x, want %08x", n, got, want)
				}
			}
		}
	})
}

//go:build !purego

package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
)

// chromaStep is the step through the 65,536 pairs of chroma codes. It shares no factor with 256, 5 or 3,
// so each code and each pattern of comparePalettes is tried.
var chromaStep = 7

// The colour kernels, chained, give the same bytes in both forms. With the tag system this tries all 2^24 inputs.
func TestPixelKernelTwins(t *testing.T) {
	if !useAVX2 {
		testenv.Missing(t, "a processor with AVX2")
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
	for chroma := 0; chroma < 1<<16; chroma += chromaStep {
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
			Pack16(&out.unsigned, &out.block)
			PackLab16(&out.signed, &out.block)
		}
		if got[0] != got[1] {
			t.Fatalf("the twins differ at chroma %#04x", chroma)
		}
	}
}

func TestLookupKernelTwins(t *testing.T) {
	if !useAVX2 {
		testenv.Missing(t, "a processor with AVX2")
	}
	defer func() { useAVX2 = true }()
	r := rand.New(rand.NewPCG(7, 8))
	for _, side := range []int{PaletteSide, PaletteSide / 2} {
		comparePalettes(t, &Palette{FirstC1: 80, FirstC2: 81, Side: side, Pixels: noise(r, PaletteBytes(side))})
	}

	var table CodeTable
	for i := range table {
		if i%500 != 0 { // some are too long
			table[i] = r.Uint64()<<16 | uint64(1+r.IntN(LookupCodes))<<8 | uint64(1+r.IntN(LookupBits))
		}
	}
	for range 500 {
		data := noise(r, 4000)
		var lanes [2][4]Lane
		for i := range lanes[0] {
			lanes[0][i] = Lane{Pos: r.IntN(9000), At: 1000 * i, Limit: 1000*i + 1 + r.IntN(900)}
		}
		lanes[1] = lanes[0]
		out := [2][]byte{make([]byte, 4000), make([]byte, 4000)}
		for form := range out {
			useAVX2 = form == 1
			Unpack(&table, data, out[form], &lanes[form])
		}
		if lanes[0] != lanes[1] || !slices.Equal(out[0], out[1]) {
			t.Fatalf("Unpack ends at %v and at %v", lanes[0], lanes[1])
		}
	}
}

func comparePalettes(t *testing.T, palette *Palette) {
	var y, c1, c2 Codes
	for chroma := 0; chroma < 1<<16; chroma += chromaStep {
		for i := range y {
			y[i], c1[i], c2[i] = byte(i), 100, 100
		}
		for i := chroma % 5; i < len(y); i += 1 + chroma%3*100 {
			c1[i], c2[i] = byte(chroma), byte(chroma>>8)
		}
		var got [2][3 * BlockLen]byte
		var ok [2]bool
		for form := range got {
			useAVX2 = form == 1
			ok[form] = palette.Apply(&got[form], &y, &c1, &c2)
		}
		if ok[0] != ok[1] || ok[0] && got[0] != got[1] {
			t.Fatalf("the palettes differ at chroma %#04x", chroma)
		}
	}
}

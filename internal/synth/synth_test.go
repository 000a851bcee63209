package synth

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/portable"
)

// ramps is a scene whose arithmetic gives the same bits on every CPU.
func ramps(x, y float64) portable.Vector { return portable.Vector{x, float64(y * y), math.Abs(x - y)} }

// Other packages' tests name sectors and rows of generated files and pin what they decode to. If the generator
// changes, this test says so before those fail for a reason that is harder to see.
func TestGeneratedBytesStayTheSame(t *testing.T) {
	picture := func(s Spec) func() [][]byte {
		return func() [][]byte {
			s.Scene = ramps
			p := s.Encode()
			parts := append([][]byte{p.Pac}, p.Planes[:]...)
			for _, name := range slices.Sorted(maps.Keys(p.Extension)) {
				parts = append(parts, p.Extension[name])
			}
			return parts
		}
	}
	twoSessions := func() (parts [][]byte) {
		pac := Spec{Scene: ramps, Highest: decode.Base}.Encode().Pac
		d := Disc{Pregap: 2}
		d.Add(Files{ImagePath(1): pac, ImagePath(2): pac, "EMPTY": nil, "PHOTO_CD/INFO.PCD": Info("1", 2)})
		second := d.Add(Files{"PHOTO_CD/OVERVIEW.PCD": Overview(pac), "A/B/C.TXT": []byte("c")})
		return [][]byte{d.Sessions[0].Data, second.Raw(2048), second.Raw(2336), second.Raw(2352), second.Raw(2448)}
	}
	for _, c := range []struct {
		name     string
		generate func() [][]byte
		want     string
	}{
		{"Base", picture(Spec{Highest: decode.Base, Rotation: 1, Rights: "R.USE", Photofinisher: "lab"}), "364ef152c7191309"},
		{"4Base", picture(Spec{Highest: decode.Base4x, Rotation: 3, Detail: decode.Base4, Grain: 90}), "559bc8bf2685f381"},
		{"64Base", picture(Spec{Highest: decode.Base64x, Grain: 8, Seed: 7, Scanned: scanTime(1)}), "b010c9de8df4294d"},
		{"a disc of two sessions", twoSessions, "c9ec42c15ffb127e"},
	} {
		t.Run(c.name, func(t *testing.T) {
			sum := sha256.New()
			for _, part := range c.generate() {
				sum.Write(part)
			}
			if got := fmt.Sprintf("%.8x", sum.Sum(nil)); got != c.want {
				t.Errorf("the hash is %s, want %s", got, c.want)
			}
		})
	}
}

func BenchmarkEncode16Base(b *testing.B) {
	for b.Loop() {
		Bright(1).Encode()
	}
}

package decode_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestDrawingsAreWhole(t *testing.T) {
	t.Run("generated", func(t *testing.T) {
		for seed := range 24 {
			name, pac := synth.Drawing(seed)
			expectWhole(t, name, pac)
		}
	})
	t.Run("corpus", func(t *testing.T) {
		for _, name := range []string{"unusual/border", "unusual/ruled", "unusual/staves", "unusual/title", "real/hopper"} {
			expectWhole(t, name, testenv.Read(t, testenv.Corpus(t, filepath.FromSlash(name+".pcd"))))
		}
	})
}

type verdict string

const (
	whole    verdict = "whole"
	doubtful verdict = "doubtful"
	damaged  verdict = "damaged"
)

// examine returns the verdict on Base or above, and checks that all ways to decode agree with it.
func examine(t *testing.T, pac []byte, res decode.Resolution) verdict {
	t.Helper()
	file := bytes.NewReader(pac)
	img, doubt, err := decode.Decoder{Salvage: true}.Examine(file, res)
	stored, quickErr := decode.Decode(file, res)
	_, strictErr := decode.Decoder{CrossCheck: true}.Decode(file, res)
	strict, _ := errors.AsType[*decode.DamageError](strictErr)
	switch {
	case (quickErr == nil) != (err == nil) || (strict == nil) != (err == nil && doubt == nil):
		t.Fatalf("Examine gives %v and %v, Decode %v, and a cross-check %v", doubt, err, quickErr, strictErr)
	case err != nil:
		return damaged
	case !bytes.Equal(img.Pix, stored.Pix):
		t.Error("the picture is not as stored")
	case doubt == nil:
		return whole
	case len(doubt.Rows) == 0 || !slices.Equal(doubt.Rows, strict.Rows):
		t.Errorf("rows %v are doubted, and a cross-check gives %v", doubt.Rows, strict.Rows)
	}
	return doubtful
}

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

var loose = sync.OnceValue(synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Grain: 4}.Encode)

// asConverted returns a Base picture as ImageMagick writes it.
func asConverted(pac []byte) []byte {
	pac = patched(pac, 0xE09, []byte{0})
	for _, index := range []int{3, 22, 95, 384} {
		clear(pac[index*2048:][:2048])
	}
	return pac
}

func TestOnlyProofIsDamage(t *testing.T) {
	const at, end = 200 * 2048, 385 * 2048
	scanned, converted, filler := loose().Pac, asConverted(loose().Pac), bytes.Repeat([]byte{0x55}, 4096)
	without := func(pac []byte, at, n int) []byte { return slices.Delete(slices.Clone(pac), at, at+n) }
	stripped := func(pac []byte) []byte {
		pac = slices.Clone(pac)
		for i := range pac {
			pac[i] &= 0x7F
		}
		return pac
	}
	for name, c := range map[string]struct {
		pac  []byte
		want verdict
	}{
		"a sector of noise":                {patched(scanned, at, noise(2048)), doubtful},
		"noise over the closing mark too":  {patched(scanned, end-3*2048, noise(3*2048)), doubtful},
		"a sector of zeros":                {patched(scanned, at, make([]byte, 2048)), damaged},
		"filler that follows the sectors":  {patched(scanned, at, filler), damaged},
		"filler that does not":             {patched(scanned, at+100, filler), doubtful},
		"a byte dropped":                   {without(scanned, at, 1), damaged},
		"four bytes dropped":               {without(scanned, end-3000, 4), damaged},
		"a sector and a byte dropped":      {without(scanned, at, 2049), damaged},
		"a byte dropped after the pixels":  {without(scanned, end-1000, 1), whole},
		"the closing mark dropped":         {without(bright().Pac, end-2048, 2048), whole},
		"the last rows dropped with it":    {without(bright().Pac, end-9*2048, 9*2048), damaged},
		"cut in the closing mark":          {scanned[:end-3], whole},
		"no closing mark":                  {scanned[:end-2048], whole},
		"trailing bytes":                   {slices.Concat(scanned, noise(77)), whole},
		"no top bits":                      {stripped(scanned), damaged},
		"converted":                        {converted, whole},
		"converted, a byte dropped":        {without(converted, at, 1), damaged},
		"converted, a byte added":          {slices.Concat(converted[:at+1], converted[at:]), damaged},
		"converted, cut in the last zeros": {converted[:end-3], whole},
		"converted, trailing bytes":        {slices.Concat(converted, noise(77)), whole},
		"converted, no top bits":           {stripped(converted), damaged},
	} {
		t.Run(name, func(t *testing.T) {
			if got := examine(t, c.pac, decode.Base); got != c.want {
				t.Errorf("it is %s, want %s", got, c.want)
			}
		})
	}
}

func TestADoubtGrowsWithThePictureAndHidesNoDamage(t *testing.T) {
	pac := patched(bright().Pac, 200*2048, noise(2048))
	if got := examine(t, pac, decode.Base4x); got != doubtful {
		t.Errorf("with noise in Base, 4Base is %s", got)
	}
	_, _, err := decode.Decoder{}.Examine(bytes.NewReader(pac[:900_000]), decode.Base4x)
	if !errors.Is(err, decode.ErrCutShort) || !strings.Contains(err.Error(), "4base data") {
		t.Errorf("cut short as well, it gives %v", err)
	}
}

func TestASectorOfNoiseInADrawingIsFound(t *testing.T) {
	for seed := range 8 {
		name, pac := synth.Drawing(seed)
		if got := examine(t, patched(pac, uint32(100+35*seed)*2048, noise(2048)), decode.Base); got != doubtful {
			t.Errorf("%s is %s", name, got)
		}
	}
}

func BenchmarkExamine(b *testing.B) {
	file := bytes.NewReader(bright().Pac)
	for b.Loop() {
		_, _, err := decode.Decoder{}.Examine(file, decode.Base)
		testenv.Check(b, err)
	}
}

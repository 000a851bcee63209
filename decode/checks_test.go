package decode_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"testing"
	"testing/fstest"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func expectWhole(t *testing.T, name string, pac []byte) {
	t.Helper()
	for res := decode.Base16; res <= decode.Base; res++ {
		if _, doubt, err := (decode.Decoder{}).Examine(bytes.NewReader(pac), res); doubt != nil || err != nil {
			t.Errorf("%s: a false alarm at %v: %v, %v", name, res, doubt, err)
		}
	}
}

// flat returns a Base picture of one colour.
func flat(y, c1, c2 byte) []byte {
	pac := slices.Clone(bright().Pac[:385*2048])
	pac[0xE02] = 0
	for res, first := range []int{4, 23, 96} {
		width, height := decode.Resolution(res).Size()
		group := slices.Concat(bytes.Repeat([]byte{y}, 2*width), bytes.Repeat([]byte{c1}, width/2),
			bytes.Repeat([]byte{c2}, width/2))
		copy(pac[first*2048:], bytes.Repeat(group, height/2))
	}
	return pac
}

func TestFlatPicturesAreWhole(t *testing.T) {
	for name, codes := range map[string][3]byte{
		"black": {0, 156, 137}, "twice white": {255, 156, 137}, "a rescue tool's filler": {0x55, 0x55, 0x55},
		"three equal codes": {140, 140, 140}, "all ones": {255, 255, 255},
	} {
		expectWhole(t, name, flat(codes[0], codes[1], codes[2]))
	}
}

// TestEverySceneIsWholeAtEveryGrain, which has the tag system, tries all combinations of these.
func TestGrainyAndBlurredPicturesAreWhole(t *testing.T) {
	for name, spec := range map[string]synth.Spec{
		"sharp, with no grain":     {Scene: synth.Lighthouse, Detail: decode.Base, Rotation: 1},
		"blurred, with fine grain": {Scene: synth.Sunset, Detail: decode.Base16, Grain: 10},
		"blurred, with much grain": {Scene: synth.Balloons, Detail: decode.Base16, Grain: 60, Rotation: 2},
		"nothing but grain":        {Scene: synth.Sunset, Detail: decode.Base16, Grain: 250},
	} {
		spec.Highest = decode.Base
		expectWhole(t, name, spec.Encode().Pac)
	}
}

func TestFillerOverEveryResolutionIsNoFlatPicture(t *testing.T) {
	for _, filler := range []byte{0, 0x55} {
		pac := flat(1, 2, 3)
		copy(pac[4096:], bytes.Repeat([]byte{filler}, len(pac)))
		for res := decode.Base16; res <= decode.Base; res++ {
			if _, err := decode.Decode(bytes.NewReader(pac), res); err == nil {
				t.Errorf("%#x passes at %v", filler, res)
			}
		}
	}
}

func TestSlippedSectorsAreSeenWithoutACrossCheck(t *testing.T) {
	for _, count := range []int{1, 9, 200} { // 9 sectors are just 16 rows
		at := 300 * 2048
		dropped := slices.Delete(slices.Clone(bright().Pac), at, at+count*2048)
		repeated := slices.Insert(slices.Clone(bright().Pac), at, bright().Pac[at-count*2048:at]...)
		for _, pac := range [][]byte{dropped, repeated} {
			if _, err := decode.Decode(bytes.NewReader(pac), decode.Base); err == nil {
				t.Errorf("a slip of %d sectors passes", count)
			}
		}
	}
}

func TestAFewBytesDroppedOrAddedAreSeen(t *testing.T) {
	const nearTheEnd = 383 * 2048
	for _, count := range []int{1, 4, 200} {
		dropped := slices.Delete(slices.Clone(bright().Pac), nearTheEnd, nearTheEnd+count)
		added := slices.Insert(slices.Clone(bright().Pac), nearTheEnd, bright().Pac[nearTheEnd-count:nearTheEnd]...)
		for _, pac := range [][]byte{dropped, added} {
			if _, err := decode.Decode(bytes.NewReader(pac), decode.Base); err == nil {
				t.Errorf("a shift of %d bytes passes", count)
			}
			if _, err := decode.Decode(bytes.NewReader(pac), decode.Base4); err != nil {
				t.Errorf("a shift of %d bytes after it: %v", count, err)
			}
		}
	}
}

func TestNoiseInAnAttributeSectorCostsNothing(t *testing.T) {
	for _, index := range []int{0, 3, 22, 95, 384} {
		expectWhole(t, fmt.Sprint("sector ", index),
			patched(bright().Pac, uint32(index*2048), bright().Pac[900*2048:][:2048]))
	}
}

func TestZerosOverTheEndOfARun(t *testing.T) {
	const wiped = 100 // bytes
	marker := []byte{0xFF, 0xFF, 0xFE}
	expect := func(t *testing.T, pac []byte, files fs.FS) {
		for name, endOfRun := range map[string]func(data []byte) int{
			"in the middle of a file": func(data []byte) int {
				return len(bytes.Join(bytes.SplitAfter(data, marker)[:7], nil)) - len(marker)
			},
			"at the end of a file": func(data []byte) int { return len(bytes.TrimRight(data, "\x00")) },
		} {
			dir := fstest.MapFS{}
			entries, _ := fs.ReadDir(files, ".")
			for _, e := range entries {
				data, _ := fs.ReadFile(files, e.Name())
				dir[e.Name()] = &fstest.MapFile{Data: data}
			}
			data := dir[entries[0].Name()].Data // of C1
			end := endOfRun(data)
			clear(data[end-wiped : end])
			_, err := decode.Decoder{Extension: dir, CrossCheck: true}.Decode(bytes.NewReader(pac), decode.Base64x)
			if damage, ok := errors.AsType[*decode.DamageError](err); !ok || len(damage.Rows) != 1 {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
	t.Run("generated", func(t *testing.T) { expect(t, pro().Pac, extensionFS(pro().Extension)) })
	t.Run("corpus", func(t *testing.T) {
		expect(t, testenv.Read(t, testenv.Corpus(t, "real/Portrait.PCD")), os.DirFS(testenv.Corpus(t, "made/64BASE")))
	})
}

// rows4Base returns a 4Base picture with no residuals, whose rows have these
// numbers and lengths in bytes. A table of zeros gives the one-bit code 0 the residual 0.
func rows4Base(change func(y int) (number, length int)) []byte {
	pac := append(slices.Clone(bright().Pac[:385*2048]), make([]byte, 4*2048)...)
	for y := range 1025 {
		number, length := change(y)
		pac = append(append(pac, 0xFF, 0xFF, 0xFE, byte(number>>7), byte(number<<1)), make([]byte, length)...)
	}
	pac = append(pac, make([]byte, -len(pac)&2047)...)
	binary.BigEndian.PutUint16(pac[0xE03:], uint16(len(pac)/2048))
	return pac
}

func TestARowMustBeNumberedOnceAndEndAtTheNextMarker(t *testing.T) {
	const full = 1536 / 8
	for name, c := range map[string]struct {
		number, length int // of what is in the place of row 500
		want           []decode.Rows
	}{
		"intact":                     {500, full, nil},
		"a byte too long":            {500, full + 1, []decode.Rows{{500, 500}}},
		"a byte too short":           {500, full - 1, []decode.Rows{{500, 500}}},
		"numbered as the row before": {499, full, []decode.Rows{{499, 500}}},
	} {
		t.Run(name, func(t *testing.T) {
			pac := rows4Base(func(y int) (int, int) {
				if y == 500 {
					return c.number, c.length
				}
				return y, full
			})
			var got []decode.Rows
			_, err := decode.Decode(bytes.NewReader(pac), decode.Base4x)
			if damage, ok := errors.AsType[*decode.DamageError](err); ok {
				got = damage.Rows
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("got %v, want rows %v", err, c.want)
			}
		})
	}
}

func TestACutHeaderIsAnError(t *testing.T) {
	for _, size := range []int{2048 + 7, 0xE00, 4095} {
		if _, err := decode.ReadHeader(bytes.NewReader(bright().Pac[:size])); !errors.Is(err, decode.ErrCutShort) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestAHeaderThatNamesNoResolutionIsRefused(t *testing.T) {
	const attributesAt, beyond16Base = 0xE02, 3 << 2
	pac := slices.Clone(loose().Pac)
	pac[attributesAt] |= beyond16Base
	if h, err := decode.ReadHeader(bytes.NewReader(pac)); !errors.Is(err, decode.ErrCorrupt) {
		t.Errorf("its highest is taken to be %v: %v", h.Highest, err)
	}
}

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

func TestUnusualPicturesAreWhole(t *testing.T) {
	for _, codes := range [][3]byte{
		{0, 156, 137}, {255, 156, 137}, {0x55, 0x55, 0x55}, {140, 140, 140}, {255, 255, 255},
	} {
		expectWhole(t, fmt.Sprint(codes), flat(codes[0], codes[1], codes[2]))
	}
	for i, scene := range []synth.Scene{synth.Sunset, synth.Lighthouse, synth.Balloons} {
		for _, grain := range []int{0, 10, 60, 250} {
			for _, detail := range []decode.Resolution{decode.Base16, decode.Base} {
				spec := synth.Spec{
					Scene:    scene,
					Highest:  decode.Base,
					Detail:   detail,
					Grain:    grain,
					Rotation: decode.Rotation(i),
				}
				expectWhole(t, fmt.Sprint("scene ", i, ", grain ", grain, ", ", detail), spec.Encode().Pac)
			}
		}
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
	expect := func(t *testing.T, pac []byte, files fs.FS) {
		for _, c := range []struct{ run, length int }{{7, 100}, {-1, 100}} {
			dir := fstest.MapFS{}
			entries, _ := fs.ReadDir(files, ".")
			for _, e := range entries {
				data, _ := fs.ReadFile(files, e.Name())
				dir[e.Name()] = &fstest.MapFile{Data: data}
			}
			data := dir[entries[0].Name()].Data // of C1
			runs := bytes.SplitAfter(data, []byte{0xFF, 0xFF, 0xFE})
			end := len(bytes.TrimRight(data, "\x00"))
			if c.run > 0 {
				end = len(bytes.Join(runs[:c.run], nil)) - 3
			}
			clear(data[end-c.length : end])
			_, err := decode.Decoder{Extension: dir, CrossCheck: true}.Decode(bytes.NewReader(pac), decode.Base64x)
			if damage, ok := errors.AsType[*decode.DamageError](err); !ok || len(damage.Rows) != 1 {
				t.Errorf("%+v: got %v", c, err)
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

func TestARowMustBeClaimedOnceAndEndAtTheNextMarker(t *testing.T) {
	const full = 1536 / 8
	for row500, want := range map[[2]int]string{
		{500, full}: "[]", {500, full + 1}: "[500]", {500, full - 1}: "[500]", {499, full}: "[499-500]",
	} {
		pac := rows4Base(func(y int) (int, int) {
			if y == 500 {
				return row500[0], row500[1]
			}
			return y, full
		})
		var got []decode.Rows
		_, err := decode.Decode(bytes.NewReader(pac), decode.Base4x)
		if damage, ok := errors.AsType[*decode.DamageError](err); ok {
			got = damage.Rows
		}
		if fmt.Sprint(got) != string(bytes.TrimSpace([]byte(want))) {
			t.Errorf("with row %d of %d bytes in the place of row 500: %v, want %s", row500[0], row500[1], err, want)
		}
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
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	pac[attributesAt] |= beyond16Base
	if h, err := decode.ReadHeader(bytes.NewReader(pac)); !errors.Is(err, decode.ErrCorrupt) {
		t.Errorf("its highest is taken to be %v: %v", h.Highest, err)
	}
}

package decode_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
)

// eagerEOF returns io.EOF along with the last byte of its file, which io.ReaderAt allows.
type eagerEOF []byte

func (f eagerEOF) ReadAt(p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(f).ReadAt(p, offset)
	if offset+int64(n) == int64(len(f)) {
		err = io.EOF
	}
	return n, err
}

// overview returns an OVERVIEW.PCD of two thumbnails. The second is that of loose, and needs three quarter turns.
func overview() []byte {
	const firstAt, base16At = 5 * 2048, 4 * 2048
	head := patched(make([]byte, firstAt), 0, []byte("PCD_OPA\x00\x00\x00\x00\x02\x00\x03"))
	return slices.Concat(head, noise(decode.Base16.Bytes()), loose().Pac[base16At:][:decode.Base16.Bytes()])
}

func TestAnOverviewGivesItsThumbnails(t *testing.T) {
	for name, file := range map[string]io.ReaderAt{
		"an ordinary reader":                  bytes.NewReader(overview()),
		"a reader that reports the end early": eagerEOF(overview()),
	} {
		t.Run(name, func(t *testing.T) {
			turns, err := decode.ReadOverview(file)
			if err != nil || !slices.Equal(turns, []decode.Rotation{0, 3}) {
				t.Fatalf("got %v, %v", turns, err)
			}
			img, err := decode.Decode(decode.Thumbnail(file, 1, turns[1]), decode.Base16)
			testenv.Check(t, err)
			if img.Rotation != 3 || !bytes.Equal(img.Pix, loose().Planes[decode.Base16]) {
				t.Error("the thumbnail is not the picture's Base/16")
			}
		})
	}
}

func TestWhatIsNotAnOverview(t *testing.T) {
	for name, file := range map[string][]byte{
		"an empty file":             nil,
		"a picture":                 loose().Pac,
		"cut in the rotations":      overview()[:13],
		"cut in the last thumbnail": overview()[:len(overview())-1],
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := decode.ReadOverview(bytes.NewReader(file)); !errors.Is(err, decode.ErrNotOverview) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestALostHeaderIsRebuiltFromMostAttributeSectors(t *testing.T) {
	const rotationInFirstSector = 0x48
	headless := patched(bright().Pac, decode.SignatureOffset, make([]byte, 2048))
	outvoted := patched(headless, rotationInFirstSector, []byte{headless[rotationInFirstSector] ^ 1})
	want, err := decode.ReadHeader(bytes.NewReader(bright().Pac))
	testenv.Check(t, err)
	for name, pac := range map[string][]byte{"all agree": headless, "the first is wrong": outvoted} {
		t.Run(name, func(t *testing.T) {
			img, err := decode.Decode(decode.WithRebuiltHeader(bytes.NewReader(pac)), decode.Base4x)
			testenv.Check(t, err)
			if img.Rotation != want.Rotation || !bytes.Equal(img.Pix, bright().Planes[decode.Base4x]) {
				t.Error("the picture differs")
			}
		})
	}
	t.Run("there are none", func(t *testing.T) {
		_, err := decode.ReadHeader(decode.WithRebuiltHeader(bytes.NewReader(noise(400 * 2048))))
		if !errors.Is(err, decode.ErrNotImagePac) {
			t.Errorf("got %v", err)
		}
	})
}

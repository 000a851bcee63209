package disc_test

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestBadSectors(t *testing.T) {
	const at = 100 * 2352
	for name, c := range map[string]struct {
		spoil func([]byte) []byte
		cause string
	}{
		"noise": {
			func(b []byte) []byte { copy(b[at+500:], b[at+3000:][:600]); return b }, "sector 100 fails its checksum",
		},
		"a wiped end": {
			func(b []byte) []byte { clear(b[at+1500 : at+2352]); return b }, "sector 100 fails its checksum",
		},
		"wiped into the next": {
			func(b []byte) []byte { clear(b[at+1500 : at+4*2352]); return b }, "sector 100 fails its checksum",
		},
		"wiped from the subheader": {
			func(b []byte) []byte { clear(b[at+16 : at+2352]); return b }, "sector 100 was not read",
		},
		"zeros":     {func(b []byte) []byte { clear(b[at : at+2352]); return b }, "sector 100 was not read"},
		"dropped":   {func(b []byte) []byte { return slices.Delete(b, at, at+3*2352) }, "sector 100 is not in the image"},
		"another's": {func(b []byte) []byte { copy(b[at:], b[at-2352:at]); return b }, "sector 100 was not read"},
	} {
		t.Run(name, func(t *testing.T) {
			image, _ := disctest.Dump(2352, false)
			v, err := disctest.OpenBytes(c.spoil(image))
			testenv.Check(t, err)
			disctest.CheckOnlyDamaged(t, v, synth.ImagePath(1), c.cause)
		})
	}
	t.Run("no EDC at all", func(t *testing.T) {
		image, _ := disctest.Dump(2352, false)
		for at := 0; at < len(image); at += 2352 {
			clear(image[at+2072 : at+2352])
		}
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		disctest.CheckThreeSessions(t, v)
	})
	t.Run("a cut image", func(t *testing.T) {
		image, _ := disctest.Dump(2048, true)
		v, err := disctest.OpenBytes(image[:len(image)-1000])
		testenv.Check(t, err)
		disctest.CheckOnlyDamaged(t, v, "PHOTO_CD/INFO.PCD", "ends early")
	})
}

func TestPregapsBetweenTracks(t *testing.T) {
	const size = 400 * 2048
	d, want := synth.Disc{Pregap: 150}, synth.Files{}
	for n := range 2 {
		files := synth.Files{
			synth.ImagePath(2*n + 1): disctest.Content(uint64(n), size),
			synth.ImagePath(2*n + 2): disctest.Content(uint64(n+5), size),
		}
		d.Add(files)
		maps.Copy(want, files)
	}
	for _, sector := range []int{2048, 2336, 2352} {
		for _, stored := range []int{0, 150, 225} {
			var image []byte
			for _, s := range d.Sessions {
				raw := s.Raw(sector)
				first := len(raw) - 2*550*sector
				image = append(image, raw[:first]...)
				for _, track := range []int{first, first + 550*sector} {
					image = slices.Concat(image, make([]byte, stored*sector), raw[track+150*sector:][:400*sector])
				}
			}
			v, err := disctest.OpenBytes(image)
			testenv.Check(t, err)
			t.Run(fmt.Sprint(sector, "/", stored), func(t *testing.T) { disctest.CheckFiles(t, v, want) })
		}
	}
}

func TestALostLastSessionIsReported(t *testing.T) {
	for _, sector := range []int{16, 18} { // its descriptor, its root
		image, starts := disctest.Dump(2352, false)
		clear(image[(starts[2]+sector)*2352:][:2352])
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		if len(v.Files) != 5 || len(v.Problems) != 1 ||
			!strings.Contains(v.Problems[0].Message, "without 2 later pictures") {
			t.Errorf("sector %d: %d files and %v", sector, len(v.Files), v.Problems)
		}
	}
}

type countingReader struct {
	io.ReaderAt
	calls int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.calls++
	return r.ReaderAt.ReadAt(p, offset)
}

func TestALongSearchReadsInRuns(t *testing.T) {
	sessions, _ := disctest.ThreeSessions()
	r := &countingReader{
		ReaderAt: bytes.NewReader(
			slices.Concat(sessions[0].Data, make([]byte, 40_000*2048), sessions[1].Data, sessions[2].Data),
		),
	}
	l := container.Bare(&volume.File{Size: r.ReaderAt.(*bytes.Reader).Size(), ReaderAt: r})
	v, err := l.Volume(volume.Options{})
	testenv.Check(t, err)
	disctest.CheckThreeSessions(t, v)
	if r.calls > 14_000 {
		t.Errorf("%d reads", r.calls)
	}
}

func TestWhatParityCanMendIsMendedAndCounted(t *testing.T) {
	for _, size := range []int{2336, 2352} {
		image, starts := disctest.Dump(size, false)
		for _, at := range []int{
			16*size + size - 2328, 100 * size, 101*size + 500, (starts[2]+16)*size + size - 2328,
		} { // descriptors too
			copy(image[at:], "a burst of some forty bytes, from a scratch")
		}
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		disctest.CheckThreeSessions(t, v)
		if v.Mended() != 4 {
			t.Errorf("%d bytes a sector: %d mended", size, v.Mended())
		}
	}
}

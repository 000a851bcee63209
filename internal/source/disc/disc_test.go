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
	"pcdfs/internal/source/sector"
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
			image, _ := disctest.Dump(2352)
			v, err := disctest.OpenBytes(c.spoil(image))
			testenv.Check(t, err)
			disctest.CheckOnlyDamaged(t, v, synth.ImagePath(1), c.cause)
		})
	}
	t.Run("scrambled sectors are not bad", func(t *testing.T) {
		image, _ := disctest.Dump(2352)
		for raw := range slices.Chunk(image, 2352) {
			sector.Scramble(raw)
		}
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		disctest.CheckThreeSessions(t, v)
	})
	t.Run("nor are those of a dump with no EDC at all", func(t *testing.T) {
		image, _ := disctest.Dump(2352)
		for at := 0; at < len(image); at += 2352 {
			clear(image[at+2072 : at+2352])
		}
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		disctest.CheckThreeSessions(t, v)
	})
	t.Run("a cut image", func(t *testing.T) {
		image, _ := disctest.Dump(2048)
		v, err := disctest.OpenBytes(image[:len(image)-1000])
		testenv.Check(t, err)
		disctest.CheckOnlyDamaged(t, v, "PHOTO_CD/INFO.PCD", "ends early")
	})
}

// Each picture has a track of its own, with a pregap of 150 sectors. Images store more or less of that.
func TestPregapsBetweenTracks(t *testing.T) {
	const pregap, picture, track = 150, 400, 550 // in sectors
	d, want := synth.Disc{Pregap: pregap}, synth.Files{}
	for n := range 2 {
		files := synth.Files{
			synth.ImagePath(2*n + 1): disctest.Content(uint64(n), picture*2048),
			synth.ImagePath(2*n + 2): disctest.Content(uint64(n+5), picture*2048),
		}
		d.Add(files)
		maps.Copy(want, files)
	}
	for _, size := range []int{2048, 2336, 2352} {
		sessions := [][]byte{d.Sessions[0].Raw(size), d.Sessions[1].Raw(size)}
		for _, stored := range []int{0, 150, 225} {
			t.Run(fmt.Sprintf("%d bytes a sector/%d sectors of pregap", size, stored), func(t *testing.T) {
				var pieces [][]byte
				for _, raw := range sessions {
					tracksAt := len(raw) - 2*track*size
					pieces = append(pieces, raw[:tracksAt])
					for whole := range slices.Chunk(raw[tracksAt:], track*size) {
						pieces = append(pieces, make([]byte, stored*size), whole[pregap*size:])
					}
				}
				v, err := disctest.OpenBytes(slices.Concat(pieces...))
				testenv.Check(t, err)
				disctest.CheckFiles(t, v, want)
			})
		}
	}
}

func TestALostLastSessionIsReported(t *testing.T) {
	for name, wiped := range map[string]int{"its volume descriptor": 16, "its root directory": 18} {
		t.Run(name, func(t *testing.T) {
			image, starts := disctest.Dump(2352)
			clear(image[(starts[2]+wiped)*2352:][:2352])
			v, err := disctest.OpenBytes(image)
			testenv.Check(t, err)
			if len(v.Files) != 5 || len(v.Problems) != 1 ||
				!strings.Contains(v.Problems[0].Message, "without 2 later pictures") {
				t.Errorf("%d files and %v", len(v.Files), v.Problems)
			}
		})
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
	image := slices.Concat(sessions[0].Data, make([]byte, 20_000*2048), sessions[1].Data, sessions[2].Data)
	r := &countingReader{ReaderAt: bytes.NewReader(image)}
	l := container.Bare(&volume.File{Size: int64(len(image)), ReaderAt: r})
	v, err := l.Volume(volume.Options{})
	testenv.Check(t, err)
	disctest.CheckThreeSessions(t, v)
	if r.calls > 14_000 {
		t.Errorf("%d reads", r.calls)
	}
}

func TestWhatParityCanMendIsMendedAndCounted(t *testing.T) {
	for _, size := range []int{2336, 2352} {
		image, starts := disctest.Dump(size)
		dataAt := size - 2328
		firstDescriptor, lastDescriptor := 16*size+dataAt, (starts[2]+16)*size+dataAt
		for _, at := range []int{firstDescriptor, 100 * size, 101*size + 500, lastDescriptor} {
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

func TestAPictureThatALaterSessionReplacesIsKept(t *testing.T) {
	older, newer := disctest.Content(1, 9000), disctest.Content(2, 9000)
	var d synth.Disc
	first := d.Add(synth.Files{synth.ImagePath(1): older, "KEPT.TXT": {1}})
	second := d.Add(synth.Files{synth.ImagePath(1): newer})
	v, err := disctest.OpenBytes(slices.Concat(first.Data, second.Data))
	testenv.Check(t, err)
	disctest.CheckFiles(t, v, synth.Files{synth.ImagePath(1): newer, "session1/" + synth.ImagePath(1): older})
}

func TestASessionThatTheSheetListsAndTheImageLacksIsReported(t *testing.T) {
	image, starts := disctest.Dump(2352)
	plain := disctest.Cue(2352, starts, "")
	withSessions := plain
	for _, n := range []string{"1", "2", "3"} {
		withSessions = bytes.Replace(withSessions, []byte("  TRACK 0"+n), []byte("REM SESSION "+n+"\nTRACK 0"+n), 1)
	}
	blanked := slices.Clone(image)
	clear(blanked[starts[2]*2352:])
	for name, c := range map[string]struct {
		sheet, image []byte
		want         string
	}{
		"cut off":                   {withSessions, image[:starts[2]*2352], "lacks session 3 (track 3)"},
		"blank":                     {withSessions, blanked, "the last has no directory"},
		"the sheet has only tracks": {plain, image[:starts[1]*2352], "lacks tracks 2 and 3"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.cue": c.sheet, "disc.bin": c.image})
			if got := disctest.Open(t, dir, "disc.cue").Problems; len(got) != 1 || !strings.Contains(got[0].Message, c.want) {
				t.Errorf("got %v, want %q", got, c.want)
			}
		})
	}
}

func TestOnlyChecksumsThatAreThereVouchForAFile(t *testing.T) {
	session := synth.Session{Data: disctest.SmallISO()}
	withoutEDC := session.Raw(2352)
	for raw := range slices.Chunk(withoutEDC, 2352) {
		clear(raw[2072:])
	}
	for name, c := range map[string]struct {
		image []byte
		want  volume.Evidence
	}{
		"raw sectors":       {session.Raw(2352), volume.Checksums},
		"Mode 2 sectors":    {session.Raw(2336), volume.Checksums},
		"raw, with no EDCs": {withoutEDC, volume.Structure},
		"data only":         {session.Data, volume.Structure},
	} {
		v, err := disctest.OpenBytes(c.image)
		testenv.Check(t, err)
		if got := v.Files[0].Value.Evidence(); got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

package verify

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// pictures returns four pictures that end at Base. Like all that is shared here, tests never change them.
var pictures = sync.OnceValue(func() (list []*synth.Picture) {
	for i, scene := range []synth.Scene{synth.Sunset, synth.Balloons, synth.Lighthouse, synth.Sunset} {
		spec := synth.Spec{Scene: scene, Highest: decode.Base, Detail: decode.Base4, Grain: 4}
		spec.Rotation = decode.Rotation(i / 2)
		list = append(list, spec.Encode())
	}
	return list
})

// pac returns the file of picture n, counted from 1.
func pac(n int) []byte { return pictures()[n-1].Pac }

// sessions returns a disc whose sessions have pictures 1 and 2, then 3, and then 4.
var sessions = sync.OnceValue(func() []synth.Session {
	var d synth.Disc
	d.Add(synth.Files{synth.ImagePath(1): pac(1), synth.ImagePath(2): pac(2)})
	d.Add(synth.Files{synth.ImagePath(3): pac(3)})
	d.Add(synth.Files{synth.ImagePath(4): pac(4)})
	return d.Sessions
})

var rawSessions = sync.OnceValue(func() (raw [][]byte) {
	for _, s := range sessions() {
		raw = append(raw, s.Raw(sector.SubchannelSize))
	}
	return raw
})

// imageOf returns a new image of the disc's first count sessions, with sectors of that size and nothing between them.
func imageOf(count, sectorSize int) (image []byte) {
	for i, s := range sessions()[:count] {
		if sectorSize == sector.DataSize {
			image = append(image, s.Data...)
			continue
		}
		image = slices.Grow(image, len(rawSessions()[i]))
		for raw := range slices.Chunk(rawSessions()[i], sector.SubchannelSize) {
			image = append(image, raw[max(sector.RawSize-sectorSize, 0):][:sectorSize]...)
		}
	}
	return image
}

// sessionStarts returns the index of each session's first sector in such an image.
func sessionStarts() []int {
	first, second := len(sessions()[0].Data)/sector.DataSize, len(sessions()[1].Data)/sector.DataSize
	return []int{0, first, first + second}
}

// cloneCDSheet returns a .ccd for the disc.
func cloneCDSheet() []byte {
	sheet := []byte("[CloneCD]\n")
	for i, s := range sessions() {
		sheet = fmt.Appendf(sheet, "[Entry %d]\nSession=%d\nPoint=%d\nControl=4\nPLBA=%d\n", i, i+1, i+1, s.First)
	}
	return sheet
}

// offsetOf returns where a sector of picture 1 is in an image with sectors of that size.
func offsetOf(index, sectorSize int) int {
	const firstPictureAt = 21
	return (firstPictureAt + index) * sectorSize
}

func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// verifyPath returns the report on the source at a path.
func verifyPath(t *testing.T, path ...string) *Report {
	t.Helper()
	source, err := catalog.Open(filepath.Join(path...), catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	r, err := Source(t.Context(), source.Catalog().Flatten(), func(string) {})
	testenv.Check(t, err)
	return r
}

// verifyFiles writes files to a new folder, and returns the report on the path name in it.
func verifyFiles(t *testing.T, files synth.Files, name string) *Report {
	t.Helper()
	return verifyPath(t, testenv.Write(t, t.TempDir(), files), name)
}

// outcome is what a report must say.
type outcome struct {
	isWhole       bool
	wholePictures []string // by name; nil for any
	says          string   // a part of some problem or advice
}

// numbered returns the names of a disc's pictures, with prefix before each.
func numbered(prefix string, numbers ...int) (names []string) {
	for _, n := range numbers {
		names = append(names, fmt.Sprintf("%sIMG%04d", prefix, n))
	}
	return names
}

func (want outcome) check(t *testing.T, r *Report) {
	t.Helper()
	var whole []string
	said := fmt.Sprint(r.Problems, r.Advice())
	for _, p := range r.Pictures {
		if p.Whole {
			whole = append(whole, p.Name)
		}
		for _, res := range p.Resolutions {
			said += fmt.Sprintf("%s %v: %s\n", p.Name, res.Resolution, res.Message)
		}
	}
	hasRightPictures := want.wholePictures == nil || slices.Equal(whole, want.wholePictures)
	if r.Whole != want.isWhole || !hasRightPictures || !strings.Contains(said, want.says) {
		t.Errorf("whole: %v, with pictures %q; want %+v in\n%.2000s", r.Whole, whole, want, said)
	}
	for _, p := range r.Problems {
		if p.Verdict == "" || p.Advice == "" && !p.Harmless {
			t.Errorf("%+v has no verdict or no advice", p)
		}
	}
}

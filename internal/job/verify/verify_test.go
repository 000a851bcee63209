package verify

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

var pictures = sync.OnceValue(func() (list []*synth.Picture) {
	for i, scene := range []synth.Scene{synth.Sunset, synth.Balloons, synth.Lighthouse, synth.Sunset} {
		list = append(list, synth.Spec{
			Scene:    scene,
			Highest:  decode.Base,
			Detail:   decode.Base,
			Rotation: decode.Rotation(i / 2),
			Grain:    4,
		}.Encode())
	}
	return list
})

func pac(n int) []byte { return slices.Clone(pictures()[n-1].Pac) }

// sessions returns a disc with pictures 1 and 2, then 3, then 4.
func sessions() []synth.Session {
	var d synth.Disc
	d.Add(synth.Files{synth.ImagePath(1): pac(1), synth.ImagePath(2): pac(2)})
	d.Add(synth.Files{synth.ImagePath(3): pac(3)})
	d.Add(synth.Files{synth.ImagePath(4): pac(4)})
	return d.Sessions
}

func joined(list []synth.Session, size int) (image []byte) {
	for _, s := range list {
		image = append(image, s.Raw(size)...)
	}
	return image
}

// at returns where a sector of picture 1 is in an image of the first session.
func at(index, size int) int { return (21 + index) * size }

func spoiled(size int, spoil func(image []byte) []byte) synth.Files {
	return synth.Files{"x": spoil(slices.Clone(sessions()[0].Raw(size)))}
}

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func check(t *testing.T, path ...string) *Report {
	t.Helper()
	source, err := catalog.Open(filepath.Join(path...), catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	r, err := Source(t.Context(), source.Catalog().Flatten(), func(string) {})
	testenv.Check(t, err)
	return r
}

// outcome is what verify must say: whether the source is whole, which pictures are, and some of its words.
type outcome struct {
	whole    bool
	pictures string
	says     string
}

func (want outcome) check(t *testing.T, r *Report) {
	t.Helper()
	var whole []string
	said := fmt.Sprint(r.Problems, r.Advice())
	for _, p := range r.Pictures {
		if p.Whole {
			whole = append(whole, strings.Replace(p.Name, "IMG000", "", 1))
		}
		for _, res := range p.Resolutions {
			said += fmt.Sprintf("%s %v: %s\n", p.Name, res.Resolution, res.Message)
		}
	}
	got := strings.Join(whole, " ")
	if r.Whole != want.whole || want.pictures != "*" && got != want.pictures || !strings.Contains(said, want.says) {
		t.Errorf("whole: %v, with pictures %q; want %+v in\n%.2000s", r.Whole, got, want, said)
	}
}

func TestCorpusFaults(t *testing.T) {
	for name, want := range map[string]outcome{
		"wiped.bin":           {false, "2", "IMG0001 base: in the base data"},
		"dropped.iso":         {false, "2", "slipped"},
		"filler.iso":          {false, "2", "0x55"},
		"noise.iso":           {false, "2", "IMG0001 base: in the base data"},
		"short.iso":           {false, "1", "ends early"},
		"lost-sessions/a.ccd": {false, "1 2", "sessions 2 and 3"},
		"lost-sessions/b.cue": {false, "1 2", "sessions 2 and 3"},
		"appended/1.bin":      {true, "1 2 3 4", ""},
		"scrambled/d.ccd":     {true, "1 2 3 4", ""},
		"huffman.chd":         {true, "1 2", ""},
		"blank-directory.iso": {false, "*", "files may be missing"},
		"reused.iso":          {true, "NEW", ""},
		"odd-record.iso":      {true, "1", ""},
		"missing":             {false, "1 3 4", "IMG0002.PCD: "},
		"mac":                 {true, "garden plain single", ""},
		"loose": {
			false, "good", "empty.pcd: should be a picture but is empty; copy or download the file again wedding.pcd: ",
		},
		"collection":         {false, "good/1 good/2", "mac.dmg: "},
		"sidecars":           {true, "1", ""},
		"../pcd0992":         {true, "*", ""},
		"../real/hopper.pcd": {true, "hopper", ""},
		"../made":            {false, "short-tables", "64BASE: the picture that"},
	} {
		t.Run(name, func(t *testing.T) { want.check(t, check(t, testenv.Corpus(t, "faults/"+name))) })
	}
}

func TestDamagedImages(t *testing.T) {
	for _, index := range []int{96, 97, 200, 382, 383} {
		fill := func(data []byte) synth.Files {
			return spoiled(2048, func(b []byte) []byte { copy(b[at(index, 2048):], data); return b })
		}
		wipe := func(size int) synth.Files {
			return spoiled(size, func(b []byte) []byte { clear(b[at(index, size)+1000:][:3000]); return b })
		}
		for name, c := range map[string]struct {
			files synth.Files
			says  string
		}{
			"wiped":      {wipe(2352), "checksum"},
			"wiped 2336": {wipe(2336), "checksum"},
			"filler":     {fill(bytes.Repeat([]byte{0x55}, 2048)), "0x55"},
			"noise":      {fill(noise(2048)), "do not match"},
			"another's":  {fill(pac(3)[index*2048:][:2048]), "do not match"},
			"dropped": {
				spoiled(2048, func(b []byte) []byte { return slices.Delete(b, at(index, 2048), at(index+1, 2048)) }), "slipped",
			},
			"repeated": {
				spoiled(2048,
					func(b []byte) []byte { return slices.Insert(b, at(index, 2048), pac(1)[95*2048+2048:][:2048]...) }),
				"do not match",
			},
		} {
			t.Run(fmt.Sprint(name, "/", index), func(t *testing.T) {
				r := check(t, testenv.Write(t, t.TempDir(), c.files), "x")
				outcome{false, "2", c.says}.check(t, r)
				if first := r.Pictures[0].Resolutions; !first[0].Whole || !first[1].Whole {
					t.Errorf("the damage has spread: %+v", first)
				}
			})
		}
	}
}

func TestEachPlainResolutionIsChecked(t *testing.T) {
	for res, index := range []int{10, 60, 300} {
		data := pac(2)
		copy(data[index*2048:], noise(2048))
		r := check(t, testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": data}))
		for _, got := range r.Pictures[0].Resolutions {
			if got.Whole == (int(got.Resolution) == res) || r.Whole {
				t.Errorf("with noise in sector %d: %+v", index, got)
			}
		}
	}
}

func macBinary(data []byte) []byte {
	head := make([]byte, 128)
	copy(head[1:], "\x05a.pcd")
	binary.BigEndian.PutUint32(head[83:], uint32(len(data)))
	return slices.Concat(head, data, make([]byte, 256))
}

func appleSingle(data []byte) []byte {
	head := append([]byte("\x00\x05\x16\x00\x00\x02"), make([]byte, 18)...)
	head, _ = binary.Append(head, binary.BigEndian, struct {
		Count   uint16
		Entries [6]uint32
	}{2, [6]uint32{3, 50, 4, 1, 54, uint32(len(data))}})
	return slices.Concat(head, []byte("name"), data)
}

func scrambled(image []byte) []byte {
	for raw := range slices.Chunk(image, sector.RawSize) {
		sector.Scramble(raw)
	}
	return image
}

// rewritten is a rewritable disc with one new picture, and after it what is left of two old sessions.
func rewritten() []byte {
	old := sessions()
	image := slices.Concat(old[0].Data, make([]byte, (old[1].First*2048)-len(old[0].Data)), old[1].Data)
	copy(image, synth.ISO(synth.Files{"NEW.PCD": pac(4)}))
	return image
}

func TestTheAccountOfASource(t *testing.T) {
	list := sessions()
	iso, first, all := list[0].Data, list[0].Raw(2352), joined(list, 2352)
	starts := []int{0, len(first) / 2352, len(joined(list[:2], 2352)) / 2352}
	cue, ccd := disctest.Cue(2352, starts, ""), "[CloneCD]\n"
	for i, s := range list {
		ccd += fmt.Sprintf("[Entry %d]\nSession=%d\nPoint=%d\nControl=4\nPLBA=%d\n", i, i+1, i+1, s.First)
	}
	copied := func(more synth.Files) synth.Files {
		files := synth.Files{synth.ImagePath(1): pac(1), synth.ImagePath(3): pac(3)}
		maps.Copy(files, more)
		return files
	}
	var unlinked synth.Disc
	unlinked.Add(synth.Files{"A.PCD": pac(1), "B.PCD": pac(2)})
	unlinked.Add(synth.Files{"B.PCD": pac(3)})
	for name, c := range map[string]struct {
		files synth.Files
		want  outcome
	}{
		"cut": {
			synth.Files{"d.iso": iso[:len(iso)-99_999]}, outcome{false, "d/1", "which ends early; copy or download"},
		},
		"cue, one session": {
			synth.Files{"disc.cue": cue, "disc.bin": first}, outcome{false, "disc/1 disc/2", "lacks tracks 2 and 3"},
		},
		"ccd, two sessions": {
			synth.Files{"d.ccd": []byte(ccd), "d.img": joined(list[:2], 2352)},
			outcome{false, "d/1 d/2 d/3", "lacks session 3"},
		},
		"ccd, a blank session": {
			synth.Files{"d.ccd": []byte(ccd), "d.img": append(joined(list[:2], 2352), list[2].Raw(2352)[:10*2352]...)},
			outcome{false, "d/1 d/2 d/3", "the last has no directory"},
		},
		"appended": {
			synth.Files{"d.toc": []byte("TRACK MODE2_RAW\nDATAFILE \"d.bin\" " + disctest.Time(starts[1])), "d.bin": all},
			outcome{true, "d/1 d/2 d/3 d/4", ""},
		},
		"scrambled": {synth.Files{"d.scm": scrambled(slices.Clone(all))}, outcome{true, "d/1 d/2 d/3 d/4", ""}},
		"rewritten": {synth.Files{"d.iso": rewritten()}, outcome{true, "d/NEW", ""}},
		"replaced":  {synth.Files{"d.iso": joined(unlinked.Sessions, 2048)}, outcome{true, "d/A d/B d/session1/B", ""}},
		"several forms": {
			synth.Files{
				"disc.cue": cue, "disc.bin": all, "disc.scm": scrambled(slices.Clone(all)), "disc.sub": noise(999),
				"disc (Track AA).bin": noise(4704),
			},
			outcome{true, "disc/1 disc/2 disc/3 disc/4", "another form of disc.cue"},
		},
		"INFO.PCD counts": {
			copied(synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("1", 3)}),
			outcome{false, "1 3", "IMAGES/IMG0002.PCD: INFO.PCD lists 3"},
		},
		"OVERVIEW.PCD counts": {
			copied(synth.Files{"photo_cd/overview.pcd": synth.Overview(pac(1), pac(2), pac(3))}),
			outcome{false, "1 3", "IMG0002.PCD: OVERVIEW"},
		},
		"an implausible count": {copied(synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("1", 3000)}), outcome{true, "1 3", ""}},
		"a renamed picture": {
			copied(synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("1", 3), "PHOTO_CD/IMAGES/gran.pcd": pac(2)}),
			outcome{true, "1 3 gran", ""},
		},
		"a renamed disc": {
			synth.Files{"Trip/INFO.PCD": synth.Info("1", 2), "Trip/IMAGES/IMG0001.PCD": pac(1)},
			outcome{false, "Trip/IMAGES/1", "Trip/IMAGES/IMG0002"},
		},
		"sidecars": {
			copied(synth.Files{"PHOTO_CD/IMAGES/IMG0001.xmp": noise(5000), "PHOTO_CD/IMAGES/sums": noise(5000)}),
			outcome{true, "1 3", ""},
		},
		"wrapped": {synth.Files{"a.pcd": macBinary(pac(1)), "b": appleSingle(pac(2))}, outcome{true, "a b", ""}},
		"a blank header": {
			copied(synth.Files{"a.pcd": slices.Concat(pac(1)[:2048], make([]byte, 2048), pac(1)[4096:])}),
			outcome{false, "1 3", "a.pcd: should be"},
		},
		"no bytes": {
			copied(synth.Files{"a.PCD": nil}), outcome{false, "1 3", "a.PCD: should be a picture but is empty"},
		},
		"a point cloud": {copied(synth.Files{"a.pcd": []byte("# .PCD v0.7\n")}), outcome{true, "1 3", "point cloud"}},
		"a document": {
			copied(synth.Files{"a.docx": []byte("PK\x03\x04"), "a.txt.gz": []byte("\x1f\x8b\x08")}), outcome{true, "1 3", ""},
		},
		"an audio CD": {
			copied(synth.Files{"a.cue": []byte("FILE a.bin BINARY\nTRACK 01 AUDIO\n"), "a.bin": noise(2352)}),
			outcome{true, "1 3", "audio CD"},
		},
		"gzip":         {copied(synth.Files{"a.iso.gz": []byte("\x1f\x8b\x08")}), outcome{false, "1 3", "gunzip"}},
		"scram":        {copied(synth.Files{"a.scram": noise(9999)}), outcome{false, "1 3", "redumper"}},
		"premaster":    {copied(synth.Files{"a.PMF": noise(2056)}), outcome{false, "1 3", "premaster"}},
		"a lone track": {copied(synth.Files{"a (Track 2).bin": noise(2352)}), outcome{false, "1 3", "without its sheet"}},
		"nested": {
			synth.Files{"d.iso": synth.ISO(synth.Files{"A.PCD": pac(1), "OLD.ISO": iso})},
			outcome{false, "d/A", "inside another"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := check(t, testenv.Write(t, t.TempDir(), c.files))
			c.want.check(t, r)
			for _, p := range r.Problems {
				if p.Verdict == "" || p.Advice == "" && !p.Harmless {
					t.Errorf("%+v has no verdict or no advice", p)
				}
			}
		})
	}
}

func TestTheBasisIsStated(t *testing.T) {
	withoutEDC := sessions()[0].Raw(2352)
	for raw := range slices.Chunk(withoutEDC, 2352) {
		clear(raw[2072:])
	}
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"raw.bin": sessions()[0].Raw(2352), "bare.bin": withoutEDC, "d.iso": sessions()[0].Data})
	for name, want := range map[string]string{
		"raw.bin": "on sector checksums (EDC)", "bare.bin": "on structure alone", "d.iso": "on structure alone",
		".": "for 2 of",
	} {
		if r := check(t, dir, name); !r.Whole || r.Count(fault.Delivered) == 0 || !strings.Contains(r.Basis(), want) {
			t.Errorf("%s: %v, %s", name, r.Whole, r.Basis())
		}
	}
}

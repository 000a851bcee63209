package export

import (
	"bytes"
	"image/png"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestAnotherCompressorsFileIsKept(t *testing.T) {
	p := firstRelease(t, plainExport)
	p.change("srgb/base16/IMG0001.png", func(data []byte) []byte {
		img, err := png.Decode(bytes.NewReader(data))
		testenv.Check(t, err)
		var again bytes.Buffer
		testenv.Check(t, (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&again, img))
		return again.Bytes()
	})
	if s := p.export("in", "--encodings srgb", wantWhole); s.Written > 0 {
		t.Errorf("%+v", s)
	}
}

func TestDecayWithoutARecordIsNeverSealed(t *testing.T) {
	names := []string{
		"srgb/base16/IMG0001.png", "lab/base16/IMG0001.tif", "jpeg/base16/IMG0001.jpg", "ycc/base16/IMG0001.ycc",
	}
	for how, change := range changes {
		t.Run("renderings with "+how, func(t *testing.T) {
			p := firstRelease(t, plainExport)
			for _, name := range names {
				p.change(name, change)
			}
			p.requireReported(names...)
			p.export("in", firstRecipe, wantRefused)
			p.requireReported(names...)
		})
		t.Run("a bag's renderings with "+how+" and no line in the manifest", func(t *testing.T) {
			p := firstRelease(t, bagExport)
			for _, name := range names {
				p.change("data/"+name, change)
				p.change("manifest-sha256.txt", withoutLine(name))
			}
			p.export("in", "--bag", wantRefused)
			p.requireReported(names...)
		})
	}
}

func TestARenderingThatIsAbsentWithoutARecordIsLacking(t *testing.T) {
	p := firstRelease(t, plainExport)
	p.remove("lab/base16/IMG0001.tif")
	p.requireReported("lab/base16/IMG0001.tif")
	p.remove("lab")
	p.requireWhole()
}

func TestFilesThatTheRecordDoesNotListAreJudged(t *testing.T) {
	const theirs = "srgb/base16/gran.png"
	cut := func(data []byte) []byte { return data[:len(data)-2000] }
	for name, c := range map[string]struct {
		flags string
		first synth.Files // is exported, and then loses its record to another export
		added synth.Files
		cut   string
		says  []string
	}{
		"whole": {first: synth.Files{"gran.pcd": pacs()[1]}},
		"a cut rendering": {
			flags: "--pictures-only", first: synth.Files{"gran.pcd": pacs()[1]}, cut: theirs, says: []string{theirs},
		},
		"a missing picture": {
			first: synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("1", 2), synth.ImagePath(1): pacs()[1]},
			says:  []string{"IMG0002.PCD"},
		},
		"a cut description": {
			first: synth.Files{"gran.pcd": pacs()[1]}, added: synth.Files{"metadata/gran.json": []byte("{")},
			says: []string{"it is not JSON"},
		},
		"a numbered rendering without tags": {
			added: synth.Files{"srgb/base16/IMG0007.png": {1}}, says: []string{"IMG0007.png changed"},
		},
		"a picture of another extension": {
			added: synth.Files{"original/x.dat": zeroed(pacs()[1], sectorInBase)}, says: []string{"original/x"},
		},
		"a damaged picture": {added: synth.Files{"original/x.pcd": zeroed(pacs()[1], sectorInBase)}, says: []string{"original/x"}},
		"a lost header":     {added: synth.Files{"original/x.pcd": zeroed(pacs()[1], headerSector)}, says: []string{"original/x"}},
		"the user's own": {added: synth.Files{
			"original/notes.dat": make([]byte, 100_000), "original/Thumbs.db": {1}, "metadata/list.json": {1},
			"srgb/base16/own.png.xmp": {1}, "srgb/base16/own cropped.png": {1}, "srgb/base16/collage.png": {1},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"own.pcd": pacs()[0]})
			p.export("own.pcd", "--encodings srgb "+c.flags, wantWhole)
			if c.first != nil {
				record := testenv.Read(t, p.out, RecordFile)
				testenv.Write(t, p.dir+"/first", c.first)
				_, err := p.try("first", p.options("--encodings srgb "+c.flags))
				testenv.Check(t, err)
				testenv.Write(t, p.out, synth.Files{RecordFile: record})
			}
			testenv.Write(t, p.out, c.added)
			if c.cut != "" {
				p.change(c.cut, cut)
			}
			p.requireReported(c.says...)
		})
	}
}

func TestOtherFiles(t *testing.T) {
	others := []string{
		"jpeg/base16/a.jpg.xmp", "jpeg/base16/@eaDir/a.jpg/THUMB.jpg", "jpeg/base16/a copy.jpg", "jpeg/base16/a.png",
		"jpeg/notes.txt", "original/.DS_Store", "original/a.xmp",
	}
	add := func(p sandbox, dir string) {
		for _, name := range others {
			testenv.Write(p, p.out+dir, synth.Files{name: []byte("mine")})
		}
	}
	t.Run("are a note in a plain export", func(t *testing.T) {
		p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
		p.export("a.pcd", "--encodings jpeg", wantWhole)
		add(p, "")
		p.export("a.pcd", "--encodings jpeg --force", wantWhole)
		if got := p.requireWhole().Others; !slices.Equal(got, slices.Sorted(slices.Values(others))) {
			t.Errorf("it notes %q", got)
		}
	})
	t.Run("fail a bag", func(t *testing.T) {
		p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
		p.export("a.pcd", "--encodings jpeg --bag", wantWhole)
		add(p, "/data")
		p.export("a.pcd", "--encodings jpeg --bag", wantRefused)
		for _, problem := range p.requireReported("extra").Files {
			isLitter := strings.Contains(problem.Path, "@eaDir") || strings.Contains(problem.Path, ".DS_Store")
			if strings.Contains(problem.Advice, "delete") != isLitter {
				t.Errorf("%v", problem)
			}
		}
	})
}

func TestAnUnrecordedPictureWithoutItsOriginalIsNotWhole(t *testing.T) {
	p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": pacs()[1]})
	p.export("in", "--encodings srgb", wantWhole)
	p.remove(RecordFile)
	p.remove("original/b.pcd")
	p.change("srgb/base16/b.png", flipBit)
	p.requireReported("b: the export has no original", "b.png changed")
}

func TestDecayInUnrecordedFilesOfNoPictureIsNotTakenForAnotherDiscs(t *testing.T) {
	track := append(waveHeader(2352), make([]byte, 2352)...)
	p := setUp(t, synth.Files{"d.iso": synth.ISO(synth.Files{"A.PCD": pacs()[0], "NOTES.DAT": pacs()[1][8192:]})})
	p.export("d.iso", "--encodings srgb", wantWhole)
	p.remove(RecordFile)
	testenv.Write(t, p.out, synth.Files{"sound/track02.wav": track})
	p.requireWhole()
	testenv.Write(t, p.out, synth.Files{"sound/track02.wav": track[:1000]})
	p.requireReported("track02.wav changed")
	p.remove("sound")
	p.change("original/NOTES.DAT", func(data []byte) []byte { return zeroed(data, 5) })
	p.export("d.iso", "--encodings srgb", wantRefused)
}

func TestAnUnrecordedExportThatWasCutShortIsNotWhole(t *testing.T) {
	p := firstRelease(t, plainExport)
	testenv.Write(t, p.out, synth.Files{partialFolder + "/1": {1}})
	p.requireReported("cut short")
}

func TestADamagedOriginalWithoutARecordIsLacking(t *testing.T) {
	p := setUp(t, synth.Files{"in/a.pcd": zeroed(pacs()[0], sectorInBase), "in/b.pcd": zeroed(pacs()[1], headerSector)})
	p.export("in", "--encodings ycc", wantLacking)
	p.remove(RecordFile)
	p.requireReported("base is damaged", "b.pcd: should be a picture")
}

func TestUnrecordedRenderingsAreRecordedEvenIfNotAskedFor(t *testing.T) {
	p := firstRelease(t, plainExport)
	p.export("in", "--encodings srgb", wantWhole)
	if !p.record().hasRecipeFor("lab/base16/IMG0001.tif") {
		t.Error("lab/ has got no checksum")
	}
}

func TestOriginalsAreDecodedOnlyOnRequest(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "", wantWhole)
	for depth, want := range map[Depth]int{ChecksumsOnly: 0, AlsoPictures: 1} {
		_, found := p.list(p.out)
		r, err := found[0].Check(t.Context(), depth, noProgress)
		if err != nil || !r.Whole || len(r.Pictures) != want {
			t.Errorf("at depth %d: %+v, %v", depth, r, err)
		}
	}
}

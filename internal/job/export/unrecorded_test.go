package export

import (
	"bytes"
	"image/png"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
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

func TestWhatIsWrongInAnExportWithoutARecord(t *testing.T) {
	write := func(name string, data []byte) func(sandbox) {
		return func(p sandbox) { testenv.Write(p, p.out, synth.Files{name: data}) }
	}
	remove := func(names ...string) func(sandbox) {
		return func(p sandbox) {
			for _, name := range names {
				p.remove(name)
			}
		}
	}
	for name, c := range map[string]struct {
		kind     layout
		change   func(sandbox)
		reported []string
	}{
		"an absent rendering":           {plainExport, remove("ycc/base16/b.ycc"), []string{"ycc/base16/b.ycc"}},
		"a whole folder removed":        {plainExport, remove("jpeg"), nil},
		"a description alone":           {plainExport, remove("ycc/base16/b.ycc", "jpeg", "original/b.pcd"), []string{"no original"}},
		"a damaged picture beside it":   {plainExport, write("mine/x.pcd", zeroed(pacs()[2], sectorInBase)), []string{"damaged"}},
		"the user's own JPEG":           {plainExport, write("jpeg/base16/collage.jpg", []byte{1}), nil},
		"a JPEG that has lost its tags": {picturesOnly, write("jpeg/base16/b.jpg", []byte{1}), []string{"b.jpg changed"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": pacs()[1]})
			p.export("in", "--encodings ycc,jpeg "+c.kind, wantWhole)
			p.remove(RecordFile)
			c.change(p)
			p.requireReported(c.reported...)
		})
	}
}

func TestAnUnrecordedRenderingAloneIdentifiesItsPhotograph(t *testing.T) {
	const flags = "--encodings ycc --pictures-only"
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", flags, wantWhole)
	p.remove(RecordFile)
	p.export("a.pcd", flags, wantWhole)
}

func TestWhichUnrecordedFilesCallForAMissingPicture(t *testing.T) {
	for name, c := range map[string]struct {
		unlisted, missing string
		want              bool
	}{
		"its disc's INFO.PCD":     {"d/PHOTO_CD/INFO.PCD", "d/PHOTO_CD/IMAGES/IMG0002.PCD", true},
		"its disc's overview":     {"d/PHOTO_CD/OVERVIEW.PCD", "d/PHOTO_CD/IMAGES/IMG0002.PCD", true},
		"another disc's INFO.PCD": {"e/PHOTO_CD/INFO.PCD", "d/PHOTO_CD/IMAGES/IMG0002.PCD", false},
		"another picture":         {"d/IMG0001.PCD", "d/IMG0002.PCD", false},
		"its 64Base files":        {"PHOTO_CD/IPE/IMG0002/64BASE/INFO.IC", "PHOTO_CD/IPE/IMG0002", true},
	} {
		u := unrecordedCheck{unlisted: map[string]bool{c.unlisted: true}}
		if got := u.concernsUnlisted(fault.Problem{Path: c.missing, Cause: fault.AbsentPicture}); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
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
	if r := p.requireWhole(); r.Checked != 5 || r.Opened != 2 { // the track and NOTES.DAT can only be opened
		t.Errorf("%+v", r)
	}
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

// The first release wrote a picture's description even if it could export nothing else of it.
func TestADescriptionWithoutItsPictureShowsThatAnOldExportIsNotWhole(t *testing.T) {
	for name, c := range map[string]struct{ kind, payload string }{
		"plain": {plainExport, ""}, "a bag": {bagExport, "data/"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": pacs()[1]})
			p.export("in", "--encodings srgb --resolutions base16 "+c.kind, wantWhole)
			for _, gone := range []string{RecordFile, c.payload + "original/b.pcd", c.payload + "srgb/base16/b.png"} {
				p.remove(gone)
			}
			if c.kind == bagExport {
				for _, tagFile := range []string{RecordFile, "bag-info.txt", "manifest-sha256.txt"} {
					p.change("tagmanifest-sha256.txt", withoutLine(tagFile))
				}
				p.change("bag-info.txt", withoutLine("Payload-Oxum"))
				p.change("manifest-sha256.txt", withoutLine("b.pcd"))
				p.change("manifest-sha256.txt", withoutLine("b.png"))
			}
			if r := p.requireReported("b: the export has no original"); len(r.Files) > 0 {
				t.Errorf("the files should be as they were written: %v", r.Files)
			}
			migrated := p
			migrated.out = filepath.Join(p.dir, "migrated")
			migrated.export("out", "--encodings srgb --resolutions base16", wantLacking)
		})
	}
}

func TestADamagedPictureBesideUnrecordedRenderingsIsFound(t *testing.T) {
	p := firstRelease(t, picturesOnly)
	testenv.Write(t, p.out, synth.Files{"mine.pcd": zeroed(pacs()[0], sectorInBase)})
	p.requireReported("mine")
}

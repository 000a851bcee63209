package export

import (
	"bytes"
	"path"
	"path/filepath"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func threePictures() synth.Files {
	return synth.Files{"disc/A.PCD": pacs()[0], "disc/B.PCD": pacs()[1], "disc/C.PCD": pacs()[2]}
}

// rot changes a byte of the picture's last sector, which decoding does not notice.
func rot(data []byte) []byte { data[len(data)-1] ^= 1; return data }

func TestASourcesOwnChecksumsAreHeeded(t *testing.T) {
	for name, c := range map[string]struct{ flags, payload, source string }{
		"an export":               {"", "", "shelf/old"},
		"a folder that holds one": {"", "", "shelf"},
		"its originals":           {"", "", "shelf/old/original"},
		"a bag":                   {"--bag", "data", "shelf/old"},
		"a bag's payload":         {"--bag", "data", "shelf/old/data"},
		"a bag's originals":       {"--bag", "data", "shelf/old/data/original"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, threePictures())
			old, fresh := p, p
			old.out, fresh.out = filepath.Join(p.dir, "shelf/old"), filepath.Join(p.dir, "fresh")
			old.export("disc", c.flags, wantWhole)
			fresh.export(c.source, "", wantWhole)
			old.change(path.Join(c.payload, "original/A.PCD"), rot)
			old.remove(path.Join(c.payload, "original/B.PCD"))
			if c.payload != "" { // the manifest is enough
				old.remove(RecordFile)
			}
			p.export(c.source, "", wantLacking)
			p.requireReported("A.PCD", "it is changed", "B.PCD", "it is missing")
		})
	}
}

func TestOnlyThePartThatIsExportedCounts(t *testing.T) {
	p := setUp(t, threePictures())
	old := p.in("old")
	old.export("disc", "", wantWhole)
	old.change("original/A.PCD", rot)
	p.export("old/original/C.PCD", "", wantWhole)
	p.export("old/original/A.PCD", "", wantLacking)
}

func TestARottedOriginalIsNotExportedInPlace(t *testing.T) {
	p := setUp(t, threePictures())
	p.export("disc", "--encodings srgb", wantWhole)
	p.export("out/original", "--encodings srgb", wantWhole)
	p.change("original/A.PCD", rot)
	p.requireFailure("out/original", "--encodings srgb --force", "A.PCD has changed")
}

func TestWhatIsWrongWithAnExportIsWrongWithOneMadeFromIt(t *testing.T) {
	cut := func(data []byte) []byte { return data[:40] }
	unfinish := func(record []byte) []byte {
		return bytes.Replace(record, []byte(`"finished": true`), []byte(`"finished": false`), 1)
	}
	for name, c := range map[string]struct {
		flags, file string
		change      func([]byte) []byte
		want        string
	}{
		"a damaged record":   {"", RecordFile, cut, "cannot be compared with their checksums"},
		"a damaged manifest": {"--bag", "manifest-sha256.txt", cut, "cannot be compared with their checksums"},
		"an unfinished run":  {"", RecordFile, unfinish, "cut short"},
		"a changed INFO.PCD": {"--bag", "data/original/PHOTO_CD/INFO.PCD", rot, "INFO.PCD: by the source's own checksums"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"d.iso": discOf("1", pacs()[0]).Data})
			old := p.in("old")
			old.export("d.iso", c.flags, wantWhole)
			old.change(c.file, c.change)
			p.export("old", "--pictures-only", wantLacking)
			p.requireReported(c.want)
		})
	}
	t.Run("a picture that it never had", func(t *testing.T) {
		p := setUp(t, synth.Files{"in/a.pcd": pacs()[0], "in/b.pcd": nil})
		old := p.in("old")
		old.export("in", "", wantLacking)
		old.remove("original/b.pcd")
		requireSaid(t, p.export("old/original", "", wantLacking).Problems, "should be a picture")
	})
}

func TestWhichFilesOfAnExportMayBeRead(t *testing.T) {
	for name, want := range map[string]bool{
		"original/a.pcd": true, "scans/a.pcd": true, "srgb/best/a.png": false, "metadata/a.json": false,
		"replaced/original/a.pcd": true, "sound/a.xa": false, "original/.DS_Store": false,
	} {
		if got := mayBeSource(name); got != want {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestAnAlteredOriginalGetsItsCause(t *testing.T) {
	for mismatch, want := range map[bagit.Mismatch]fault.Cause{
		{Path: "a.pcd", State: bagit.Changed}:     fault.CorruptImage,
		{Path: "a.pcd", State: bagit.Unreadable}:  fault.ReadFailure,
		{Path: "a.pcd", State: bagit.Missing}:     fault.AbsentPicture,
		{Path: "notes.txt", State: bagit.Missing}: fault.AbsentFile,
	} {
		if got := problemOfOriginal(mismatch).Cause; got != want {
			t.Errorf("%v: got %v", mismatch, got)
		}
	}
}

func TestNothingMadeFromAChangedOriginalPassesForWhole(t *testing.T) {
	p := setUp(t, threePictures())
	old := p.in("old")
	old.export("disc", "", wantWhole)
	rotten := old.change("original/A.PCD", rot)
	p.export("old/original", "--encodings srgb --resolutions base16 --salvage", wantLacking)
	p.requireAbsent("srgb/base16/A.png")
	p.requireAbsent("original/A.PCD")
	p.requireFile("salvaged/original/A.PCD", rotten)
	testenv.Read(t, p.out, "salvaged/srgb/base16/A.png")
	p.export("disc", "--encodings srgb --resolutions base16", wantWhole)
	p.requireFile("original/A.PCD", pacs()[0])
}

func TestOriginalsWithoutChecksumsAreJudgedByWhatLiesBesideThem(t *testing.T) {
	const flags = "--encodings srgb,ycc --resolutions base16,best"
	decay := func(data []byte) []byte { data[sectorInBase*sector.DataSize] += 4; return data }
	for name, c := range map[string]struct {
		harm       func(old sandbox)
		want       outcome
		isWithheld bool
	}{
		"nothing has changed":      {func(sandbox) {}, wantWhole, false},
		"one rendering has":        {func(old sandbox) { old.change("ycc/best/A.ycc", flipBit) }, wantWhole, false},
		"the original has decayed": {func(old sandbox) { old.change("original/A.PCD", decay) }, wantLacking, true},
		"the original is gone":     {func(old sandbox) { old.remove("original/A.PCD") }, wantLacking, true},
		"it or its only rendering has": {func(old sandbox) {
			old.remove("srgb")
			old.change("original/A.PCD", decay)
		}, wantLacking, false},
	} {
		for later, addsRecord := range map[string]bool{"": false, ", and a later export has a record": true} {
			t.Run(name+later, func(t *testing.T) {
				p := setUp(t, synth.Files{"disc/A.PCD": pacs()[0], "disc/B.PCD": pacs()[1], "later/C.PCD": pacs()[2]})
				old := p.in("old")
				old.export("disc", flags, wantWhole)
				old.remove(RecordFile)
				if addsRecord {
					old.export("later", flags, wantWhole)
				}
				c.harm(old)
				p.export("old/original", "--encodings ycc --resolutions best", c.want)
				if _, isThere := p.files()["ycc/best/A.ycc"]; isThere == c.isWithheld {
					t.Errorf("its rendering is there: %v", isThere)
				}
			})
		}
	}
}

func TestWhatWasSetAsideForABetterCopyIsNoPictureOfTheSource(t *testing.T) {
	p := setUp(t, synth.Files{"disc/A.PCD": pacs()[0]})
	old := p.in("old")
	old.export("disc", "--encodings ycc", wantWhole)
	old.change("original/A.PCD", rot)
	old.export("disc", "--encodings ycc --force", wantWhole)
	if p.export("old", "--encodings ycc", wantWhole); len(p.record().Pictures) != 1 {
		t.Errorf("the pictures are %v", p.record().Pictures)
	}
	p.remove(".")
	p.export("old/replaced", "--encodings ycc", wantLacking)
}

func TestADecayedBackupDoesNotSpoilAWholeExport(t *testing.T) {
	p := setUp(t, threePictures())
	old := p.in("old")
	old.export("disc", "--encodings ycc", wantWhole)
	p.export("disc", "--encodings ycc", wantWhole)
	old.change("original/A.PCD", rot)
	p.export("old/original", "--encodings ycc", wantWhole)
	p.requireFile("original/A.PCD", pacs()[0])
}

func TestAnAlbumAsASource(t *testing.T) {
	for name, c := range map[string]struct {
		gone string
		want outcome
	}{"without a JPEG": {"A.jpg", wantWhole}, "without its record": {RecordFile, wantLacking}} {
		for _, source := range []string{"old", "old/original"} {
			t.Run(name+", as "+source, func(t *testing.T) {
				p := setUp(t, synth.Files{"disc/A.PCD": pacs()[0]})
				old := p.in("old")
				old.exportWith("disc", old.albumOptions(), wantWhole)
				old.remove(c.gone)
				p.export(source, "--encodings ycc", c.want)
			})
		}
	}
}

func TestABetterFileInPlaceOfADamagedOriginalIsNotWithheld(t *testing.T) {
	p := setUp(t, synth.Files{"disc/A.PCD": zeroed(pacs()[0], sectorInBase)})
	old := p.in("old")
	old.export("disc", "--encodings ycc", wantLacking)
	old.change("original/A.PCD", func([]byte) []byte { return pacs()[0] })
	p.export("old/original", "--encodings ycc", wantLacking)
	p.requireFile("original/A.PCD", pacs()[0])
}

func TestAPictureThatWasSetAsideForAnotherIsCheckedToo(t *testing.T) {
	const setAside = "replaced/original/A.PCD"
	for name, c := range map[string]struct {
		harm     func(old sandbox)
		want     outcome
		pictures int
	}{
		"intact":  {func(sandbox) {}, wantWhole, 2},
		"decayed": {func(old sandbox) { old.change(setAside, rot) }, wantLacking, 2},
		"deleted": {func(old sandbox) { old.remove(setAside) }, wantWhole, 1},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"one/A.PCD": pacs()[0], "two/A.PCD": pacs()[1]})
			old := p.in("old")
			old.export("one", "--encodings ycc", wantWhole)
			old.export("two", "--encodings ycc --force", wantWhole)
			c.harm(old)
			if p.export("old", "--encodings ycc", c.want); len(p.record().Pictures) != c.pictures {
				t.Errorf("the pictures are %v", p.record().Pictures)
			}
		})
	}
}

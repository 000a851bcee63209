package export

import (
	"os"
	"path/filepath"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// in returns the sandbox with another folder as its export.
func (p sandbox) in(folder string) sandbox {
	p.out = filepath.Join(p.dir, folder)
	return p
}

// exportsIn returns the exports in some trees, all of which can be checked.
func (p sandbox) exportsIn(trees ...catalog.Tree) []Found {
	exports, unchecked, err := Find(p.Context(), trees)
	if err != nil || len(unchecked) > 0 {
		p.Fatalf("Find gives %v, %v", unchecked, err)
	}
	return exports
}

func TestABadCopyIsKnownWhereverItLies(t *testing.T) {
	p := setUp(t, threePictures())
	p.in("shelf/a").export("disc", "--encodings ycc", wantWhole)
	p.in("shelf/b").export("disc", "--encodings ycc", wantWhole)
	rotten := p.in("shelf/b").change("original/A.PCD", rot)
	testenv.Write(t, p.dir, synth.Files{"copy/a.pcd": rotten, "copy/other/A.PCD": pacs()[0]})

	bad, err := FindBadCopies(t.Context(), p.exportsIn(p.contentsOf("shelf").Trees...))
	testenv.Check(t, err)
	copies := p.contentsOf("copy")
	bad.Mark(copies)
	for _, picture := range copies.Pictures {
		if isWhole := catalog.NewJudge(picture, new([]byte)).State(decode.Base).Whole; isWhole == (picture.Name == "a") {
			t.Errorf("%s is whole: %v", picture.Name, isWhole)
		}
	}
}

func TestWhatWasSalvagedOfABadCopyStaysDamaged(t *testing.T) {
	p := setUp(t, synth.Files{"disc/A.PCD": pacs()[0]})
	p.in("first").export("disc", "--encodings ycc", wantWhole)
	p.in("first").change("original/A.PCD", rot)
	p.in("second").export("first/original", "--encodings ycc", wantLacking)
	p.export("second/salvaged", "--encodings ycc", wantLacking)
	p.requireReported("on record as damaged")
}

func TestAnOriginalIsComparedUnderAnotherLetterCase(t *testing.T) {
	for name, c := range map[string]struct {
		change func([]byte) []byte
		want   outcome
	}{"intact": {func(data []byte) []byte { return data }, wantWhole}, "decayed": {rot, wantLacking}} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"disc/IMG0001.PCD": pacs()[0]})
			old := p.in("old")
			old.export("disc", "--encodings ycc", wantWhole)
			old.change("original/IMG0001.PCD", c.change)
			originals := filepath.Join(old.out, "original")
			testenv.Check(t, os.Rename(filepath.Join(originals, "IMG0001.PCD"), filepath.Join(originals, "img0001.pcd")))
			p.export("old/original", "--encodings ycc", c.want)
		})
	}
}

func TestAnAlbumIsWholeOnlyWithItsRip(t *testing.T) {
	ripOf := func(pictures ...[]byte) synth.Files {
		return synth.Files{
			"disc/disc.cue": []byte("FILE disc.bin BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n"),
			"disc/disc.bin": discOf("1", pictures...).Raw(sector.RawSize),
		}
	}
	for name, c := range map[string]struct {
		harm    func(p sandbox)
		isWhole bool
		// asSource is a part of the problem that it has as a source, if it has one.
		asSource string
	}{
		"nothing is wrong":     {func(sandbox) {}, true, ""},
		"the rip is gone":      {func(p sandbox) { p.remove("disc") }, false, "is gone"},
		"the rip is shorter":   {func(p sandbox) { testenv.Write(p, p.out, ripOf(pacs()[0])) }, false, "fewer or other"},
		"a photograph is gone": {func(p sandbox) { p.remove("IMG0001.jpg") }, false, ""},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, nil).in("shelf/album")
			testenv.Write(t, p.out, ripOf(pacs()[0], pacs()[1]))
			opts := p.albumOptions()
			opts.PicturesOnly, opts.Album.Rip = true, "disc/disc.cue"
			p.exportWith("shelf/album/disc/disc.cue", opts, wantWhole)
			c.harm(p)

			shelf, closer, err := catalog.OpenTree(filepath.Dir(p.out))
			testenv.Check(t, err)
			defer closer.Close()
			if problems, err := NotWhole(t.Context(), p.exportsIn(shelf)); err != nil || (problems == nil) != c.isWhole {
				t.Errorf("NotWhole gives %v, %v", problems, err)
			}
			contents := &catalog.Contents{Trees: []catalog.Tree{shelf}}
			testenv.Check(t, AddRecordedProblems(t.Context(), contents, filepath.Dir(p.out), ""))
			if c.asSource != "" {
				requireSaid(t, contents.Problems, c.asSource)
			} else if len(contents.Problems) > 0 {
				t.Errorf("as a source it lacks %v", contents.Problems)
			}
		})
	}
}

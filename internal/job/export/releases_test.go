package export

import (
	"archive/zip"
	"io/fs"
	"os"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// secondRelease is like firstRelease for one of the exports, with record 1, that release f344ea2 wrote
// with secondRecipe.
func secondRelease(t *testing.T, name string) sandbox {
	archive, err := zip.OpenReader("testdata/exports-f344ea2.zip")
	testenv.Check(t, err)
	defer archive.Close()
	original, err := fs.ReadFile(archive, "plain/original/IMG0001.PCD")
	testenv.Check(t, err)
	p := setUp(t, synth.Files{"in/IMG0001.PCD": original, "other/IMG0001.PCD": pacs()[0]})
	from, _ := fs.Sub(archive, name)
	testenv.Check(t, os.CopyFS(p.out, from))
	return p
}

const secondRecipe = "--encodings srgb,jpeg,dng --view dated=jpeg,date=1994-07-20"

func TestTheSecondReleasesExportsVerifyAndResume(t *testing.T) {
	for name, flags := range map[string]string{"plain": "", "bag": "--bag", "pictures": "--pictures-only"} {
		t.Run(name, func(t *testing.T) {
			p := secondRelease(t, name)
			p.requireWhole()
			p.requireCollision("other", "--encodings video "+flags)
			if s := p.export("in", secondRecipe+" "+flags, wantWhole); s.Written > 0 {
				t.Errorf("%+v", s)
			}
			p.requireWhole()
		})
	}
	for _, name := range []string{"damaged", "headless"} {
		t.Run(name, func(t *testing.T) {
			p := secondRelease(t, name)
			p.requireReported("IMG0001")
			p.requireCollision("other", secondRecipe)
			testenv.Write(t, p.dir, synth.Files{"in/IMG0002.PCD": testenv.Read(t, p.dir, "in/IMG0001.PCD")})
			if s := p.export("in", secondRecipe, wantWhole); len(s.SetAside) > 0 {
				t.Errorf("%+v", s)
			}
			if _, err := os.Stat(p.out + "/salvaged"); err == nil {
				t.Error("salvaged/ is still there")
			}
		})
	}
}

// firstRecipe is how release 0fab7fa wrote testdata/bag-0fab7fa.zip, of a generated picture.
const firstRecipe = "--encodings srgb,rimm,lab,ycctiff,jpeg,ycc --view dark=srgb,exposure=-1"

// layout is a kind of export, spelled as the flag that makes it.
type layout = string

const (
	plainExport  layout = ""
	bagExport    layout = "--bag"
	picturesOnly layout = "--pictures-only"
)

// firstRelease returns a sandbox with an export of release 0fab7fa, which wrote no record. A plain export of
// that release is the payload of its bag. The source is in/, and other/ has another photograph of the same name.
func firstRelease(t *testing.T, kind layout) sandbox {
	archive, err := zip.OpenReader("testdata/bag-0fab7fa.zip")
	testenv.Check(t, err)
	defer archive.Close()
	original, err := fs.ReadFile(archive, "data/original/IMG0001.PCD")
	testenv.Check(t, err)
	p := setUp(t, synth.Files{"in/IMG0001.PCD": original, "other/IMG0001.PCD": pacs()[0]})
	var from fs.FS = archive
	if kind != bagExport {
		from, _ = fs.Sub(archive, "data")
	}
	testenv.Check(t, os.CopyFS(p.out, from))
	if kind == picturesOnly {
		p.remove("original")
		p.remove("metadata")
	}
	return p
}

func TestTheFirstReleasesExportsVerifyAndResume(t *testing.T) {
	for name, kind := range map[string]layout{"plain": plainExport, "bag": bagExport, "pictures": picturesOnly} {
		t.Run(name, func(t *testing.T) {
			p := firstRelease(t, kind)
			if r := p.requireWhole(); kind == plainExport && r.Compared != 6 || kind == picturesOnly && r.Opened != 7 {
				t.Errorf("%+v", r)
			}
			p.requireCollision("other", "--encodings video "+kind)
			before := p.files()
			if s := p.export("in", firstRecipe+" "+kind, wantWhole); s.Written > 0 {
				t.Errorf("%+v", s)
			}
			p.requireUnchanged(before)
			if r := p.requireWhole(); r.Compared+r.Opened > 0 {
				t.Errorf("not all files have been recorded: %+v", r)
			}
		})
	}
}

func TestEarlierReleasesFilesKeepTheirTags(t *testing.T) {
	for name, c := range map[string]struct {
		open        func(*testing.T, string) sandbox
		kind, flags string
		pictures    int
	}{
		"0fab7fa":       {firstRelease, plainExport, firstRecipe, 6},
		"0fab7fa's bag": {firstRelease, bagExport, firstRecipe + " --bag", 6},
		"f344ea2":       {secondRelease, "plain", secondRecipe, 4},
		"f344ea2's bag": {secondRelease, "bag", secondRecipe + " --bag", 4},
	} {
		t.Run(name, func(t *testing.T) {
			p := c.open(t, c.kind)
			before := p.files()
			s := p.export("in", c.flags+" --title Rome --view new=jpeg", wantWhole)
			if s.Written != 1 || s.OtherTitle != c.pictures {
				t.Errorf("%+v", s)
			}
			p.requireUnchanged(before)
			p.requireWhole()
		})
	}
}

package export

import (
	"archive/zip"
	"bytes"
	"image/png"
	"io/fs"
	"os"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// firstRecipe is how release 0fab7fa wrote testdata/bag-0fab7fa.zip, of a generated picture.
const firstRecipe = "--encodings srgb,rimm,lab,ycctiff,jpeg,ycc --view dark=srgb,exposure=-1"

// firstRelease puts that bag at out, or a plain export with its payload, or only the pictures of that.
func firstRelease(t *testing.T, kind string) sandbox {
	archive, err := zip.OpenReader("testdata/bag-0fab7fa.zip")
	testenv.Check(t, err)
	defer archive.Close()
	original, err := fs.ReadFile(archive, "data/original/IMG0001.PCD")
	testenv.Check(t, err)
	p := setUp(t, synth.Files{"in/IMG0001.PCD": original, "other/IMG0001.PCD": pacs()[0]})
	var from fs.FS = archive
	if kind != "--bag" {
		from, _ = fs.Sub(archive, "data")
	}
	testenv.Check(t, os.CopyFS(p.out, from))
	if kind == "--pictures-only" {
		testenv.Check(t, os.RemoveAll(p.out+"/original"))
		testenv.Check(t, os.RemoveAll(p.out+"/metadata"))
	}
	return p
}

func TestTheFirstReleasesExportsVerifyAndResume(t *testing.T) {
	for _, kind := range []string{"--bag", "--pictures-only", ""} {
		t.Run(kind, func(t *testing.T) {
			p := firstRelease(t, kind)
			if r := p.verify(); kind == "" && r.Compared != 6 || kind == "--pictures-only" && r.Opened != 7 {
				t.Errorf("%+v", r)
			}
			p.collides("other", "--encodings video "+kind)
			before := p.files()
			if s := p.export("in", firstRecipe+" "+kind, wantWhole); s.Written > 0 {
				t.Errorf("%+v", s)
			}
			for name, data := range p.files() {
				if strings.Contains(name, "/") && !bytes.Equal(data, before[name]) {
					t.Errorf("%s has changed", name)
				}
			}
			if r := p.verify(); r.Compared+r.Opened > 0 {
				t.Errorf("not all files have been recorded: %+v", r)
			}
		})
	}
}

func TestAnotherCompressorsFileIsKept(t *testing.T) {
	p := firstRelease(t, "")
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
	for _, name := range []string{
		"srgb/base16/IMG0001.png", "lab/base16/IMG0001.tif", "jpeg/base16/IMG0001.jpg", "ycc/base16/IMG0001.ycc",
	} {
		for _, change := range []func([]byte) []byte{flip, junk} {
			t.Run(name, func(t *testing.T) {
				p := firstRelease(t, "")
				p.change(name, change)
				p.verify(name)
				p.export("in", firstRecipe, wantRefused)
				p.verify(name)
			})
			t.Run("bag/"+name, func(t *testing.T) {
				p := firstRelease(t, "--bag")
				p.change("data/"+name, change)
				p.change("manifest-sha256.txt", withoutLine(name))
				p.export("in", "--encodings video --bag", wantRefused)
				p.verify(name)
			})
		}
	}
}

func TestARenderingThatIsAbsentWithoutARecordIsLacking(t *testing.T) {
	p := firstRelease(t, "")
	p.remove("lab/base16/IMG0001.tif")
	p.verify("lab/base16/IMG0001.tif")
	p.remove("lab")
	p.verify()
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
		"a damaged picture": {added: synth.Files{"original/x.pcd": zeroed(pacs()[1], 200)}, says: []string{"original/x"}},
		"a lost header":     {added: synth.Files{"original/x.pcd": zeroed(pacs()[1], 1)}, says: []string{"original/x"}},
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
				_, err := p.try(t.Context(), "first", "--encodings srgb "+c.flags, silent)
				testenv.Check(t, err)
				testenv.Write(t, p.out, synth.Files{RecordFile: record})
			}
			testenv.Write(t, p.out, c.added)
			if c.cut != "" {
				p.change(c.cut, cut)
			}
			p.verify(c.says...)
		})
	}
}

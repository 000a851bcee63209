package export

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

var firstOriginal = "original/" + synth.ImagePath(1)

func TestForceSetsAsideAllOfAnotherDisc(t *testing.T) {
	const flags = "--encodings srgb,rimm --force"
	p := setUp(t, synth.Files{
		"a.iso": discOf("1", pacs()[0]).Data, "b.iso": discOf("2", pacs()[1]).Data, "c.iso": discOf("3", pacs()[2]).Data,
	})
	p.export("a.iso", flags, wantWhole)
	ofA := p.files()
	if s := p.export("b.iso", flags, wantWhole); len(s.SetAside) != len(ofA)-1 {
		t.Errorf("it reports %v", s.SetAside)
	}
	p.export("c.iso", flags, wantWhole)
	delete(ofA, RecordFile)
	for name, data := range ofA {
		p.has("replaced/"+name, data)
	}
	p.has("replaced/2/"+firstOriginal, pacs()[1])
	p.has(firstOriginal, pacs()[2])
	p.verify()

	p.remove("replaced")
	p.verify("--forget")
	p.export("c.iso", flags, wantRefused)
	p.export("c.iso", flags+" --forget", wantWhole)
	p.verify()
}

func TestAPictureWithoutAHeaderKeepsItsName(t *testing.T) {
	headless := zeroed(pacs()[0], 1)
	for _, c := range []struct {
		name, keptAt string
		rip          []byte
	}{
		{"zeros in an ISO", firstOriginal, discOf("1", headless, pacs()[2]).Data},
		{"a gap in a raw rip", "salvaged/" + firstOriginal, scratched(discOf("1", pacs()[0], pacs()[2]), 1)},
	} {
		for _, hasRecord := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s, record %v", c.name, hasRecord), func(t *testing.T) {
				p := setUp(t, synth.Files{
					"a.bin": c.rip, "b.iso": discOf("1", pacs()[1]).Data, "mended.iso": discOf("1", pacs()[0], pacs()[2]).Data,
				})
				p.export("a.bin", "--encodings jpeg", wantLacking)
				if !hasRecord {
					p.remove(RecordFile)
				}
				p.collides("b.iso", "--encodings jpeg")
				p.has(c.keptAt, headless)
				if s := p.export("mended.iso", "--encodings jpeg", wantWhole); len(s.SetAside) > 0 {
					t.Errorf("the better rip set aside %v", s.SetAside)
				}
				p.has(firstOriginal, pacs()[0])
			})
		}
	}
}

func TestASourceThatHasRottedTakesNoWholeOriginalsPlace(t *testing.T) {
	for name, rotted := range map[string][]byte{
		"in Base": zeroed(pacs()[0], 200), "everywhere": zeroed(pacs()[0], 10, 50, 200), "its header": zeroed(pacs()[0], 1),
	} {
		for _, force := range []string{"", "--force"} {
			t.Run(name+force, func(t *testing.T) {
				p := setUp(
					t,
					synth.Files{
						"then.iso": discOf("1", pacs()[0], pacs()[1]).Data,
						"now.iso":  discOf("1", rotted, pacs()[1]).Data,
					},
				)
				const flags = "--encodings srgb --resolutions best "
				p.export("then.iso", flags, wantWhole)
				p.remove(RecordFile)
				if s := p.export("now.iso", flags+force, wantWhole); s.Written > 0 {
					t.Errorf("%+v", s)
				}
				p.has(firstOriginal, pacs()[0])

				decayed := p.change(firstOriginal, flip)
				if s := p.export("now.iso", flags+force, wantRefused); !strings.Contains(s.Refused[0].Message, "may be worse") {
					t.Errorf("the advice is %v", s.Refused)
				}
				p.has(firstOriginal, decayed)
			})
		}
	}
}

var errFull = errors.New("the disk is full")

// failing fails the change of a number, counted from 0. If it is for good, it fails all after that too, as a kill does.
func failing(number int64, isForGood bool) func() error {
	var count atomic.Int64
	return func() error {
		if n := count.Add(1) - 1; n == number || n > number && isForGood {
			return errFull
		}
		return nil
	}
}

func TestAfterAFailureAtAnyWriteAnotherDiscIsNotMixedIn(t *testing.T) {
	const flags = "--encodings jpeg"
	p := setUp(t, synth.Files{"a/IMG0001.PCD": pacs()[0], "b/IMG0001.PCD": pacs()[1]})
	for _, isForGood := range []bool{false, true} {
		for number := range int64(20) {
			p.remove(".")
			opts, _ := parseFlags(flags)
			opts.beforeChange = failing(number, isForGood)
			_, failure := run(t.Context(), p.dir+"/a", p.out, opts, silent)
			if p.files()["jpeg/base16/IMG0001.jpg"] != nil {
				p.collides("b", "--encodings srgb")
			} else if failure == nil {
				t.Fatalf("change %d: no JPEG and no failure", number)
			}
			p.export("a", flags, wantWhole)
		}
	}
}

func TestAFileAddedToABagKeepsItsLine(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--encodings jpeg --bag", wantWhole)
	for _, note := range []string{"scanned in 1994", "scanned in 1995"} {
		testenv.Write(t, p.out, synth.Files{"data/notes.txt": []byte(note)})
		line := fmt.Appendf(nil, "%x  data/notes.txt\n", sha256.Sum256([]byte(note)))
		p.change("manifest-sha256.txt", func(data []byte) []byte { return append(withoutLine("notes")(data), line...) })
		p.export("a.pcd", "--encodings srgb --bag", wantWhole)
		if !bytes.Contains(p.files()["manifest-sha256.txt"], line) {
			t.Error("the line has gone")
		}
		p.verify()
	}
	p.remove("data/notes.txt")
	p.export("a.pcd", "--encodings srgb --bag", wantRefused)
	p.verify("data/notes.txt missing")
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
		if got := p.verify().Others; !slices.Equal(got, slices.Sorted(slices.Values(others))) {
			t.Errorf("it notes %q", got)
		}
	})
	t.Run("fail a bag", func(t *testing.T) {
		p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
		p.export("a.pcd", "--encodings jpeg --bag", wantWhole)
		add(p, "/data")
		p.export("a.pcd", "--encodings jpeg --bag", wantRefused)
		for _, problem := range p.verify("extra").Files {
			isLitter := strings.Contains(problem.Path, "@eaDir") || strings.Contains(problem.Path, ".DS_Store")
			if strings.Contains(problem.Advice, "delete") != isLitter {
				t.Errorf("%v", problem)
			}
		}
	})
}

func TestAnEditedFileInSalvagedIsNotDeleted(t *testing.T) {
	const flags, standIn = "--encodings srgb --resolutions best --salvage", "salvaged/srgb/best/a.png"
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], 200), "good/a.pcd": pacs()[0]})
	p.export("bad", flags, wantLacking)
	retouched := p.change(standIn, junk)
	p.export("good", flags, wantRefused)
	p.has(standIn, retouched)
	p.export("good", flags+" --force", wantWhole)
	p.has("replaced/"+standIn, retouched)
}

func TestTwoCopiesWithOtherHolesMakeAWholeOne(t *testing.T) {
	p := setUp(t, synth.Files{"1/a.pcd": zeroed(pacs()[0], 10, 50, 200), "2/a.pcd": zeroed(pacs()[0], 11, 52, 300)})
	p.export("1", "--encodings srgb", wantLacking)
	p.export("2", "--encodings srgb", wantWhole)
	p.has("original/a.pcd", pacs()[0])
}

func TestABetterRipMakesGoodALostDirectory(t *testing.T) {
	disc := new(synth.Disc).Add(synth.Files{"A/1.PCD": pacs()[0]}).Data
	p := setUp(t, synth.Files{"bad.iso": slices.Concat(make([]byte, 20*2048), disc[20*2048:]), "good.iso": disc})
	p.export("bad.iso", "--encodings jpeg --salvage", wantLacking)
	p.export("good.iso", "--encodings jpeg", wantWhole)
}

// The ZIP has exports that release f344ea2 wrote of these sources, with secondRecipe.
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
			p.verify()
			p.collides("other", "--encodings video "+flags)
			if s := p.export("in", secondRecipe+" "+flags, wantWhole); s.Written > 0 {
				t.Errorf("%+v", s)
			}
			p.verify()
		})
	}
	for _, name := range []string{"damaged", "headless"} {
		t.Run(name, func(t *testing.T) {
			p := secondRelease(t, name)
			p.verify("IMG0001")
			p.collides("other", secondRecipe)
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

func TestWhatCouldNotBeWrittenIsLackingUntilItIs(t *testing.T) {
	for name, c := range map[string]struct{ wanted, obstacle string }{
		"a folder for an original": {"original/a.pcd", "original/a.pcd/x"},
		"a folder for a rendering": {"srgb/base16/a.png", "srgb/base16/a.png/x"},
		"the user's description":   {"metadata/a.json", "metadata/a.json"},
	} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"a.pcd": pacs()[0], "out/" + c.obstacle: []byte("{}")})
			p.export("a.pcd", "--encodings srgb", wantRefused)
			p.verify(c.wanted)
			p.remove(c.wanted)
			p.verify(c.wanted)
			p.export("a.pcd", "--encodings ycc --pictures-only", wantLacking)
			p.export("a.pcd", "--encodings srgb", wantWhole)
			p.verify()
		})
	}
}

func TestADamagedOriginalIsNotForgottenWithTheRunThatWroteIt(t *testing.T) {
	p := setUp(t, synth.Files{"bad/a.pcd": zeroed(pacs()[0], 200), "good/a.pcd": pacs()[0]})
	for changes := range int64(20) {
		testenv.Check(t, os.RemoveAll(p.out))
		opts, _ := parseFlags("--encodings ycc --resolutions base16")
		opts.beforeChange = failing(changes, true)
		_, _ = run(t.Context(), filepath.Join(p.dir, "bad"), p.out, opts, silent) // the disk fills up
		s, err := p.try(t.Context(), "good", "--encodings ycc --resolutions base16 --pictures-only", silent)
		testenv.Check(t, err)
		if p.files()["original/a.pcd"] != nil && s.IsWhole() {
			t.Errorf("after %d changes, the export is called whole with a damaged original", changes)
		}
	}
}

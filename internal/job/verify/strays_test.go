package verify

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

// strayAccount is what becomes of some files beside a good picture.
type strayAccount struct {
	named  string // each serious problem's path and cause
	passed string // each path and kind
}

func (want strayAccount) check(t *testing.T, dir string) {
	t.Helper()
	testenv.Write(t, dir, synth.Files{"good.pcd": pac(1)})
	source, err := catalog.Open(dir, catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	all := source.Catalog().Flatten()
	var named, passed []string
	for _, p := range all.Problems {
		if !p.Harmless {
			named = append(named, fmt.Sprint(p.Path, " ", p.Cause))
		}
	}
	for _, p := range all.PassedOver {
		passed = append(passed, fmt.Sprint(p.Path, " ", p.Kind))
	}
	if got := (strayAccount{strings.Join(named, ", "), strings.Join(passed, ", ")}); got != want {
		t.Errorf("got %q, want %q; problems: %v", got, want, all.Problems)
	}
	if r := check(t, dir); r.Whole != (want.named == "") || r.Count(fault.Delivered) == 0 {
		t.Errorf("whole: %v, with %d pictures", r.Whole, r.Count(fault.Delivered))
	}
}

func blankStart(data []byte, n int) []byte { return slices.Concat(make([]byte, n), data[n:]) }

func TestEveryFileIsAccountedFor(t *testing.T) {
	rip, large := sessions()[0].Raw(2352), noise(900_000)
	const film, page = "\x00\x00\x00\x18ftypmp42\x00\x00\x00\x00mp42isom", "<html><body>404</body></html>"
	const extension = "PHOTO_CD/IPE/IMG0001/64BASE/"
	orphans := synth.Files{extension + "IMG0001.IC": noise(99), extension + "IMG0001.ICR": noise(99)}
	with := func(files, more synth.Files) synth.Files {
		files = maps.Clone(files)
		maps.Copy(files, more)
		return files
	}
	disc := synth.Files{"d/PHOTO_CD/INFO.PCD": synth.Info("1", 1), "d/" + synth.ImagePath(1): pac(2)}
	for name, c := range map[string]struct {
		files synth.Files
		want  strayAccount
	}{
		"a failed download": {synth.Files{"d.zip": []byte(page)}, strayAccount{named: "d.zip absent-file"}},
		"an empty download": {synth.Files{"d.7z.part": nil}, strayAccount{named: "d.7z.part file-cut-short"}},
		"a blank start":     {synth.Files{"d.bin": blankStart(rip, 1<<20)}, strayAccount{named: "d.bin lost-directory"}},
		"a lost header":     {synth.Files{"a.jpg": blankStart(pac(2), 9000)}, strayAccount{named: "a.jpg lost-header"}},
		"unknown":           {synth.Files{"a.dat": large}, strayAccount{named: "a.dat other-format"}},
		"placeholders": {
			synth.Files{".a.pcd.icloud": []byte("bplist00"), ".b.mov.icloud": []byte("bplist00")},
			strayAccount{".a.pcd.icloud absent-file", ".b.mov.icloud video"},
		},
		"other photographs": {
			synth.Files{"a.fpx": []byte("\xd0\xcf\x11\xe0"), "b.pwp": []byte("SFW95"), "ROLL.#01": []byte("SFW94A")},
			strayAccount{named: "ROLL.#01 other-format, a.fpx other-format, b.pwp other-format"},
		},
		"a duplicate": {
			with(disc, synth.Files{"d/PHOTO_CD/INFO.PCD": synth.Info("1", 2), "d/PHOTO_CD/IMAGES/IMG0001 (1).PCD": pac(2)}),
			strayAccount{named: "d/PHOTO_CD/IMAGES/IMG0002.PCD absent-picture"},
		},
		"64Base files of a renamed picture": {
			with(orphans, synth.Files{"PHOTO_CD/IMAGES/gran.pcd": pac(2)}),
			strayAccount{named: "PHOTO_CD/IPE/IMG0001 absent-picture"},
		},
		"64Base files in another ZIP": {
			synth.Files{"1.zip": synth.ZIP(disc, synth.Stored), "2.zip": synth.ZIP(orphans, synth.Stored)},
			strayAccount{named: "2.zip/PHOTO_CD/IPE/IMG0001 absent-picture"},
		},
		"a loose 64Base file": {synth.Files{"IMG0001.ICR": noise(99)}, strayAccount{named: "IMG0001.ICR absent-picture"}},
		"beside an archive's only disc": {
			synth.Files{"d.zip": synth.ZIP(with(disc, synth.Files{
				"a.dat": large, "b.dat": macBinary(pac(3)), "c": []byte(film), "__MACOSX/d/._PHOTO_CD": nil,
			}), synth.Stored)},
			strayAccount{
				"d.zip/a.dat other-format, d.zip/b.dat other-format", "d.zip/__MACOSX/d/._PHOTO_CD system file, d.zip/c video",
			},
		},
		"litter": {
			synth.Files{
				"$RECYCLE.BIN/S-1/$IAB12CD.iso": noise(64), ".AppleDouble/good.pcd": noise(741), "._good.pcd": noise(9),
				"Thumbs.db": large,
			},
			strayAccount{passed: "$RECYCLE.BIN/S-1/$IAB12CD.iso system file, .AppleDouble system file, " +
				"._good.pcd system file, Thumbs.db system file"},
		},
		"a picture in a bin": {synth.Files{"lost+found/#12": pac(2)}, strayAccount{}},
		"plainly something else": {
			synth.Files{"a": append([]byte(film), large...), "b.mts": large, "c.docx": []byte("PK\x03\x04"), "d": noise(999)},
			strayAccount{passed: "a video, b.mts video, c.docx document, d small file"},
		},
		"by-products and exports": {
			synth.Files{"a.sub": large, "b.ycc": large, "bagit.txt": []byte("BagIt-Version: 1.0\n")},
			strayAccount{passed: "a.sub rip by-product, b.ycc YCC file, bagit.txt text file"},
		},
		"a disc's software": {
			with(disc, synth.Files{"d/CDI/PHOTO_CD.APP": large, "d/WIN/SETUP.EX_": large}),
			strayAccount{passed: "d/CDI/PHOTO_CD.APP disc file, d/WIN/SETUP.EX_ disc file"},
		},
	} {
		t.Run(name, func(t *testing.T) { c.want.check(t, testenv.Write(t, t.TempDir(), c.files)) })
	}
}

func TestALinkThatIsNotFollowedIsNamed(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"Vol. 2", "film.mp4"} {
		if err := os.Symlink(t.TempDir(), filepath.Join(dir, name)); err != nil {
			testenv.Missing(t, "symbolic links")
		}
	}
	strayAccount{"Vol. 2 other-format", "film.mp4 video"}.check(t, dir)
}

func TestAPipeIsNeverOpened(t *testing.T) {
	testenv.Tools(t, "mkfifo")
	dir := t.TempDir()
	testenv.Run(t, dir, "mkfifo", "a.pcd", "control")
	strayAccount{"a.pcd absent-file", "control special file"}.check(t, dir)
}

func TestCorpusStraysAreAccountedFor(t *testing.T) {
	for name, want := range map[string]strayAccount{
		"failed-download": {named: "disc.zip absent-file"},
		"blank-start":     {named: "disc.bin lost-directory"},
		"icloud":          {named: ".disc.pcd.icloud absent-file"},
		"duplicate":       {named: "disc/PHOTO_CD/IMAGES/IMG0002.PCD absent-picture"},
		"litter": {
			passed: "$RECYCLE.BIN/S-1-5-21-1/$IAB12CD.pcd system file, .AppleDouble system file, RESOURCE.FRK system file",
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			testenv.Check(t, os.CopyFS(dir, os.DirFS(testenv.Corpus(t, "strays/"+name))))
			want.check(t, dir)
		})
	}
}

func TestARipWithABlankStartIsNotTakenForALaterTrack(t *testing.T) {
	rip := blankStart(sessions()[0].Raw(2352), 1<<20)
	for _, name := range []string{"d.bin", "d.dat"} {
		dir := testenv.Write(t, t.TempDir(), synth.Files{name: rip})
		if _, err := catalog.Open(filepath.Join(dir, name), catalog.Options{}); fault.CauseOf(err) != fault.LostDirectory {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTracksAreFoundAlikeInFoldersAndArchives(t *testing.T) {
	rip := sessions()[0].Raw(2352)
	for listed, at := range map[string]string{
		"D.BIN": "a/d.bin", `C:\rips\d.bin`: "a/d.bin", `Data\d.bin`: "a/data/d.bin", "../b/d.bin": "b/d.bin",
	} {
		files := synth.Files{"a/s.cue": []byte(`FILE "` + listed + `" BINARY` + "\nTRACK 01 MODE2/2352\n"), at: rip}
		dir := testenv.Write(t, t.TempDir(), synth.Files{"x.zip": synth.ZIP(files, synth.Stored)})
		testenv.Write(t, filepath.Join(dir, "x"), files)
		t.Run(listed, func(t *testing.T) {
			outcome{true, "a/s/1 a/s/2", ""}.check(t, check(t, dir, "x"))
			outcome{true, "1 2", ""}.check(t, check(t, dir, "x.zip"))
		})
	}
}

package catalog

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// ripWithBlankStart returns a raw disc image whose first MiB, with its directory, is zeros.
func ripWithBlankStart() []byte {
	disc := new(synth.Disc).Add(synth.Files{synth.ImagePath(1): pac, synth.ImagePath(2): otherPac})
	return withBlankStart(disc.Raw(2352), 1<<20)
}

func TestAFileNamedAsAPictureIsOneOrIsReported(t *testing.T) {
	lost, cutShort := list{"a.pcd: lost-header"}, list{"a.pcd: file-cut-short"}
	otherFormat, otherContent := list{"a.pcd: other-format"}, list{"a.pcd: other-content"}
	named := func(data []byte) synth.Files { return synth.Files{"a.pcd": data} }
	folderCases{
		"intact":               {named(pac), account{pictures: list{"a"}}},
		"cut in its pixels":    {named(pac[:endOfBase-1]), account{pictures: list{"a"}, problems: cutShort}},
		"cut after its pixels": {named(pac[:endOfBase]), account{pictures: list{"a"}}},
		"cut in its header":    {named(pac[:3000]), account{problems: cutShort}},
		"cut before that":      {named(pac[:1000]), account{problems: cutShort, says: "has only 1000 bytes"}},
		"empty":                {named(nil), account{problems: cutShort, says: "is empty"}},
		"a blank header":       {named(headerlessPac), account{problems: lost}},
		"only a header's room": {named(make([]byte, endOfHeader)), account{problems: lost}},
		"a failed download":    {named([]byte(webPage)), account{problems: cutShort}},
		"text":                 {named([]byte("two\nlines")), account{problems: otherFormat, says: "is a text file"}},
		"audio": {
			named([]byte("fLaC\x00\x00\x00\x22")),
			account{problems: otherFormat, says: "an audio file"},
		},
		"a point cloud":  {named([]byte("# .PCD v0.7\n")), account{notes: otherContent, says: "a point cloud"}},
		"an overview":    {named(synth.Overview(pac)), account{notes: otherContent, says: "overview"}},
		"a disc's index": {named(synth.Info("1", 1)), account{notes: otherContent, says: "list of pictures"}},
		"text where a disc has a picture": {
			synth.Files{synth.ImagePath(1): []byte("# .PCD v0.7\n")},
			account{problems: list{synth.ImagePath(1) + ": file-cut-short"}},
		},
	}.run(t)
}

func TestWhatCouldHoldAPictureIsReported(t *testing.T) {
	folderCases{
		"a failed download": {
			synth.Files{"d.zip": []byte(webPage), "d.bin": []byte(webPage)},
			account{problems: list{"d.bin: absent-file", "d.zip: absent-file"}},
		},
		"an empty download": {
			synth.Files{"d.7z.part": nil, "d.img": nil},
			account{problems: list{"d.7z.part: file-cut-short", "d.img: file-cut-short"}},
		},
		"a small archive in no format": {synth.Files{"d.sit": noise(99)}, account{problems: list{"d.sit: other-format"}}},
		"a rip with a blank start": {
			synth.Files{"d.bin": ripWithBlankStart(), "e.mts": ripWithBlankStart()},
			account{problems: list{"d.bin: lost-directory", "e.mts: lost-directory"}},
		},
		"a misnamed picture with no header": {
			synth.Files{"a.jpg": headerlessPac[:endOfBase], "b.sub": headerlessPac[:endOfBase]},
			account{problems: list{"a.jpg: lost-header", "b.sub: lost-header"}},
		},
		"a misnamed picture with a blank start": {
			synth.Files{"a.jpg": withBlankStart(pac, 9000)[:endOfBase]}, account{problems: list{"a.jpg: lost-header"}},
		},
		"an unknown kind": {synth.Files{"a.dat": large}, account{problems: list{"a.dat: other-format"}}},
		"an unknown kind of 46 KiB": {
			synth.Files{"a.dat": large[:46<<10]}, account{problems: list{"a.dat: other-format"}},
		},
		"a cloud's placeholders": {
			synth.Files{".a.pcd.icloud": []byte("bplist00"), ".b.mov.icloud": []byte("bplist00")},
			account{problems: list{".a.pcd.icloud: absent-file"}, passedOver: list{".b.mov.icloud: video"}},
		},
		"a large file named as a placeholder": {
			synth.Files{".b.mov.icloud": large[:46<<10]}, account{problems: list{".b.mov.icloud: other-format"}},
		},
		"other photofinishers' formats": {
			synth.Files{"a.fpx": []byte("\xd0\xcf\x11\xe0"), "b.pwp": []byte("SFW95"), "ROLL.#01": []byte("SFW94A")},
			account{problems: list{"ROLL.#01: other-format", "a.fpx: other-format", "b.pwp: other-format"}},
		},
		"beside an archive's only disc": {
			synth.Files{"d.zip": synth.ZIP(synth.Files{
				"d/PHOTO_CD/INFO.PCD": synth.Info("1", 1), "d/" + synth.ImagePath(1): pac,
				"a.dat": large, "b.dat": macBinary(otherPac), "c": []byte(mp4Start), "__MACOSX/d/._PHOTO_CD": nil,
			}, synth.Stored)},
			account{
				pictures:   list{"d/IMG0001"},
				problems:   list{"d.zip/a.dat: other-format", "d.zip/b.dat: other-format"},
				passedOver: list{"d.zip/__MACOSX/d/._PHOTO_CD: system file", "d.zip/c: video"},
			},
		},
	}.run(t)
}

func TestWhatIsPlainlyNoPictureIsPassedOver(t *testing.T) {
	folderCases{
		"litter": {
			synth.Files{
				"$RECYCLE.BIN/S-1/$IAB12CD.iso": noise(64), ".AppleDouble/a.pcd": noise(741), "._a.pcd": noise(9),
				"Thumbs.db": large,
			},
			account{passedOver: list{
				"$RECYCLE.BIN/S-1/$IAB12CD.iso: system file", ".AppleDouble: system file", "._a.pcd: system file",
				"Thumbs.db: system file",
			}},
		},
		"but not a picture in a bin": {synth.Files{"lost+found/#12": pac}, account{pictures: list{"lost+found/#12"}}},
		"by content": {
			synth.Files{"a": slices.Concat([]byte(mp4Start), large), "b": overwritten(large, 10, []byte(pictVersion2))},
			account{passedOver: list{"a: video", "b: other picture"}},
		},
		"by name": {
			synth.Files{"b.mts": large, "c.docx": []byte("PK\x03\x04"), "d.txt.gz": []byte("\x1f\x8b\x08")},
			account{passedOver: list{"b.mts: video", "c.docx: document", "d.txt.gz: document"}},
		},
		"by size": {
			synth.Files{"a": large[:46<<10-1], "firmware.bin": noise(99)},
			account{passedOver: list{"a: small file", "firmware.bin: small file"}},
		},
		"by-products and exports": {
			synth.Files{"a.sub": large, "b.ycc": large, "bagit.txt": []byte("BagIt-Version: 1.0\n")},
			account{passedOver: list{"a.sub: rip by-product", "b.ycc: YCC file", "bagit.txt: text file"}},
		},
	}.run(t)
}

func TestAFileThatCannotBeReadIsJudgedByItsName(t *testing.T) {
	for name, c := range map[string]struct {
		file  string
		cause fault.Cause
		want  account
	}{
		"a forbidden video":         {"a.mov", fault.NoPermission, account{passedOver: list{"a.mov: video"}}},
		"forbidden litter":          {".DS_Store", fault.NoPermission, account{passedOver: list{".DS_Store: system file"}}},
		"a forbidden picture":       {"a.pcd", fault.NoPermission, account{problems: list{"a.pcd: no-permission"}}},
		"a forbidden unknown file":  {"a.dat", fault.NoPermission, account{problems: list{"a.dat: no-permission"}}},
		"a video on a failing disk": {"a.mov", fault.ReadFailure, account{problems: list{"a.mov: read-failure"}}},
	} {
		t.Run(name, func(t *testing.T) {
			file := memoryFile(c.file, large, volume.Gap{End: int64(len(large)), Err: fault.New(c.cause, "failed")})
			c.want.check(t, mustOpen(t, discOf(folderOf(file))).Flatten())
		})
	}
}

func checkFolder(t *testing.T, dir string, want account) {
	t.Helper()
	source, err := Open(dir, Options{MayBeEmpty: true})
	testenv.Check(t, err)
	defer source.Close()
	want.check(t, source.Catalog().Flatten())
}

func TestALinkThatIsNotFollowedIsReported(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"Vol. 2", "film.mp4"} {
		if err := os.Symlink(t.TempDir(), filepath.Join(dir, name)); err != nil {
			testenv.Missing(t, "symbolic links")
		}
	}
	checkFolder(t, dir, account{problems: list{"Vol. 2: other-format"}, passedOver: list{"film.mp4: video"}})
}

func TestAPipeIsNeverOpened(t *testing.T) {
	testenv.Tools(t, "mkfifo")
	dir := t.TempDir()
	testenv.Run(t, dir, "mkfifo", "a.pcd", "control")
	checkFolder(t, dir, account{problems: list{"a.pcd: absent-file"}, passedOver: list{"control: special file"}})
}

func TestARipWithABlankStartIsNotTakenForALaterTrack(t *testing.T) {
	rip := ripWithBlankStart()
	for _, name := range []string{"d.bin", "d.dat"} {
		dir := testenv.Write(t, t.TempDir(), synth.Files{name: rip})
		if _, err := Open(filepath.Join(dir, name), Options{}); fault.CauseOf(err) != fault.LostDirectory {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCorpusStraysAreAccountedFor(t *testing.T) {
	for name, want := range map[string]account{
		"failed-download": {problems: list{"disc.zip: absent-file"}},
		"blank-start":     {problems: list{"disc.bin: lost-directory"}},
		"icloud":          {problems: list{".disc.pcd.icloud: absent-file"}},
		"duplicate": {
			pictures: list{"disc/IMG0001", "disc/IMG0001 (1)"},
			problems: list{"disc/PHOTO_CD/IMAGES/IMG0002.PCD: absent-picture"},
		},
		"litter": {passedOver: list{
			"$RECYCLE.BIN/S-1-5-21-1/$IAB12CD.pcd: system file", ".AppleDouble: system file", "RESOURCE.FRK: system file",
		}},
	} {
		t.Run(name, func(t *testing.T) { checkFolder(t, testenv.Corpus(t, "strays/"+name), want) })
	}
}

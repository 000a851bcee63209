package keep

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/job/rip"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// scan returns a small picture that differs with n.
func scan(n int) []byte {
	return synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Grain: 3, Seed: uint64(n)}.Encode().Pac
}

var scans = sync.OnceValue(func() [][]byte { return [][]byte{scan(0), scan(1), scan(2)} })

// filesOf returns a disc with some of the scans. All discs have one serial number, as real ones may.
func filesOf(numbers ...int) synth.Files {
	files := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("000000000001", len(numbers))}
	for i, n := range numbers {
		files[synth.ImagePath(i+1)] = scans()[n]
	}
	return files
}

func rawOf(files synth.Files) []byte { return new(synth.Disc).Add(files).Raw(sector.RawSize) }

// scratched returns an image, of any sector size, with zeros in one sector of the Base of scan n.
func scratched(image []byte, n int) []byte {
	const inBase = 200 * sector.DataSize
	at := bytes.Index(image, scans()[n][inBase:][:sector.DataSize])
	image = slices.Clone(image)
	clear(image[at:][:sector.DataSize])
	return image
}

// withUnseenDamage changes one pixel of a picture in an ISO image, which nothing in that image can show.
func withUnseenDamage(iso []byte, n int) []byte {
	iso[bytes.Index(iso, scans()[n][201*sector.DataSize:][:sector.DataSize])]++
	return iso
}

// shelf is a library, with the options for keeping discs in it.
type shelf struct {
	*testing.T
	Options
}

// newShelf returns an empty library.
func newShelf(t *testing.T) shelf {
	return shelf{t, Options{Library: filepath.Join(t.TempDir(), "Photo CDs")}}
}

// keep writes some files to a new folder, and keeps the one that is named or, for "", all of that folder.
func (s shelf) keep(files synth.Files, name string) (results []*Result) {
	s.Helper()
	source := filepath.Join(testenv.Write(s.T, s.TempDir(), files), name)
	testenv.Check(s.T, Run(s.Context(), source, s.Options, func(r *Result) { results = append(results, r) }))
	for _, r := range results {
		testenv.Check(s.T, r.Err)
	}
	return results
}

func (s shelf) keepImage(image []byte) *Result {
	return s.keep(synth.Files{"d.bin": image}, "d.bin")[0]
}

func (s shelf) requireNames(folder string, want ...string) {
	s.Helper()
	entries, err := os.ReadDir(filepath.Join(s.Library, folder))
	testenv.Check(s.T, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if slices.Sort(want); !slices.Equal(got, want) {
		s.Fatalf("%q has %q, want %q", folder, got, want)
	}
}

const (
	serial = "000000000001"
	about  = export.AboutFile
	record = export.RecordFile
)

func TestWhatAFolderHolds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		files synth.Files
		named string
		want  []string
	}{
		"a raw image": {synth.Files{"d.bin": rawOf(filesOf(0))}, "d.bin", []string{"disc"}},
		"an ISO":      {synth.Files{"d.iso": synth.ISO(filesOf(0))}, "d.iso", []string{"original", "metadata"}},
		"a raw image in a ZIP": {
			synth.Files{"d.zip": synth.ZIP(synth.Files{"d.bin": rawOf(filesOf(0))}, synth.Stored)}, "d.zip",
			[]string{"original", "metadata"},
		},
		"a folder": {filesOf(0), "", []string{"original", "metadata"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShelf(t)
			s.Masters = true
			if r := s.keep(c.files, c.named)[0]; !r.IsWhole() {
				t.Errorf("it is not whole: %+v", r.Account())
			}
			s.requireNames(serial, append(c.want, "IMG0001.jpg", "rimm", about, record)...)
		})
	}
}

func TestTwoDiscsNeverShareAFolder(t *testing.T) {
	t.Parallel()
	for name, imageOf := range map[string]func(synth.Files) []byte{"raw": rawOf, "ISO": synth.ISO} {
		t.Run(name, func(t *testing.T) {
			s := newShelf(t)
			s.Title = "Wales"
			for range 2 {
				s.keepImage(imageOf(filesOf(0, 1)))
				s.keepImage(imageOf(filesOf(0, 2)))
				s.keepImage(imageOf(filesOf(1)))
			}
			s.requireNames("", "Wales", "Wales (2)", "Wales (3)")
		})
	}
}

func TestABetterCopyFindsTheRenamedFolderAndMendsIt(t *testing.T) {
	t.Parallel()
	raw, iso := rawOf(filesOf(0, 1)), synth.ISO(filesOf(0, 1))
	for name, c := range map[string]struct {
		first, second []byte
		copies        []string
	}{
		"two rips, each with a scratch": {scratched(raw, 1), scratched(raw, 0), []string{"disc"}},
		"an ISO after a rip":            {scratched(raw, 1), iso, []string{"disc"}},
		"two ISOs":                      {scratched(iso, 1), iso, []string{"original", "metadata"}},
		"a rip after an ISO":            {scratched(iso, 1), raw, []string{"disc", "original", "metadata"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShelf(t)
			s.Date = "1994"
			first := s.keepImage(c.first)
			text := string(testenv.Read(t, first.Folder, about))
			if first.IsWhole() || first.Account().Headline != "1 photograph is safe, and 1 is not." ||
				!strings.Contains(text, "IMG0002 (damaged).jpg is not whole") {
				t.Fatalf("%+v\n%s", first.Account(), text)
			}
			testenv.Check(t, os.Mkdir(filepath.Join(s.Library, "1994"), 0o777))
			testenv.Check(t, os.Rename(first.Folder, filepath.Join(s.Library, "1994", "Wales")))
			s.Date = "1995"
			second := s.keepImage(c.second)
			text = string(testenv.Read(t, second.Folder, about))
			if !second.IsWhole() || !second.KeepsEarlierTags || !strings.Contains(text, "All 2 photographs are safe") {
				t.Errorf("%+v\n%s", second.Account(), text)
			}
			s.requireNames("", "1994")
			s.requireNames("1994/Wales", append(c.copies, "IMG0001.jpg", "IMG0002.jpg", about, record)...)
			if jpeg := testenv.Read(t, second.Folder, "IMG0002.jpg"); !bytes.Contains(jpeg, []byte("1994:01:01")) {
				t.Error("the mended photograph lacks the folder's date")
			}
		})
	}
}

func TestWhatTheUserChangedIsNotLost(t *testing.T) {
	t.Parallel()
	s, image := newShelf(t), rawOf(filesOf(0, 1))
	folder := s.keepImage(scratched(image, 1)).Folder
	edits := synth.Files{
		"IMG0001.jpg":           []byte("turned"),
		"IMG0002 (damaged).jpg": []byte("retouched"),
		about:                   []byte("mine"),
	}
	testenv.Write(t, folder, edits)
	if r := s.keepImage(image); r.IsWhole() || r.Account().Headline == "All 2 photographs are safe." {
		t.Errorf("it is called whole: %+v", r.Account())
	}
	for name, want := range edits {
		if name == about {
			name = "replaced/" + name
		}
		if got := testenv.Read(t, folder, name); !bytes.Equal(got, want) {
			t.Errorf("%s has been overwritten", name)
		}
	}
}

func TestAFolderWithoutItsRipIsNotWhole(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	folder := s.keepImage(rawOf(filesOf(0))).Folder
	testenv.Check(t, os.RemoveAll(filepath.Join(folder, "disc")))
	if r := s.keep(filesOf(0), "")[0]; r.IsWhole() || r.Folder != folder {
		t.Errorf("%s: %+v", r.Folder, r.Account())
	}
	if r := s.keepImage(rawOf(filesOf(0))); !r.IsWhole() || r.Folder != folder {
		t.Errorf("%s: %+v", r.Folder, r.Account())
	}
}

func TestAStoppedRunGoesOnInItsFolder(t *testing.T) {
	t.Parallel()
	source := filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"d.bin": rawOf(filesOf(0, 1))}), "d.bin")
	for steps, wasStopped := 0, true; wasStopped; steps++ {
		s, left := newShelf(t), steps
		s.Title = "Wales"
		ctx, stop := context.WithCancel(t.Context())
		s.Progress = func(string, int, int) {
			if left--; left < 0 {
				stop()
			}
		}
		wasStopped = Run(ctx, source, s.Options, func(*Result) {}) != nil
		stop()
		if !bytes.Contains(testenv.Read(t, s.Library, "Wales", record), []byte(`"finished": false`)) && wasStopped {
			t.Fatalf("after %d steps, nothing shows that the folder is unfinished", steps)
		}
		s.Progress, s.Title = nil, ""
		r := s.keepImage(rawOf(filesOf(0, 1)))
		if !r.IsWhole() || !bytes.HasPrefix(testenv.Read(t, r.Folder, about), []byte("Wales")) {
			t.Fatalf("after %d steps: %+v", steps, r.Account())
		}
		s.requireNames("", "Wales")
	}
}

func TestACollectionGivesAFolderForEachDisc(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	results := s.keep(synth.Files{
		"a.bin": rawOf(filesOf(0)), "b.zip": synth.ZIP(synth.Files{"b.iso": synth.ISO(filesOf(1))}, synth.Deflated),
		"loose/mum.pcd": scans()[2], "other.dmg": []byte("no image"),
	}, "")
	if len(results) != 3 {
		t.Fatalf("%d results", len(results))
	}
	s.requireNames(serial, "IMG0001.jpg", "disc", about, record)
	s.requireNames(serial+" (2)", "IMG0001.jpg", "original", "metadata", about, record)
	testenv.Read(t, results[2].Folder, "loose - mum.jpg")
}

func TestATitleIsANameAndNeverAPath(t *testing.T) {
	for title, want := range map[string]string{
		"../../x": "x", "..": "Photo CD", `C:\Windows`: "C_-Windows", "/etc/x": "etc-x", "<b>Mum</b>": "_b_Mum_-b_",
		"NUL": "NUL_", ".hidden": "hidden", "a\x1b[2Jb": "a [2Jb", "Été 94": "Été 94",
		strings.Repeat("é", 200): strings.Repeat("é", maxName/2),
	} {
		if got := folderName(title); got != want {
			t.Errorf("%q gives %q, want %q", title, got, want)
		}
	}
}

func TestWrongOptionsWriteNothing(t *testing.T) {
	t.Parallel()
	source := testenv.Write(t, t.TempDir(), filesOf(0))
	for name, opts := range map[string]Options{
		"a date that is none":     {Library: filepath.Join(t.TempDir(), "new"), Date: "last summer"},
		"a library in the source": {Library: filepath.Join(source, "new")},
	} {
		err := Run(t.Context(), source, opts, func(*Result) {})
		if _, absent := os.Stat(opts.Library); !errors.Is(err, ErrOptions) || absent == nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestASlowSourceIsReadInOnePass(t *testing.T) {
	disctest.EachPass(t, func(t *testing.T, pass *disctest.Pass) {
		s := newShelf(t)
		s.Source = pass.Options
		testenv.Check(t, Run(t.Context(), pass.Source, s.Options, func(r *Result) { testenv.Check(t, r.Err) }))
		pass.Require(t, 5*disctest.PassPictures) // with the jumps of opening it
	})
}

func TestTheDiscCorrectsDamageThatACopyDidNotShow(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	wrong := testenv.Read(t, s.keepImage(withUnseenDamage(synth.ISO(filesOf(0, 1)), 1)).Folder, "IMG0002.jpg")
	r := s.keepImage(rawOf(filesOf(0, 1)))
	s.requireNames("", serial)
	if got := testenv.Read(t, r.Folder, "original", synth.ImagePath(2)); !r.IsWhole() || !bytes.Equal(got, scans()[1]) {
		t.Errorf("the original is still wrong: %+v", r.Account())
	}
	if !bytes.Equal(testenv.Read(t, r.Folder, "replaced", "IMG0002.jpg"), wrong) {
		t.Error("the earlier photograph was not set aside")
	}
}

func TestEditedPhotographsStayWhenTheDiscCorrectsACopy(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		files  synth.Files
		edited string
	}{
		"another photograph":           {filesOf(1, 0), "IMG0002.jpg"},
		"the one that is corrected":    {filesOf(1, 0), "IMG0001.jpg"},
		"the only picture on its disc": {filesOf(1), "IMG0001.jpg"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShelf(t)
			folder := s.keepImage(withUnseenDamage(synth.ISO(c.files), 1)).Folder
			testenv.Write(t, folder, synth.Files{c.edited: []byte("retouched")})
			r := s.keepImage(rawOf(c.files))
			if got := testenv.Read(t, folder, c.edited); string(got) != "retouched" {
				t.Error("the edited photograph has gone")
			}
			if refused := r.Export.Refused; len(refused) != 1 || refused[0].Path != c.edited {
				t.Errorf("it reports %v", refused)
			}
			if got := testenv.Read(t, folder, "original", synth.ImagePath(1)); !bytes.Equal(got, scans()[1]) {
				t.Error("the original is still wrong")
			}

			testenv.Check(t, os.Remove(filepath.Join(folder, c.edited)))
			if r := s.keepImage(rawOf(c.files)); !r.IsWhole() || r.Folder != folder {
				t.Errorf("after following the advice: %+v", r.Account())
			}
		})
	}
}

func TestADiscThatCannotBeRippedGivesItsFilesAndSaysSo(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	inTheRipsWay := rip.BinPath(filepath.Join(s.keepImage(synth.ISO(filesOf(0))).Folder, ripFile))
	testenv.Check(t, os.MkdirAll(inTheRipsWay, 0o777))
	r := s.keepImage(rawOf(filesOf(0)))
	const want = "could not be copied sector by sector"
	if !r.IsWhole() || r.HasRip || !strings.Contains(strings.Join(r.Account().Notes, ""), want) {
		t.Errorf("%+v", r.Account())
	}
	if text := testenv.Read(t, r.Folder, about); !bytes.Contains(text, []byte(want)) {
		t.Errorf("the folder's text is\n%s", text)
	}
}

func TestAFolderKeepsItsFirstTitle(t *testing.T) {
	t.Parallel()
	s, iso := newShelf(t), synth.ISO(filesOf(0))
	for _, step := range []struct {
		title       string
		isOverruled bool
	}{{"Wales", false}, {"Wales", false}, {"", false}, {"Rome", true}} {
		s.Title = step.title
		r := s.keepImage(iso)
		if text := testenv.Read(t, r.Folder, about); !bytes.HasPrefix(text, []byte("Wales\r\n")) {
			t.Errorf("with the title %q, the folder's text is\n%s", step.title, text)
		}
		if r.KeepsEarlierTags != step.isOverruled {
			t.Errorf("with the title %q: %+v", step.title, r.Account())
		}
	}
	s.requireNames("", "Wales")
}

func TestPicturesWithoutNamesGiveWayToNamedOnes(t *testing.T) {
	t.Parallel()
	s, iso := newShelf(t), synth.ISO(filesOf(0, 1))
	s.Title = "Wales"
	lost := slices.Clone(iso)
	directories, _, _ := bytes.Cut(lost, scans()[0])
	clear(directories)
	if r := s.keepImage(lost); len(r.Export.Holdings.Damaged) != 2 {
		t.Fatalf("%+v", r.Account())
	}
	if r := s.keepImage(iso); !r.IsWhole() || r.Account().Headline != "All 2 photographs are safe." {
		t.Errorf("%+v", r.Account())
	}
	s.requireNames("Wales", "IMG0001.jpg", "IMG0002.jpg", "original", "metadata", "replaced", about, record)
}

func TestAWorseCopyAddsNothingToAWholeRip(t *testing.T) {
	t.Parallel()
	s, worse := newShelf(t), filesOf(0, 1)
	s.keepImage(rawOf(worse))
	delete(worse, synth.ImagePath(2))
	if r := s.keep(worse, "")[0]; !r.IsWhole() {
		t.Errorf("%+v", r.Account())
	}
	s.requireNames(serial, "IMG0001.jpg", "IMG0002.jpg", "disc", about, record)
}

func TestASelectionIsNotItsDisc(t *testing.T) {
	t.Parallel()
	all, one := synth.Files{"IMG0001.PCD": scans()[0], "IMG0002.PCD": scans()[1]}, synth.Files{"IMG0001.PCD": scans()[0]}
	for _, sources := range [][]synth.Files{{all, one}, {one, all}} {
		s := newShelf(t)
		s.Title = "Wales"
		for _, files := range slices.Concat(sources, sources) {
			s.keep(files, "")
		}
		s.requireNames("", "Wales", "Wales (2)")
	}
}

func TestAPatternKeepsWhatItMatches(t *testing.T) {
	t.Parallel()
	files := synth.Files{"a.bin": rawOf(filesOf(0)), "b.bin": rawOf(filesOf(1)), "c.pcd": scans()[2]}
	dir := testenv.Write(t, t.TempDir(), files)
	var hasRip []bool
	testenv.Check(t, Run(t.Context(), filepath.Join(dir, "*.BIN"), Options{Library: filepath.Join(dir, "Photo CDs")},
		func(r *Result) { hasRip = append(hasRip, r.HasRip && r.IsWhole()) }))
	if !slices.Equal(hasRip, []bool{true, true}) {
		t.Errorf("whole rips: %v", hasRip)
	}
}

func TestAnotherDiscDoesNotTakeOverAFolderThatWasJustBegun(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		other synth.Files
		title string
		want  []string
	}{
		"the same tracks": {filesOf(2, 1), "Holiday", []string{"Holiday", "Wedding"}},
		"the same title":  {filesOf(2), "Wedding", []string{"Wedding", "Wedding (2)"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShelf(t)
			s.Title = "Wedding"
			dir := testenv.Write(t, t.TempDir(), synth.Files{"d.bin": rawOf(filesOf(0, 1))})
			cue := filepath.Join(s.Library, "Wedding", ripFile)
			testenv.Check(t, os.MkdirAll(filepath.Dir(cue), 0o777))
			_, err := rip.Run(t.Context(), filepath.Join(dir, "d.bin"), cue, rip.Options{})
			testenv.Check(t, err)
			begun := testenv.Read(t, rip.BinPath(cue))
			clear(begun[17*sector.RawSize:]) // as if it had been stopped there
			testenv.Check(t, os.WriteFile(rip.BinPath(cue), begun, 0o666))

			s.Title = c.title
			other := s.keepImage(rawOf(c.other))
			s.Title = "Wedding"
			own := s.keepImage(rawOf(filesOf(0, 1)))
			if !other.IsWhole() || !own.IsWhole() || filepath.Base(own.Folder) != "Wedding" {
				t.Errorf("%s: %+v\n%s: %+v", other.Folder, other.Account(), own.Folder, own.Account())
			}
			s.requireNames("", c.want...)
		})
	}
}

func TestACopyWithoutItsDirectoryDoesNotSpoilAWholeFolder(t *testing.T) {
	t.Parallel()
	s, iso := newShelf(t), synth.ISO(filesOf(0, 1))
	s.keepImage(iso)
	directories, _, _ := bytes.Cut(iso, scans()[0])
	clear(directories)
	if r := s.keepImage(iso); !r.IsWhole() {
		t.Errorf("%+v", r.Account())
	}
	s.requireNames("", serial)
}

func TestABetterCopyMendsTheMastersUnasked(t *testing.T) {
	t.Parallel()
	s, raw := newShelf(t), rawOf(filesOf(0))
	s.Masters = true
	s.keepImage(scratched(raw, 0))
	s.Masters = false
	if r := s.keepImage(raw); !r.IsWhole() {
		t.Errorf("%+v", r.Account())
	}
}

func TestAFolderIsFoundUpToThreeLevelsDeep(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		movedTo string
		isFound bool
	}{"three levels": {"a/b/Wales", true}, "four levels": {"a/b/c/Wales", false}} {
		t.Run(name, func(t *testing.T) {
			s, iso := newShelf(t), synth.ISO(filesOf(0))
			moved := filepath.Join(s.Library, c.movedTo)
			testenv.Check(t, os.MkdirAll(filepath.Dir(moved), 0o777))
			testenv.Check(t, os.Rename(s.keepImage(iso).Folder, moved))
			if got := s.keepImage(iso).Folder; (got == moved) != c.isFound {
				t.Errorf("the disc went to %s", got)
			}
		})
	}
}

func TestAFolderWithADamagedRecordIsLeftAlone(t *testing.T) {
	t.Parallel()
	s, iso := newShelf(t), synth.ISO(filesOf(0))
	first := testenv.Write(t, s.keepImage(iso).Folder, synth.Files{record: []byte("decayed")})
	if r := s.keepImage(iso); r.Folder == first || string(testenv.Read(t, first, record)) != "decayed" {
		t.Errorf("the disc went to %s", r.Folder)
	}
}

func TestAnExportIntoAFolderDoesNotChangeItsTitle(t *testing.T) {
	t.Parallel()
	s, iso := newShelf(t), synth.ISO(filesOf(0))
	s.Title = "Wales"
	folder := s.keepImage(iso).Folder
	source, err := catalog.Open(testenv.Write(t, t.TempDir(), filesOf(0)), catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	noProgress := func(int) func(string) { return func(string) {} }
	_, err = export.Run(t.Context(), source.Catalog().Flatten(), folder, export.Options{Title: "Other"}, noProgress)
	testenv.Check(t, err)
	testenv.Check(t, os.Remove(filepath.Join(folder, "IMG0001.jpg")))
	s.Title = ""
	if jpeg := testenv.Read(t, s.keepImage(iso).Folder, "IMG0001.jpg"); !bytes.Contains(jpeg, []byte("Wales")) {
		t.Error("the photograph that was made again lacks the folder's title")
	}
}

func TestAnImageThatWasMadeFromTheFilesMendsThePhotographs(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	folder := s.keepImage(scratched(rawOf(filesOf(0, 1)), 1)).Folder
	remastered := (&synth.Disc{Pregap: 7}).Add(filesOf(0, 1)).Data
	if r := s.keepImage(remastered); r.Folder != folder || len(r.Export.Holdings.Whole) != 2 || r.IsRipWhole {
		t.Errorf("%s: %+v", r.Folder, r.Account())
	}
}

func TestOnlyAFolderWithoutFilesIsTakenOver(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	testenv.Check(t, os.MkdirAll(filepath.Join(s.Library, "Wales (2)", "disc"), 0o777))
	testenv.Write(t, s.Library, synth.Files{"Wales/letters/mine.txt": nil})
	s.Title = "Wales"
	s.keepImage(rawOf(filesOf(0)))
	s.requireNames("", "Wales", "Wales (2)")
	s.requireNames("Wales", "letters")
}

func TestAFolderWithoutPhotographsTakesTheDateOfTheRunThatFinishesIt(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	testenv.Check(t, export.BeginAlbum(filepath.Join(s.Library, serial), export.Album{}))
	s.Date = "1994"
	r := s.keepImage(rawOf(filesOf(0)))
	if r.KeepsEarlierTags || !bytes.Contains(testenv.Read(t, s.Library, serial, "IMG0001.jpg"), []byte("1994:01:01")) {
		t.Errorf("%+v", r.Account())
	}
}

package keep

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// filesBelow returns all files below a folder, under a prefix.
func filesBelow(t *testing.T, dir, prefix string) synth.Files {
	files := synth.Files{}
	testenv.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[prefix+name] = testenv.Read(t, dir, name)
		}
		return err
	}))
	return files
}

func TestAnOriginalThatHasDecayedInItsFolderIsNotCalledSafe(t *testing.T) {
	t.Parallel()
	const original = "old/original/PHOTO_CD/IMAGES/IMG0001.PCD"
	old := filesBelow(t, newShelf(t).keep(filesOf(0, 1), "")[0].Folder, "old/")
	old[original] = slices.Clone(old[original])
	old[original][202*sector.DataSize]++ // in Base, and in one of the sectors by which a damaged picture is known again

	renamed := maps.Clone(old)
	renamed[strings.Replace(original, "IMG0001.PCD", "img0001.pcd", 1)] = old[original]
	delete(renamed, original)
	withAnotherDisc := maps.Clone(old)
	withAnotherDisc["other.iso"] = synth.ISO(synth.Files{synth.ImagePath(1): scans()[2]})
	salvaged := filesBelow(t, newShelf(t).keep(old, original)[0].Folder, "new/")

	for name, c := range map[string]struct {
		files synth.Files
		named string
	}{
		"the library":             {old, ""},
		"the file":                {old, original},
		"in other letter case":    {renamed, "old"},
		"zipped":                  {synth.Files{"a.zip": synth.ZIP(old, synth.Stored)}, "a.zip"},
		"zipped with a disc":      {synth.Files{"a.zip": synth.ZIP(withAnotherDisc, synth.Stored)}, "a.zip"},
		"what was salvaged of it": {salvaged, "new/salvaged"},
	} {
		t.Run(name, func(t *testing.T) {
			var damaged []string
			for _, r := range newShelf(t).keep(c.files, c.named) {
				if r.Export != nil {
					damaged = append(damaged, r.Export.Holdings.Damaged...)
				}
			}
			if len(damaged) != 1 || !strings.Contains(strings.ToUpper(damaged[0]), "IMG0001") {
				t.Errorf("the damaged photographs are %q", damaged)
			}
		})
	}
	t.Run("the disc mends it", func(t *testing.T) {
		s := newShelf(t)
		s.keep(old, "")
		if r := s.keep(filesOf(0, 1), "")[0]; !r.IsWhole() {
			t.Errorf("%+v", r.Account())
		}
		s.requireNames("", serial)
	})
}

func TestALibraryThatHasLostADiscIsNotKeptAsWhole(t *testing.T) {
	t.Parallel()
	fromFiles := filesBelow(t, newShelf(t).keep(filesOf(0, 1), "")[0].Folder, "old/")
	ripped := filesBelow(t, newShelf(t).keepImage(rawOf(filesOf(0, 1))).Folder, "old/")
	shorter := filesBelow(t, newShelf(t).keepImage(rawOf(filesOf(0))).Folder+"/disc", "old/disc/")
	for name, c := range map[string]struct {
		files, instead synth.Files
		gone           string
	}{
		"nothing is gone":   {files: ripped, gone: "nothing"},
		"its originals":     {files: fromFiles, gone: "old/original/"},
		"its rip":           {files: ripped, gone: "old/disc/"},
		"a part of its rip": {files: ripped, gone: "old/disc/", instead: shorter},
	} {
		t.Run(name, func(t *testing.T) {
			files := maps.Clone(c.files)
			maps.DeleteFunc(files, func(name string, _ []byte) bool { return strings.HasPrefix(name, c.gone) })
			maps.Copy(files, c.instead)
			files["other.iso"] = synth.ISO(synth.Files{synth.ImagePath(1): scans()[2]})
			results := newShelf(t).keep(files, "")
			warnsOfIt := func(r *Result) bool { return len(r.Unkept) == 1 && r.Unkept[0].Path == "old" }
			if slices.ContainsFunc(results, warnsOfIt) == (c.gone == "nothing") {
				t.Errorf("the first of %d results is %+v", len(results), results[0].Account())
			}
		})
	}
}

func TestALibraryIsKeptDiscByDisc(t *testing.T) {
	t.Parallel()
	old := newShelf(t)
	for title, files := range map[string]synth.Files{
		"Mum": {"a.pcd": scans()[0]}, "Dad": {"a.pcd": scans()[1]}, "Wales": {"d.iso": synth.ISO(filesOf(2))},
	} {
		old.Title = title
		old.keep(files, "")
	}
	library := filesBelow(t, old.Library, "")

	t.Run("into a new one", func(t *testing.T) {
		s := newShelf(t)
		s.keep(library, "")
		s.requireNames("", "Mum", "Dad", serial)
		s.requireNames("Mum", "a.jpg", "original", "metadata", about, record)
	})
	t.Run("into itself", func(t *testing.T) {
		old.Title = ""
		old.keep(library, "")
		if now := filesBelow(t, old.Library, ""); len(now) != len(library) {
			t.Errorf("it has %d files, and had %d", len(now), len(library))
		}
	})
	t.Run("and one disc's damage is no other's", func(t *testing.T) {
		harmed := maps.Clone(library)
		harmed["Wales/original/"+synth.ImagePath(1)] = scratched(scans()[2], 2)
		harmed["beside.pcd"] = scan(3)
		var notWhole []string
		for _, r := range newShelf(t).keep(harmed, "") {
			if r.Folder != "" && !r.IsWhole() {
				notWhole = append(notWhole, r.Name)
			}
		}
		if !slices.Equal(notWhole, []string{"Wales"}) {
			t.Errorf("not whole: %q", notWhole)
		}
	})
}

func TestAudioThatIsLeftBehindIsMentioned(t *testing.T) {
	t.Parallel()
	old := filesBelow(t, newShelf(t).keep(filesOf(0), "")[0].Folder, "")
	old["sound/track02.wav"] = []byte("RIFF")
	results := newShelf(t).keep(old, "")
	if notes := results[len(results)-1].Account().Notes; len(notes) != 1 || !strings.HasPrefix(notes[0], "sound: ") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestADiscBesideLoosePicturesInAnExportIsKeptOnce(t *testing.T) {
	t.Parallel()
	old := filesBelow(t, newShelf(t).keep(synth.Files{"a.pcd": scans()[0]}, "")[0].Folder, "")
	old["original/wales/"+synth.ImagePath(1)] = scans()[1]
	if results := newShelf(t).keep(old, ""); len(results) != 2 {
		t.Errorf("%d results", len(results))
	}
}

func TestWhatWasSetAsideMayBeDeleted(t *testing.T) {
	t.Parallel()
	s := newShelf(t)
	s.keepImage(withUnseenDamage(synth.ISO(filesOf(0)), 0))
	folder := s.keepImage(rawOf(filesOf(0))).Folder
	testenv.Read(t, folder, "replaced", "IMG0001.jpg")
	testenv.Check(t, os.RemoveAll(filepath.Join(folder, "replaced")))
	if r := s.keepImage(rawOf(filesOf(0))); !r.IsWhole() {
		t.Errorf("%+v", r.Account())
	}
}

package catalog

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// discsWithin returns a collection's discs, one for each letter, which each list the volume that read returns.
func discsWithin(limit int64, letters string, read func() (*volume.Volume, error)) map[rune]*Disc {
	shared, discs := settings{report: ignoreProblem, openDiscs: newOpenDiscs(limit)}, map[rune]*Disc{}
	for _, letter := range letters {
		discs[letter] = &Disc{settings: shared, read: read, paths: discPaths{source: string(letter)}}
	}
	return discs
}

func TestTheDiscsThatWereUsedLeastRecentlyAreClosed(t *testing.T) {
	const oneDisc = bytesPerCatalog + bytesPerOriginal
	intact := memoryFile("a.pcd", pac)
	forbidden := memoryFile("a.pcd", pac, failingSector(1, fault.NoPermission))
	for name, c := range map[string]struct {
		limit      int64
		file       *volume.File
		used, open string // a letter for each disc
	}{
		"no limit":                         {0, intact, "abc", "abc"},
		"room for all":                     {3 * oneDisc, intact, "abc", "abc"},
		"room for two":                     {3*oneDisc - 1, intact, "abc", "bc"},
		"a disc that is used again":        {2 * oneDisc, intact, "abac", "ac"},
		"one that is used often":           {2 * oneDisc, intact, "abbb", "ab"},
		"no room keeps the last open":      {1, intact, "abca", "a"},
		"discs with an unreadable picture": {2 * (oneDisc + bytesPerMention), forbidden, "abc", "bc"},
	} {
		t.Run(name, func(t *testing.T) {
			discs := discsWithin(c.limit, "abc", func() (*volume.Volume, error) { return folderOf(c.file), nil })
			for _, letter := range c.used {
				mustOpen(t, discs[letter])
			}
			open := ""
			for _, letter := range "abc" {
				if d := discs[letter]; d.catalog != nil || d.volume != nil {
					open += string(letter)
				}
			}
			if open != c.open {
				t.Errorf("%q are open, want %q", open, c.open)
			}
		})
	}
}

func TestAClosedDiscRemembersItsResolutionsAndNoticesAChange(t *testing.T) {
	files := synth.Files{"a/" + synth.ImagePath(1): pac, "a/" + synth.ImagePath(2): nil, "b/" + synth.ImagePath(1): pac}
	dir, reports := testenv.Write(t, t.TempDir(), files), 0
	source, err := Open(dir, Options{Memory: 1, Report: func(fault.Problem) { reports++ }})
	testenv.Check(t, err)
	defer source.Close()
	a, b := source.Catalog().Names[0].Value.Disc, source.Catalog().Names[1].Value.Disc
	for _, d := range []*Disc{a, b, a, b} {
		if c := mustOpen(t, d); len(c.Names) != 1 {
			t.Fatalf("%s has %d pictures", d.Path(), len(c.Names))
		}
	}
	if reports != 1 {
		t.Errorf("the empty picture was reported %d times", reports)
	}
	if !a.mayHave(decode.Base) || a.mayHave(decode.Base4x) || a.catalog != nil {
		t.Error("a closed disc should know its resolutions without being opened")
	}
	testenv.Check(t, os.Truncate(dir+"/a/"+synth.ImagePath(1), 5000))
	if _, err := a.Open(); fault.CauseOf(err) != fault.SourceChanged {
		t.Errorf("the changed disc gave %v", err)
	}
}

func TestAClosedDiscRemembersNoTransientFailure(t *testing.T) {
	whole, partlyListed := folderOf(memoryFile("a.pcd", pac)), folderOf()
	partlyListed.Problems = []fault.Problem{fault.Report("a.pcd", errNoAnswer)}
	for name, failing := range map[string]*volume.Volume{
		"of its directory": partlyListed,
		"of a header":      folderOf(memoryFile("a.pcd", pac, failingSector(1, fault.ReadFailure))),
	} {
		t.Run(name, func(t *testing.T) {
			var listed *volume.Volume
			discs := discsWithin(1, "ab", func() (*volume.Volume, error) { return listed, nil })
			for _, listed = range []*volume.Volume{failing, whole, failing, whole} {
				c := mustOpen(t, discs['a'])
				mustOpen(t, discs['b']) // which closes the other
				if c.Incomplete != (listed == failing) {
					t.Errorf("it has the problems %v", c.Problems)
				}
				if listed == whole && discs['a'].mayHave(decode.Base4x) {
					t.Error("it still counts on what could not be read")
				}
			}
		})
	}
}

func TestADiscThatHasDiscsStaysOpen(t *testing.T) {
	v := folderOf(memoryFile("a.pcd", pac))
	v.Discs = []volume.Disc{{Path: "inner"}}
	discs := discsWithin(1, "ab", func() (*volume.Volume, error) { return v, nil })
	first := mustOpen(t, discs['a'])
	if mustOpen(t, discs['b']); mustOpen(t, discs['a']) != first {
		t.Error("it was closed")
	}
}

func TestAskingFor64BaseLeavesNothingOfADiscInMemory(t *testing.T) {
	reads := 0
	discs := discsWithin(1<<20, "ab", func() (*volume.Volume, error) {
		reads++
		return folderOf(memoryFile("a.pcd", pac)), nil
	})
	plain, packed := discs['a'], discs['b']
	for range 2 {
		if plain.mayHave(decode.Base64x) || plain.volume != nil || reads != 1 {
			t.Errorf("after %d reads it may have 64Base, or has kept its directory", reads)
		}
	}
	if packed.isSlow = true; !packed.mayHave(decode.Base64x) || reads != 1 {
		t.Error("a large archive must not be unpacked for the question")
	}
}

func TestWeightIsNoLessThanTheMemoryThatACatalogTakes(t *testing.T) {
	const count = 1000
	liveBytes := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for name, c := range map[string]struct {
		pattern string
		data    []byte
	}{
		"pictures":                   {"1994/holidays/IMG%04d.PCD", pac[:endOfHeader]},
		"files that are passed over": {"1994/holidays/DSC%04d.JPG", []byte(jpegStart)},
	} {
		t.Run(name, func(t *testing.T) {
			files := synth.Files{}
			for i := range count {
				files[fmt.Sprintf(c.pattern, i)] = c.data
			}
			dir := testenv.Write(t, t.TempDir(), files)
			open := func() *Source {
				source, err := Open(dir, Options{MayBeEmpty: true})
				testenv.Check(t, err)
				t.Cleanup(func() { testenv.Check(t, source.Close()) })
				return source
			}
			open() // so that what is set up only once is not counted
			before := liveBytes()
			weight := open().Catalog().Weight()
			if taken := liveBytes() - before; weight < taken || weight > 3*taken {
				t.Errorf("it weighs %d bytes a file, and takes %d", weight/count, taken/count)
			}
		})
	}
}

func TestADirectoryRulesOut64BaseOnlyIfItShowsEverything(t *testing.T) {
	with64Base := new(outage).folder(merged(firstExtension, synth.Files{synth.ImagePath(1): claims16Base}))
	withInnerDisc, partlyListed := folderOf(), folderOf()
	withInnerDisc.Discs = []volume.Disc{{Path: "inner", Open: discOf(with64Base).read}}
	partlyListed.Problems = []fault.Problem{fault.Report("PHOTO_CD/", errNoAnswer)}
	for name, v := range map[string]*volume.Volume{
		"it has the files": with64Base, "a disc in it has": withInnerDisc, "a folder cannot be listed": partlyListed,
	} {
		t.Run(name, func(t *testing.T) {
			reads := 0
			d := discsWithin(1<<20, "a", func() (*volume.Volume, error) { reads++; return v, nil })['a']
			if !d.mayHave(decode.Base64x) || reads != 1 {
				t.Errorf("64Base is ruled out, or the directory was read %d times", reads)
			}
		})
	}
}

func TestClosingADiscThatIsBusyOrClosedDoesNothing(t *testing.T) {
	d := discOf(folderOf(memoryFile("a.pcd", pac)))
	d.close()
	first := mustOpen(t, d)
	d.mu.Lock()
	d.close()
	d.mu.Unlock()
	if mustOpen(t, d) != first {
		t.Error("it was closed while it was being read")
	}
}

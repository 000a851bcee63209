package catalog

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestASourceWithoutPicturesIsRefusedWithWhatItSeemsToBe(t *testing.T) {
	cloud := []byte("# .PCD v0.7\n")
	for name, c := range map[string]struct {
		files  synth.Files
		source string
		want   string
	}{
		"a path that is not there": {nil, "absent", "absent: "},
		"an empty folder":          {nil, ".", "it is empty; if a disc should be mounted"},
		"point clouds":             {synth.Files{"a.pcd": cloud, "b.txt": nil}, ".", "are point clouds"},
		"an overview":              {synth.Files{"index": synth.Overview(pac)}, "index", "--salvage gives the thumbnails"},
		"a Video CD":               {synth.Files{"d.iso": synth.ISO(synth.Files{"VCD/A.VCD": {1}})}, "d.iso", "Video CD"},
		"a Picture CD":             {synth.Files{"a.jpg": []byte(jpegStart)}, ".", "Kodak Picture CD"},
		"one unknown file":         {synth.Files{"a.dat": large}, "a.dat", "neither a Photo CD picture nor a disc image"},
		"other files":              {synth.Files{"a.txt": nil, "b.txt": nil}, ".", "none of its files"},
		"a system's files":         {synth.Files{"._a.pcd": nil}, ".", "files that a system left"},
		"a disc of other files": {
			synth.Files{"d.iso": synth.ISO(synth.Files{"A.TXT": {1}})}, ".", "d.iso: no Photo CD pictures: none of its",
		},
		"a lost picture": {synth.Files{"b.pcd": nil}, ".", "b.pcd: should be a picture but is empty; copy"},
		"a lost picture after a note": {
			synth.Files{"a.pcd": cloud, "b.pcd": nil}, ".",
			"b.pcd: should be a picture but is empty (and 1 more problem); copy",
		},
		"only notes": {
			synth.Files{"a.pcd": synth.Info("1", 0), "b.pcd": synth.Info("1", 0)}, ".", "picture (and 1 more problem)",
		},
		"a lost picture before point clouds": {
			synth.Files{"a.pcd": nil, "b.pcd": cloud}, ".", "a.pcd: should be a picture",
		},
		"three lost pictures": {
			synth.Files{"a.pcd": nil, "b.pcd": nil, "c.pcd": nil}, ".", "(and 2 more problems)",
		},
	} {
		t.Run(name, func(t *testing.T) {
			report := func(p fault.Problem) { t.Errorf("a source that is refused reports %v", p) }
			_, err := Open(filepath.Join(testenv.Write(t, t.TempDir(), c.files), c.source), Options{Report: report})
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q in it", err, c.want)
			}
		})
	}
}

// collection has a loose picture, a lost one, a disc with a lost one, and a disc image that cannot be opened.
var collection = synth.Files{
	"a.pcd": pac, "lost.pcd": nil, "broken.cue": []byte("FILE absent.bin BINARY\nTRACK 01 MODE2/2352\n"),
	"trips/d.iso": synth.ISO(synth.Files{synth.ImagePath(1): claims16Base, synth.ImagePath(2): headerlessPac}),
}

func TestEachProblemIsReportedOnceWhenItsDiscIsFirstUsed(t *testing.T) {
	var reported list
	source := openIn(t, collection, ".", Options{Report: func(p fault.Problem) { reported = append(reported, p.Path) }})
	checkList(t, "after opening", reported, list{"lost.pcd"})
	source.Catalog().Flatten()
	all := source.Catalog().Flatten()
	checkList(t, "after two uses", reported, list{"lost.pcd", "broken.cue", "trips/d.iso/" + synth.ImagePath(2)})
	if len(all.Problems) != len(reported) {
		t.Errorf("the contents have %v", all.Problems)
	}
}

func TestProgressIsToldBeforeEachFile(t *testing.T) {
	var told list
	examining := func(done, total int) { told = append(told, fmt.Sprint(done, " of ", total)) }
	openIn(t, synth.Files{"a.pcd": pac, "b.pcd": pac}, ".", Options{Examining: examining})
	checkList(t, "progress", told, list{"0 of 2", "1 of 2"})
}

func TestFindOpensTheDiscsThatANameLeadsThrough(t *testing.T) {
	c := openIn(t, collection, ".", Options{}).Catalog()
	for name, wantPath := range map[string]string{
		"a": "a.pcd", "trips/d/IMG0001": "trips/d.iso/" + synth.ImagePath(1), "trips/d/IMG0009": "", "x/y": "", "/a": "",
	} {
		m, err := c.Find(name)
		if err != nil || (m == Member{}) != (wantPath == "") || m.Picture != nil && m.Picture.Path != wantPath {
			t.Errorf("%s gives %+v, %v", name, m, err)
		}
	}
	if _, err := c.Find("broken/IMG0001"); fault.CauseOf(err) != fault.AbsentFile {
		t.Errorf("a name in a disc that cannot be opened gives %v", err)
	}
}

func TestADiscOfACollectionCanBeTakenAlone(t *testing.T) {
	c := openIn(t, collection, ".", Options{}).Catalog()
	m, _ := c.Find("trips/d")
	alone, err := m.Disc.OpenAlone()
	testenv.Check(t, err)
	account{pictures: list{"IMG0001"}, problems: list{synth.ImagePath(2) + ": lost-header"}}.check(t, alone.Flatten())
	account{pictures: list{"a"}, problems: list{"lost.pcd: file-cut-short"}}.check(t, c.WithoutDiscs())
}

func TestOmitRemovesAPictureAndItsOriginal(t *testing.T) {
	all := contentsOf(t, synth.Files{"a.pcd": pac, "b.pcd": pac})
	all.Omit(func(path string) bool { return path == "a.pcd" })
	checkList(t, "pictures", namesOf(all.Pictures), list{"b"})
	checkList(t, "originals", originalsOf(all), list{"b.pcd"})
}

func TestTheHighestResolutionThatASourceMayHave(t *testing.T) {
	with64Base := merged(firstExtension, synth.Files{synth.ImagePath(1): claims16Base})
	for name, c := range map[string]struct {
		files synth.Files
		want  decode.Resolution
	}{
		"a loose picture":    {synth.Files{"a.pcd": pac}, decode.Base},
		"a disc with 16Base": {collection, decode.Base16x},
		"a disc with 64Base": {synth.Files{"a.pcd": pac, "d.iso": synth.ISO(with64Base)}, decode.Base64x},
	} {
		t.Run(name, func(t *testing.T) {
			catalog := openIn(t, c.files, ".", Options{}).Catalog()
			for res := decode.Base64x; res >= decode.Base16; res-- {
				if got := catalog.MayHave(res); got != (res <= c.want) {
					t.Errorf("MayHave(%v) is %v", res, got)
				}
			}
		})
	}
}

func TestAFolderOfATreeCanBeOpenedAsASource(t *testing.T) {
	files := synth.Files{"OUT/A.PCD": pac, "OUTER.PCD": pac}
	folder, closer, err := OpenTree(testenv.Write(t, t.TempDir(), files))
	testenv.Check(t, err)
	defer closer.Close()
	image := openIn(t, synth.Files{"d.iso": synth.ISO(files)}, "d.iso", Options{}).Catalog().Flatten().Trees[0]
	for name, tree := range map[string]Tree{"a folder": folder, "a disc image": image} {
		t.Run(name, func(t *testing.T) {
			_, err := fs.Stat(tree, "OUTER.PCD")
			testenv.Check(t, err)
			all, err := tree.Contents("OUT")
			testenv.Check(t, err)
			account{pictures: list{"A"}}.check(t, all)
		})
	}
}

func TestMendedSectorsAreSummedOverTheDiscs(t *testing.T) {
	mending := folderOf(memoryFile("a.pcd", pac))
	mending.Mended = func() int { return 3 }
	top := folderOf()
	top.Discs = []volume.Disc{{Path: "a", Open: discOf(mending).read}, {Path: "b", Open: discOf(mending).read}}
	if got := mustOpen(t, discOf(top)).Flatten().Mended(); got != 6 {
		t.Errorf("got %d", got)
	}
}

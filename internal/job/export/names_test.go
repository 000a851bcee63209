package export

import (
	"os"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
	"pcdfs/internal/text"
)

func TestFilesWhoseNamesClashGetPathsOfTheirOwn(t *testing.T) {
	for name, c := range map[string]struct {
		ignoresCase   bool
		first, second string
		want          string // the path of the second
	}{
		"case where it counts":   {false, "a/x.tif", "a/X.tif", "a/X.tif"},
		"case where it does not": {true, "a/x.tif", "a/X.tif", text.Marked("a/X.tif", "a/X.tif")},
		"the case of a folder":   {true, "a/x.tif", "A/y.tif", "a/y.tif"},
		"two forms of an accent": {false, "a/\u00e9.tif", "a/e\u0301.tif", text.Marked("a/e\u0301.tif", "a/e\u0301.tif")},
	} {
		t.Run(name, func(t *testing.T) {
			n := setUp(t, nil).openExporter().names
			n.ignoresCase = c.ignoresCase
			if first, second := n.pathFor(c.first), n.pathFor(c.second); first != c.first || second != c.want {
				t.Errorf("got %q and %q", first, second)
			}
		})
	}
}

func TestARecordedFileKeepsItsPath(t *testing.T) {
	record := Record{Files: map[string]*File{"a/other.tif": {Wanted: "a/x.tif"}}}
	n := newNames(setUp(t, nil).openExporter().disk, &record)
	if own, clashing := n.pathFor("a/x.tif"), n.pathFor("a/other.tif"); own != "a/other.tif" || clashing == own {
		t.Errorf("got %q and %q", own, clashing)
	}
}

func TestANameThatIsTooLongIsShortenedAndRecorded(t *testing.T) {
	p := setUp(t, nil)
	e, wanted := p.openExporter(), "original/"+strings.Repeat("x", 300)+".dat"
	origin := Origin{Source: 1, Recipe: recipeCopy}
	testenv.Check(t, e.copy(copyJob{wanted: wanted, origin: origin, file: inMemory(notes)}))
	got := e.pathFor(wanted)
	p.requireFile(got, notes)
	if !strings.HasSuffix(got, ".dat") || e.entry(got).Wanted != wanted || len(e.summary.Renamed) != 1 {
		t.Errorf("it is at %q, with %+v", got, e.entry(got))
	}
}

func TestAnUnusualNameIsKeptWhereItCanBe(t *testing.T) {
	const wanted = "original/Été (2).pcd"
	if got := setUp(t, nil).openExporter().pathFor(wanted); got != wanted {
		t.Errorf("got %q", got)
	}
}

func TestItIsFoundOutWhetherCaseCounts(t *testing.T) {
	p := setUp(t, synth.Files{"out/probe": nil})
	if got, want := p.openExporter().names.ignoresCase, exists(os.DirFS(p.out), "PROBE"); got != want {
		t.Errorf("case is taken to be ignored: %v", got)
	}
}

func TestRoleOf(t *testing.T) {
	for name, want := range map[string]struct {
		role    role
		picture string
	}{
		"original/PHOTO_CD/IMAGES/IMG0001.PCD":   {anOriginal, "IMG0001"},
		"salvaged/original/a.pcd.bad-ranges.txt": {aDescription, "a"},
		"metadata/disc/a.json":                   {aDescription, "disc/a"},
		"salvaged/srgb/best/a.png":               {aRendering, "a"},
		"sound/disc/track02.wav":                 {anAudioTrack, ""},
		"srgb/large/a.png":                       {noRole, ""},
		"original/.DS_Store":                     {noRole, ""},
	} {
		if r, picture := roleOf(name); r != want.role || picture != want.picture {
			t.Errorf("%s has role %d and picture %q", name, r, picture)
		}
	}
}

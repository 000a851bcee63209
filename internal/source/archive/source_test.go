package archive_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

// These tests open archives as the commands do, and look at the pictures that come of them.

var (
	pac = sync.OnceValue(func() []byte { return synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac })
	iso = sync.OnceValue(func() []byte { return synth.ISO(synth.Files{synth.ImagePath(1): pac()}) })
)

// contents is what a source was found to hold.
type contents struct {
	intact   []string      // the names of pictures
	damaged  []string      // likewise, if the archive is at fault
	problems []fault.Cause // of all else
}

// expectContents opens a source, and checks its contents and that it leaves no temporary file.
func expectContents(t *testing.T, path string, want contents) {
	t.Helper()
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	source, err := catalog.Open(path, catalog.Options{})
	testenv.Check(t, err)
	var got contents
	all := source.Catalog().Flatten()
	for _, p := range all.Pictures {
		switch err := p.Decode(decode.Base16, nil).Err; {
		case err == nil:
			got.intact = append(got.intact, p.Name)
		case fault.CauseOf(err) == fault.CorruptImage:
			got.damaged = append(got.damaged, p.Name)
		default:
			t.Errorf("%s: %v", p.Name, err)
		}
	}
	for _, p := range all.Problems {
		got.problems = append(got.problems, p.Cause)
	}
	testenv.Check(t, source.Close())
	if !slices.Equal(got.intact, want.intact) || !slices.Equal(got.damaged, want.damaged) ||
		!slices.Equal(got.problems, want.problems) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("%v is in the temporary folder", left)
	}
}

func pictures(names ...string) contents { return contents{intact: names} }

func writeZip(t *testing.T, packed []byte) string {
	t.Helper()
	return filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"d.zip": packed}), "d.zip")
}

func TestWhatArchivesHold(t *testing.T) {
	cue := []byte("FILE \"C:\\rips\\D.BIN\" BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n")
	largeISO := synth.ISO(synth.Files{synth.ImagePath(1): pac(), "FILLER.DAT": make([]byte, 8<<20)})
	for name, c := range map[string]struct {
		files synth.Files
		want  contents
	}{
		"loose pictures among other files": {
			synth.Files{"a.pcd": pac(), "x/b.PCD": pac(), "__MACOSX/._a.pcd": {0}, "notes.txt": {1}}, pictures("a", "x/b"),
		},
		"a copied disc": {synth.Files{synth.ImagePath(3): pac()}, pictures("IMG0003")},
		"a copied disc in a folder": {
			synth.Files{"Holiday/" + synth.ImagePath(2): pac(), "README": {1}}, pictures("IMG0002"),
		},
		"two copied discs": {
			synth.Files{"a/" + synth.ImagePath(1): pac(), "b/" + synth.ImagePath(1): pac()},
			pictures("a/IMG0001", "b/IMG0001"),
		},
		"a large image with its sheet": {synth.Files{"x/d.cue": cue, "x/d.bin": largeISO}, pictures("IMG0001")},
		"an image and a picture":       {synth.Files{"d.iso": iso(), "a.pcd": pac()}, pictures("a", "d/IMG0001")},
		"names that lead outside":      {synth.Files{"../../etc/a.pcd": pac(), `\x.pcd`: pac()}, pictures("etc/a", "x")},
		"another archive": {
			synth.Files{"a.pcd": pac(), "inner.zip": synth.ZIP(synth.Files{"b.pcd": pac()}, synth.Stored)},
			contents{intact: []string{"a"}, problems: []fault.Cause{fault.OtherFormat}},
		},
	} {
		for how, packing := range map[string]synth.Packing{"stored": synth.Stored, "compressed": synth.Deflated} {
			t.Run(name+"/"+how, func(t *testing.T) { expectContents(t, writeZip(t, synth.ZIP(c.files, packing)), c.want) })
		}
	}
}

func TestAnArchiveTakesNoNameThatSomethingElseHas(t *testing.T) {
	packed := synth.ZIP(synth.Files{"a.pcd": pac()}, synth.Stored)
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"one.zip": packed,
		"two.zip": packed, "two.iso": iso(),
		"x.zip": packed, "x/a.pcd": pac(),
	})
	expectContents(t, dir, pictures("one/a", "two/IMG0001", "two.zip/a", "x.zip/a", "x/a"))
}

// Nothing in a picture shows a changed bit in its lower resolutions. Only the archive's CRC does.
func TestAWrongCRCIsDamage(t *testing.T) {
	const inBase16, inBase = 20_000, 500_000
	flipped := func(files synth.Files, at int) string {
		packed := synth.ZIP(files, synth.Stored)
		packed[at] ^= 1
		return writeZip(t, packed)
	}
	two, onlyB := synth.Files{"a.pcd": pac(), "b.pcd": pac()}, contents{intact: []string{"b"}, damaged: []string{"a"}}
	t.Run(
		"in the start, which is read unchecked",
		func(t *testing.T) { expectContents(t, flipped(two, inBase16), onlyB) },
	)
	t.Run("further on", func(t *testing.T) { expectContents(t, flipped(two, inBase), onlyB) })
	t.Run("in a disc image", func(t *testing.T) {
		_, err := catalog.Open(flipped(synth.Files{"d.iso": iso()}, inBase), catalog.Options{})
		if err == nil || !strings.Contains(err.Error(), "does not match its CRC") {
			t.Errorf("got %v", err)
		}
	})
}

func TestArchivesFrom7Zip(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"empty": {}, "a.iso": iso(), "x/b.pcd": pac()})
	for name, level := range map[string]string{"solid.7z": "-mx1", "stored.7z": "-mx0", "stored.zip": "-mx0"} {
		t.Run(name, func(t *testing.T) {
			testenv.Run(t, dir, "7z", "a", level, name, "empty", "a.iso", "x")
			expectContents(t, filepath.Join(dir, name), pictures("a/IMG0001", "x/b"))
		})
	}
}

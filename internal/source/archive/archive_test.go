package archive_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

var pac = sync.OnceValue(func() []byte { return synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac })

// account is listed, and sees that no temporary file stays.
func account(t *testing.T, path string) string {
	t.Helper()
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	got := listed(path)
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("%v is in the temporary folder", left)
	}
	return got
}

// listed returns the names of the pictures, each with its cause if it is not
// whole, and then the causes of the problems.
func listed(path string) string {
	source, err := catalog.Open(path, catalog.Options{})
	if err != nil {
		return err.Error()
	}
	defer source.Close()
	var parts []string
	all := source.Catalog().Flatten()
	for _, p := range all.Pictures {
		if err := p.Examine(p.Best, nil).Err; err != nil {
			parts = append(parts, p.Name+":"+string(fault.CauseOf(err)))
		} else {
			parts = append(parts, p.Name)
		}
	}
	for _, p := range all.Problems {
		parts = append(parts, "!"+string(p.Cause))
	}
	return strings.Join(parts, " ")
}

func TestWhatArchivesHold(t *testing.T) {
	iso := synth.ISO(synth.Files{synth.ImagePath(1): pac(), "FILLER.DAT": make([]byte, 9<<20)})
	cue := []byte("FILE \"C:\\rips\\D.BIN\" BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n")
	for want, files := range map[string]synth.Files{
		"a x/b":               {"a.pcd": pac(), "x/b.PCD": pac(), "__MACOSX/._a.pcd": {0}, "notes.txt": {1}},
		"IMG0002":             {"Holiday/" + synth.ImagePath(2): pac(), "README": {1}},
		"IMG0003":             {synth.ImagePath(3): pac()},
		"IMG0001":             {"x/d.cue": cue, "x/d.bin": iso},
		"a d/IMG0001":         {"d.iso": iso, "a.pcd": pac()},
		"etc/a x":             {"../../etc/a.pcd": pac(), `\x.pcd`: pac()},
		"a !other-format":     {"a.pcd": pac(), "inner.zip": synth.ZIP(synth.Files{"b.pcd": pac()}, synth.Stored)},
		"a/IMG0001 b/IMG0001": {"a/" + synth.ImagePath(1): pac(), "b/" + synth.ImagePath(1): pac()},
	} {
		for _, method := range []synth.Packing{synth.Stored, synth.Deflated} {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"d.zip": synth.ZIP(files, method)})
			if got := account(t, dir+"/d.zip"); got != want {
				t.Errorf("method %d: got %q, want %q", method, got, want)
			}
		}
	}
}

func TestAnArchiveTakesNoNameThatSomethingElseHas(t *testing.T) {
	packed := synth.ZIP(synth.Files{"a.pcd": pac()}, synth.Deflated)
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"one.zip": packed,
		"two.zip": packed,
		"two.iso": synth.ISO(synth.Files{synth.ImagePath(1): pac()}),
		"x.zip":   packed,
		"x/a.pcd": pac(),
	})
	if got, want := account(t, dir), "one/a two/IMG0001 two.zip/a x.zip/a x/a"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAWrongCRCIsDamage(t *testing.T) {
	for want, files := range map[string]synth.Files{
		"a:corrupt-image b":      {"a.pcd": pac(), "b.pcd": pac()},
		"does not match its CRC": {"d.iso": synth.ISO(synth.Files{synth.ImagePath(1): pac()})},
	} {
		packed := synth.ZIP(files, synth.Stored)
		packed[500_000] ^= 1 // nothing in the picture itself shows this
		got := account(t, testenv.Write(t, t.TempDir(), synth.Files{"d.zip": packed})+"/d.zip")
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, c := range map[string]struct{ count, size uint64 }{
		"in one file": {1, archive.MaxUnpacked + 1}, "in all": {9, archive.MaxUnpacked},
		"100000 files": {archive.MaxMembers + 1, 0},
	} {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		for i := range c.count {
			_, err := w.CreateRaw(
				&zip.FileHeader{Name: fmt.Sprint(i, ".iso"), Method: zip.Deflate, UncompressedSize64: c.size},
			)
			testenv.Check(t, err)
		}
		testenv.Check(t, w.Close())
		got := account(t, testenv.Write(t, t.TempDir(), synth.Files{"d.zip": file.Bytes()})+"/d.zip")
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestArchivesFrom7Zip(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac(), "b.pcd": pac()})
	for name, c := range map[string]struct {
		flags, want string
		flip        int
	}{
		"sevenZip.7z":   {"-mx1", "a b", 0},
		"flipped.7z": {"-mx0", "a:corrupt-image b", 500_000},
		"locked.7z":  {"-pa -mhe", "password", 0},
		"locked.zip": {"-pa", "password", 0},
		"bzip2.zip":  {"-mm=bzip2", "method 12", 0},
	} {
		testenv.Run(t, dir, "7z", append([]string{"a", name, "a.pcd", "b.pcd"}, strings.Fields(c.flags)...)...)
		data := testenv.Read(t, dir, name)
		if c.flip > 0 {
			data[c.flip] ^= 1
			testenv.Write(t, dir, synth.Files{name: data})
		}
		if got := account(t, filepath.Join(dir, name)); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestASmallMemberIsCheckedToo(t *testing.T) {
	packed := bytes.Replace(synth.ZIP(synth.Files{"a": []byte("right")}, synth.Stored), []byte("right"), []byte("wrong"),
		1)
	file := &volume.File{Size: int64(len(packed)), ReaderAt: bytes.NewReader(packed)}
	members, err := archive.NewUnpacker(volume.Options{}).
		Members(archive.Recognise(file, func(string) *volume.File { return nil }))
	testenv.Check(t, err)
	if _, err := members[0].ReadAt(make([]byte, 5), 0); err == nil {
		t.Error("it was read")
	}
}

func TestTheStartOfAMemberIsNoPictureUntilItsCRCHolds(t *testing.T) {
	const inBase16 = 20_000
	packed := synth.ZIP(synth.Files{"a.pcd": pac()}, synth.Stored)
	packed[inBase16] ^= 1
	source, err := catalog.Open(testenv.Write(t, t.TempDir(), synth.Files{"d.zip": packed})+"/d.zip", catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	err = source.Catalog().Flatten().Pictures[0].Decode(decode.Base16, nil).Err
	if err == nil || fault.CauseOf(err) != fault.CorruptImage {
		t.Errorf("got %v", err)
	}
}

func TestWhatIsStoredNeedsNoTemporaryFile(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"empty": {},
		"a.iso": synth.ISO(synth.Files{synth.ImagePath(1): pac(), "FILLER.DAT": make([]byte, 9<<20)}),
		"b.pcd": pac(),
	})
	for _, name := range []string{"d.7z", "d.zip"} {
		testenv.Run(t, dir, "7z", "a", "-mx0", name, "empty", "a.iso", "b.pcd")
	}
	t.Setenv("TMPDIR", dir+"/absent")
	for _, name := range []string{"d.7z", "d.zip"} {
		if got := listed(filepath.Join(dir, name)); got != "a/IMG0001 b" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

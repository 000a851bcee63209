package host_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestAChangedFileIsNotRead(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": []byte("first")})
	v := disctest.Open(t, dir)
	testenv.Write(t, dir, synth.Files{"a": []byte("another")})
	if _, err := disctest.ReadFile(v, "a"); err == nil || fault.CauseOf(err) != fault.SourceChanged {
		t.Errorf("got %v", err)
	}
}

func TestLoopDevice(t *testing.T) {
	testenv.Tools(t, "losetup")
	image, _ := disctest.Dump(2048)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.iso": image})
	attach := []string{"--find", "--show", "--read-only", "--sector-size", "2048", filepath.Join(dir, "disc.iso")}
	out, err := exec.Command("losetup", attach...).Output()
	if err != nil {
		testenv.Missing(t, "a loop device")
	}
	device := strings.TrimSpace(string(out))
	t.Cleanup(func() { testenv.Run(t, "", "losetup", "--detach", device) })
	disctest.CheckThreeSessions(t, disctest.Open(t, device))
}

func TestOnlyLinksToFilesInsideAreFollowed(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/a.pcd": []byte("a"), "secret": []byte("s")})
	for link, target := range map[string]string{"b.pcd": "a.pcd", "c.pcd": "../secret", "loop": "."} {
		if err := os.Symlink(target, filepath.Join(dir, "in", link)); err != nil {
			testenv.Missing(t, "symbolic links")
		}
	}
	if v := disctest.Open(t, dir, "in"); len(v.Files) != 2 || len(v.Problems) != 2 || v.Problems[0].Path != "c.pcd" {
		t.Errorf("files %v, problems %v", v.Files, v.Problems)
	}
}

func pathsOf(v *volume.Volume) (paths []string) {
	for _, item := range v.Files {
		paths = append(paths, item.Path)
	}
	return paths
}

func cueFor(name string) []byte {
	return []byte("FILE \"" + name + "\" BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n")
}

func TestWhereASheetsFileIsLookedFor(t *testing.T) {
	for name, c := range map[string]struct {
		listed, actual string // the sheet is in/x/d.cue, and the source is the folder in
		isFound        bool
	}{
		"beside it, in another case":  {"TRACK.BIN", "in/x/track.bin", true},
		"below it, in another case":   {`Data\TRACK.BIN`, "in/x/data/track.bin", true},
		"above it, within the source": {"../track.bin", "in/track.bin", true},
		"by the last part of a path":  {`C:\rips\track.bin`, "in/x/track.bin", true},
		"renamed with the sheet":      {"track.bin", "in/x/d.bin", true},
		"outside the source":          {"../../track.bin", "track.bin", false},
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"in/x/d.cue": cueFor(c.listed), c.actual: disctest.SmallISO()})
			v := disctest.Open(t, dir, "in")
			if len(v.Discs) != 1 || v.Discs[0].Path != "x/d.cue" {
				t.Fatalf("the discs are %v", v.Discs)
			}
			if _, err := v.Discs[0].Open(); (err == nil) != c.isFound {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestADumpIsOneDisc(t *testing.T) {
	v := disctest.Open(t, testenv.Write(t, t.TempDir(), synth.Files{
		"d.cue": cueFor("d.bin"), "second.cue": cueFor("d.bin"), "d.bin": disctest.SmallISO(),
		"d.scm": {1}, "d (Track 00).bin": {1}, "notes.txt": {1},
	}))
	if len(v.Discs) != 1 || !slices.Equal(pathsOf(v), []string{"notes.txt"}) || fault.Serious(v.Problems) {
		t.Errorf("discs %v, files %v, problems %v", v.Discs, pathsOf(v), v.Problems)
	}
}

func TestARawImageWhoseStartIsLostIsOpenedUnderAnyName(t *testing.T) {
	image, _ := disctest.Dump(2352)
	clear(image[:200*2352])
	v := disctest.Open(t, testenv.Write(t, t.TempDir(), synth.Files{"disc": image}), "disc")
	if v.Info.Container != "raw image" || len(v.Files) == 0 {
		t.Errorf("got %+v with %d files", v.Info, len(v.Files))
	}
}

func TestOpeningSectorsNamesEveryFileOfTheImage(t *testing.T) {
	dir, err := host.Resolve(testenv.Write(t, t.TempDir(), synth.Files{
		"d.cue": cueFor("track.bin"), "track.bin": disctest.SmallISO(), "notes.txt": {1},
		"d.zip": synth.ZIP(synth.Files{"d.iso": disctest.SmallISO()}, synth.Stored),
	}))
	testenv.Check(t, err)
	both := []string{filepath.Join(dir, "d.cue"), filepath.Join(dir, "track.bin")}
	for name, want := range map[string][]string{
		"d.cue": both, "track.bin": both, "notes.txt": nil, "d.zip": nil, ".": nil,
	} {
		t.Run(name, func(t *testing.T) {
			opened, err := host.OpenSectors(filepath.Join(dir, name), volume.Options{})
			testenv.Check(t, err)
			defer opened.Close()
			if _, files, err := opened.VirtualDrive(); !slices.Equal(files, want) || (err != nil) != (want == nil) {
				t.Errorf("got %q, %v", files, err)
			}
		})
	}
}

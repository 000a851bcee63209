package main

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"pcdfs/decode"
	pcd "pcdfs/fs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/synth"
)

// dated returns a Base picture that has a scan time, and differs from small.
var dated = sync.OnceValue(func() []byte {
	spec := synth.Bright(1)
	spec.Highest, spec.Detail = decode.Base, decode.Base16
	return spec.Encode().Pac
})

func TestExportHasTheMountsPixels(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(pictures(1, dated()))})
	stdout, stderr := pcdfs(t, dir, exitOK, "export", "d.iso", "out")
	expect(t, stdout+stderr, "4 files written", "exporting 1/1 IMG0001")
	want := []string{
		"metadata/IMG0001.json",
		"original/" + synth.ImagePath(1),
		"pcdfs-export.json",
		"rimm/best/IMG0001.tif",
		"srgb/best/IMG0001.png",
	}
	if got := slices.Sorted(maps.Keys(snapshot(t, dir+"/out"))); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	pcdfs(t, dir, exitOK, "export", "d.iso", "out", "--encodings", "rimm8,ycc,jpeg,srgb", "--resolutions", "base")
	tree, err := pcd.Open(filepath.Join(dir, "d.iso"), pcd.Options{Encodings: []string{"srgb", "rimm", "rimm8", "ycc"}})
	testenv.Check(t, err)
	defer tree.Close()
	for name, got := range snapshot(t, dir+"/out") {
		mounted, _ := fs.ReadFile(tree, name)
		switch filepath.Ext(name) {
		case ".jpg":
			if d := compare(t, decodeImage(t, got), loadImage(t, dir, "out/srgb/base/IMG0001.png"), nil); d.mean > 5 {
				t.Errorf("the JPEG is off by %+v", d)
			}
		case ".png", ".tif":
			if d := compare(t, decodeImage(t, got), decodeImage(t, mounted), nil); d.worst > 0 || len(got) >= len(mounted) {
				t.Errorf("%s: off by %+v, in %d bytes against %d", name, d, len(got), len(mounted))
			}
		default:
			if name != export.RecordFile && !bytes.Equal(got, mounted) {
				t.Errorf("%s differs", name)
			}
		}
	}
	if info, _ := os.Stat(dir + "/out/srgb/best/IMG0001.png"); info.ModTime().Year() != 1994 {
		t.Errorf("its time is %v", info.ModTime())
	}
	t.Setenv("GOMAXPROCS", "1")
	stdout, _ = pcdfs(t, dir, exitOK, "export", "d.iso", "out")
	expect(t, stdout, "0 files written, 4 already there")
}

func TestExportNeverReplacesADifferentFile(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a/IMG0001.PCD": small(), "b/IMG0001.PCD": dated()})
	pcdfs(t, dir, exitOK, "export", "a", "out", "--resolutions", "base16")
	before := snapshot(t, dir+"/out")
	_, stderr := pcdfs(t, dir, exitFailure, "export", "b", "out", "--resolutions", "base16")
	expect(t, stderr, "different pictures of the same names (IMG0001)", "--force")
	if !maps.EqualFunc(before, snapshot(t, dir+"/out"), bytes.Equal) {
		t.Error("the export changed")
	}
	stdout, _ := pcdfs(t, dir, exitOK, "export", "b", "out", "--resolutions", "base16", "--force")
	expect(t, stdout, "original/IMG0001.PCD: is now at replaced/original/IMG0001.PCD")
	if !bytes.Equal(testenv.Read(t, dir, "out/original/IMG0001.PCD"), dated()) {
		t.Error("--force did not replace it")
	}
}

func TestExportSalvage(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/bad.pcd": damaged(), "in/good.pcd": small()})
	for flag, want := range map[string][]string{
		"--salvage=false": {"jpeg/best/good.jpg", export.RecordFile},
		"--salvage=true":  {"jpeg/best/good.jpg", export.RecordFile, "salvaged/jpeg/best/bad.jpg"},
	} {
		out := t.TempDir()
		stdout, _ := pcdfs(t, dir, exitDamage, "export", "in", out, "--encodings", "jpeg", "--pictures-only", flag)
		expect(t, stdout, "bad: 16base is damaged in rows", "whole at 4base, which --resolutions 4base exports")
		if !slices.Equal(slices.Sorted(maps.Keys(snapshot(t, out))), want) {
			t.Errorf("%s: want just %q", flag, want)
		}
	}
	stdout, _ := pcdfs(t, dir, exitDamage, "export", "in", "out", "--resolutions", "4base", "--encodings", "jpeg")
	expect(t, stdout, "good: it goes up to base only")
}

func TestAnotherTitleIsReported(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--title", "Rome", "--resolutions", "base16")
	said, _ := pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--title", "Paris", "--resolutions", "base16")
	expect(t, said, "The title was not put into 2 picture files")
}

// fullPipe returns a pipe that nobody reads, so that a program which writes to it waits for ever.
func fullPipe(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	testenv.Check(t, err)
	t.Cleanup(func() { _, _ = r.Close(), w.Close() })
	go func() { _, _ = w.Write(make([]byte, 4<<20)) }() // fails when the pipe is closed
	_, err = r.Read(make([]byte, 1))                    // the write has begun
	testenv.Check(t, err)
	return w
}

func TestExportFinishesAfterAKill(t *testing.T) {
	t.Parallel()
	const total = 8
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(pictures(total, small()))})
	args := []string{"export", "d.iso", "--bag", "--resolutions", "base4"}
	pcdfs(t, dir, exitOK, append(args, "clean")...)

	cmd := exec.CommandContext(t.Context(), program, append(args, "out")...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOMAXPROCS=2")
	cmd.Stderr = fullPipe(t) // it cannot report its first picture, and so cannot finish before it is killed
	testenv.Check(t, cmd.Start())
	testenv.Eventually(t, "a picture is written", func() bool {
		written, _ := os.ReadDir(dir + "/out/data/srgb/base4")
		return len(written) > 0
	})
	testenv.Check(t, cmd.Process.Kill())
	if cmd.Wait() == nil {
		t.Fatal("the export ended before it could be killed")
	}

	pcdfs(t, dir, exitDamage, "verify", "out")
	pcdfs(t, dir, exitOK, append(args, "out")...)
	pcdfs(t, dir, exitOK, "verify", "out")
	const filesPerPicture, bagFiles = 4, 5
	if !maps.EqualFunc(snapshot(t, dir+"/clean/data"), snapshot(t, dir+"/out/data"), bytes.Equal) ||
		len(snapshot(t, dir+"/out")) != total*filesPerPicture+bagFiles {
		t.Error("the result differs from an undisturbed export")
	}
}

func TestBag(t *testing.T) {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/100% a.pcd": small(), "more/b.pcd": small(), "used/x": {1}})
	exportTo := func(t *testing.T, want int, source, dest string, flags ...string) {
		t.Helper()
		pcdfs(t, dir, want, append([]string{"export", source, dest, "--resolutions", "base16"}, flags...)...)
	}
	exportTo(t, exitOK, "in", "bag", "--bag")
	pcdfs(t, dir, exitOK, "verify", "bag")
	whole := snapshot(t, dir+"/bag")
	const picture = "data/srgb/base16/100% a.png"

	t.Run("it follows the standard", func(t *testing.T) {
		expect(t, string(whole["manifest-sha256.txt"]), "  data/srgb/base16/100%25 a.png\n")
		expect(t, string(whole["bagit.txt"]), "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
	})
	t.Run("sha256sum accepts its manifests", func(t *testing.T) {
		exportTo(t, exitOK, "more", "plain-names", "--bag")
		testenv.Run(
			t,
			dir+"/plain-names",
			"sha256sum",
			"--check",
			"--strict",
			"manifest-sha256.txt",
			"tagmanifest-sha256.txt",
		)
	})
	t.Run("a folder with other files does not become one", func(t *testing.T) {
		exportTo(t, exitFailure, "in", "used", "--bag")
	})
	t.Run("adding to it needs --bag", func(t *testing.T) { exportTo(t, exitFailure, "more", "bag") })
	for name, state := range map[string]string{
		"data/metadata/100% a.json": "changed", "data/new": "extra", "bag-info.txt": "changed",
	} {
		t.Run(name+" is "+state, func(t *testing.T) {
			altered := maps.Clone(whole)
			altered[name] = []byte{0}
			stdout, _ := pcdfs(t, dir, exitDamage, "verify", testenv.Write(t, t.TempDir(), altered))
			expect(t, stdout, state+": "+name)
		})
	}
	for name := range whole {
		t.Run(name+" is missing", func(t *testing.T) {
			rest := maps.Clone(whole)
			delete(rest, name)
			stdout, _ := pcdfs(t, dir, exitDamage, "verify", testenv.Write(t, t.TempDir(), rest))
			expect(t, stdout, "missing: "+name)
		})
	}
	t.Run("adding to it does not accept a file that has decayed", func(t *testing.T) {
		testenv.Write(t, dir, synth.Files{"bag/" + picture: {0}})
		exportTo(t, exitFailure, "more", "bag", "--bag")
		stdout, _ := pcdfs(t, dir, exitDamage, "verify", "bag")
		expect(t, stdout, "changed: "+picture, "1 problem.")
	})
}

package main

import (
	"bytes"
	"fmt"
	"image"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	pcd "pcdfs/fs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/synth"
)

func decodeImage(t *testing.T, data []byte) image.RGBA64Image {
	t.Helper()
	img, _, err := image.Decode(bytes.NewReader(data))
	testenv.Check(t, err)
	return img.(image.RGBA64Image)
}

func loadImage(t *testing.T, path ...string) image.RGBA64Image {
	t.Helper()
	return decodeImage(t, testenv.Read(t, path...))
}

// differences are in 8-bit codes, over all samples.
type differences struct{ mean, worst, shareOver2 float64 }

// compare looks at the pixels of a for which only is true, or at all.
func compare(t *testing.T, a, b image.RGBA64Image, only func(x, y int) bool) (d differences) {
	t.Helper()
	if a.Bounds() != b.Bounds() {
		t.Fatalf("sizes %v and %v", a.Bounds(), b.Bounds())
	}
	samples := 0.0
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			if only != nil && !only(x, y) {
				continue
			}
			p, q := a.RGBA64At(x, y), b.RGBA64At(x, y)
			for _, pair := range [...][2]uint16{{p.R, q.R}, {p.G, q.G}, {p.B, q.B}} {
				off := math.Abs(float64(pair[0])-float64(pair[1])) / 257
				d.mean, d.worst, samples = d.mean+off, max(d.worst, off), samples+1
				if off > 2 {
					d.shareOver2++
				}
			}
		}
	}
	d.mean, d.shareOver2 = d.mean/samples, d.shareOver2/samples
	return d
}

// snapshot returns every file below dir, and every empty folder as nil.
func snapshot(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	testenv.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		entries, _ := os.ReadDir(filepath.Join(dir, name))
		if err == nil && !e.IsDir() {
			files[name] = testenv.Read(t, dir, name)
		} else if len(entries) == 0 {
			files[name] = nil
		}
		return err
	}))
	return files
}

func TestExportHasTheMountsPixels(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(synth.Files{synth.ImagePath(1): bright()})})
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
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a/IMG0001.PCD": small(), "b/IMG0001.PCD": bright()})
	pcdfs(t, dir, exitOK, "export", "a", "out")
	before := snapshot(t, dir+"/out")
	_, stderr := pcdfs(t, dir, exitFailure, "export", "b", "out")
	expect(t, stderr, "different pictures of the same names (IMG0001)", "--force")
	if !maps.EqualFunc(before, snapshot(t, dir+"/out"), bytes.Equal) {
		t.Error("the export changed")
	}
	stdout, _ := pcdfs(t, dir, exitOK, "export", "b", "out", "--force")
	expect(t, stdout, "original/IMG0001.PCD: is now at replaced/original/IMG0001.PCD")
	if !bytes.Equal(testenv.Read(t, dir, "out/original/IMG0001.PCD"), bright()) {
		t.Error("--force did not replace it")
	}
}

func TestVerifyFindsEveryExportAndBag(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(synth.Files{synth.ImagePath(1): small()})})
	quick := []string{"--encodings", "jpeg", "--resolutions", "base16"}
	pcdfs(t, dir, exitOK, append(quick, "export", "d.iso", "shelf/1994/bag", "--bag")...)
	pcdfs(t, dir, exitOK, append(quick, "export", "d.iso", "shelf/plain")...)
	pcdfs(t, dir, exitOK, append(quick, "export", "d.iso", "shelf/plain/within", "--pictures-only")...)
	whole := snapshot(t, dir+"/shelf")
	for _, decayed := range []string{
		"", "1994/bag/data/original/" + synth.ImagePath(1), "1994/bag/data/jpeg/base16/IMG0001.jpg",
		"plain/original/" + synth.ImagePath(1), "plain/within/jpeg/base16/IMG0001.jpg",
	} {
		files, want := maps.Clone(whole), exitOK
		if decayed != "" {
			files[decayed], want = slices.Clone(whole[decayed]), exitDamage
			files[decayed][len(files[decayed])/2] ^= 1
		}
		zipped := synth.ZIP(files, synth.Deflated)
		copies := testenv.Write(t, t.TempDir(), synth.Files{"shelf.zip": zipped, "downloads/shelf.zip": zipped})
		testenv.Write(t, copies+"/shelf", files)
		for _, source := range []string{"shelf", "shelf.zip", "downloads"} {
			stdout, _ := pcdfs(t, copies, want, "verify", source)
			expect(t, stdout, "3 exports and bags")
			stdout, _ = pcdfs(t, copies, want, "verify", source, "--json")
			expect(t, stdout, `"exports": [`, fmt.Sprintf("{\n  \"whole\": %v", want == exitOK))
		}
		if strings.HasPrefix(decayed, "plain/") {
			pcdfs(t, copies, exitDamage, "verify", "shelf/plain")
		}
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
	stdout, _ := pcdfs(t, dir, exitDamage, "export", "in", "out", "--resolutions", "4base")
	expect(t, stdout, "good: it goes up to base only")
}

func pictures(n int, pac []byte) synth.Files {
	files := synth.Files{}
	for i := range n {
		files[synth.ImagePath(i+1)] = pac
	}
	return files
}

func TestExportFinishesAfterAKill(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(pictures(40, small()))})
	args := []string{"export", filepath.Join(dir, "d.iso"), "--bag"}
	pcdfs(t, dir, exitOK, append(args, "clean")...)
	cmd := exec.Command(program, append(args, filepath.Join(dir, "out"))...)
	testenv.Check(t, cmd.Start())
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		done, _ := os.ReadDir(dir + "/out/data/srgb/best")
		if aside, _ := os.ReadDir(dir + "/out/.pcdfs-partial"); len(done) > 1 && len(aside) > 0 {
			break
		}
	}
	testenv.Check(t, cmd.Process.Kill())
	if cmd.Wait() == nil {
		t.Fatal("the export ended before it could be killed")
	}
	pcdfs(t, dir, exitDamage, "verify", "out")
	pcdfs(t, dir, exitOK, append(args, "out")...)
	pcdfs(t, dir, exitOK, "verify", "out")
	if !maps.EqualFunc(snapshot(t, dir+"/clean/data"), snapshot(t, dir+"/out/data"), bytes.Equal) ||
		len(snapshot(t, dir+"/out")) != 40*4+5 {
		t.Error("the result differs from an undisturbed export")
	}
}

func TestBag(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/100% a.pcd": small(), "more/b.pcd": small(), "used/x": {1}})
	pcdfs(t, dir, exitFailure, "export", "in", "used", "--bag")
	pcdfs(t, dir, exitOK, "export", "in", "bag", "--bag")
	pcdfs(t, dir, exitFailure, "export", "more", "bag")
	expect(t, string(testenv.Read(t, dir, "bag/manifest-sha256.txt")), "  data/srgb/best/100%25 a.png\n")
	expect(t, string(testenv.Read(t, dir, "bag/bagit.txt")), "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
	pcdfs(t, dir, exitOK, "verify", "bag")
	whole := snapshot(t, dir+"/bag")
	for want, name := range map[string]string{
		"changed: data/metadata/100% a.json": "data/metadata/100% a.json", "extra: data/new": "data/new",
		"changed: bag-info.txt": "bag-info.txt",
	} {
		stdout, _ := pcdfs(t, dir, exitDamage, "verify",
			testenv.Write(t, testenv.Write(t, t.TempDir(), whole), synth.Files{name: {0}}))
		expect(t, stdout, want)
	}
	for name := range whole {
		rest := maps.Clone(whole)
		delete(rest, name)
		stdout, _ := pcdfs(t, dir, exitDamage, "verify", testenv.Write(t, t.TempDir(), rest))
		expect(t, stdout, "missing: "+name)
	}
	// Adding to a bag must not bless a file that has decayed.
	testenv.Write(t, dir, synth.Files{"bag/data/srgb/best/100% a.png": {0}})
	pcdfs(t, dir, exitFailure, "export", "more", "bag", "--bag")
	stdout, _ := pcdfs(t, dir, exitDamage, "verify", "bag")
	expect(t, stdout, "changed: data/srgb/best/100% a.png", "1 problem.")

	pcdfs(t, dir, exitOK, "export", "more", "plain", "--bag")
	testenv.Run(t, dir+"/plain", "sha256sum", "--check", "--strict", "manifest-sha256.txt", "tagmanifest-sha256.txt")
}

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/synth"
)

// program is the real binary: a process cannot safely use a mount that it serves.
var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "pcdfs-test-")
	if err == nil {
		name := "pcdfs"
		if runtime.GOOS == "windows" {
			name += ".exe"
		}
		program, err = testenv.Build(dir, name)
	}
	code := 1
	if err == nil {
		_ = os.Setenv("XDG_STATE_HOME", filepath.Join(dir, "state"))
		code = m.Run()
	} else {
		fmt.Println(err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

var (
	bright = sync.OnceValue(func() []byte { return synth.Bright(1).Encode().Pac })
	small  = sync.OnceValue(func() []byte {
		return synth.Spec{Scene: synth.Lighthouse, Highest: decode.Base, Rotation: 1}.Encode().Pac
	})
)

func damaged() []byte {
	pac := slices.Clone(bright())
	clear(pac[3e6:][:2000])
	return pac
}

// pcdfs runs the program in dir, expects an exit code, and returns its output and its messages.
func pcdfs(t testing.TB, dir string, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &out, &messages
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != want {
		t.Fatalf("pcdfs %q: %v, want exit code %d\n%.3000s%.3000s", args, err, want, &out, &messages)
	}
	return out.String(), messages.String()
}

func expect(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, got)
		}
	}
}

func parseJSON[T any](t *testing.T, data string) (value T) {
	t.Helper()
	testenv.Check(t, json.Unmarshal([]byte(data), &value))
	return value
}

func TestWrongUsage(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	for _, line := range []string{
		"frobnicate", "info", "export a.pcd out --view x=srgb,date=94", "info a b", "info a.pcd --jsn", "export a.pcd",
		"export a.pcd out --encodings gif", "export a.pcd out --resolutions big",
		"export a.pcd out --quality 0", "export a.pcd out --view x=srgb,loud", "export . out", "profile a b",
		"profile a b -o c --model cubic",
		"profile a b -o c --corners 1,2", "profile a.pcd b -o a.pcd", "thumbnail a.pcd a.pcd",
	} {
		stdout, stderr := pcdfs(t, dir, exitUsage, strings.Fields(line)...)
		if stdout != "" || !strings.Contains(stderr, "--help") {
			t.Errorf("%s printed %q and %q", line, stdout, stderr)
		}
	}
	pcdfs(t, dir, exitUsage, "verify", "")
	_, stderr := pcdfs(t, dir, exitFailure, "info", "nowhere")
	expect(t, stderr, "nowhere: ")
}

func TestHelp(t *testing.T) {
	for line, want := range map[string]string{
		"--version": "pcdfs version", "completion bash": "__start_pcdfs", "man": ".SS pcdfs export",
		"help verify": "--json",
	} {
		stdout, _ := pcdfs(t, "", exitOK, strings.Fields(line)...)
		expect(t, stdout, want)
	}
}

func TestByteSize(t *testing.T) {
	for value, want := range map[string]byteSize{
		"512MiB": 512 << 20, "1.5g": 3 << 29, "2 GB": 2e9, "0": 0, "100": 100, "-1M": -1, "lots": -1, "": -1,
	} {
		got := byteSize(-1)
		if err := got.Set(value); got != want || (err != nil) != (want < 0) {
			t.Errorf("%q gives %d, %v", value, got, err)
		}
	}
}

func TestInfoAndVerify(t *testing.T) {
	var d synth.Disc
	first := d.Add(synth.Files{synth.ImagePath(1): bright()}).Raw(2352)
	second := d.Add(synth.Files{synth.ImagePath(2): small(), "PHOTO_CD/INFO.PCD": synth.Info("123456789012", 2)}).
		Raw(2352)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"whole.bin": slices.Concat(first, second)})
	clear(first[1500*2352+99:][:999])
	testenv.Write(t, dir, synth.Files{"bad.bin": slices.Concat(first, second)})

	stdout, _ := pcdfs(t, dir, exitOK, "info", "whole.bin")
	expect(t, stdout, "raw image, 2 sessions", "serial 123456789012", "IMG0002  base    512x768", "Kodak Gold 100 Gen 2")
	stdout, _ = pcdfs(t, dir, exitOK, "info", "whole.bin", "--json")
	expect(t, stdout, `"container": "raw image"`, `"sessions": 2`, `"scan_time": "1994-07-16T10:01:00Z"`,
		`"best": "16base"`, `"quarter_turns": 1`)
	pcdfs(t, dir, exitOK, "verify", "whole.bin")

	stdout, _ = pcdfs(t, dir, exitDamage, "verify", "bad.bin")
	expect(t, stdout, "IMG0001: DAMAGED; whole: base16 base4 base 4base", "16base: rows ",
		"sector 1500 fails its checksum", "IMG0002: ok")
	stdout, _ = pcdfs(t, dir, exitDamage, "verify", "bad.bin", "--json")
	r := parseJSON[verify.Report](t, stdout)
	if r.Whole || len(r.Pictures[0].Resolutions[4].BadRows) != 1 || !r.Pictures[1].Whole {
		t.Errorf("%+v", r)
	}
}

func TestTextFromADiscStaysText(t *testing.T) {
	pac := synth.Spec{
		Scene:         synth.Sunset,
		Highest:       decode.Base,
		Photofinisher: "<b>\"M\xfcller\" & \x1b[31m\x07'Co'",
		Rights:        "RIGHTS.USE",
	}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(synth.Files{
		"PHOTO_CD/IMAGES/A\x1b[2J\\.PCD": pac,
		"PHOTO_CD/RIGHTS/RIGHTS.USE":     []byte("\xa9 1994 </rdf:li> Jos\xe9\r\nAll rights\x01reserved\x1a"),
	})})
	stdout, stderr := pcdfs(t, dir, exitOK, "info", "d.iso")
	expect(t, stdout, `<b>"Müller" &  [31m 'Co'`)
	if strings.ContainsAny(stdout+stderr, "\x1b\x07") {
		t.Errorf("a control character reached the terminal: %q", stdout)
	}
	pcdfs(t, dir, exitOK, "export", "d.iso", "out", "--encodings", "srgb,jpeg,rimm")
	for _, name := range []string{"srgb/best/A_[2J_.png", "jpeg/best/A_[2J_.jpg", "rimm/best/A_[2J_.tif"} {
		tags, _ := testenv.Run(t, dir, "exiftool", "-s", "-G0", "-a", "-XMP:all", "-EXIF:all", "out/"+name)
		expect(t, strings.Join(strings.Fields(tags), " "), `[XMP] Photofinisher : <b>"Müller" & [31m 'Co'`,
			"[XMP] Rights : © 1994 </rdf:li> José.All rights reserved",
			"[EXIF] Copyright : © 1994 </rdf:li> José All rights reserved", "[XMP] Marked : True", "[XMP] Medium : synthetic",
			"[EXIF] Model : synth")
	}
}

func TestThumbnail(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	pcdfs(t, dir, exitOK, "thumbnail", "-s", "300", "a.pcd", "a.png")
	if size := loadImage(t, dir, "a.png").Bounds().Size(); size.X != 200 || size.Y != 300 {
		t.Errorf("got %v", size)
	}
}

func TestAFailedWriteOfTheResults(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	readOnly, err := os.Open(dir + "/a.pcd")
	testenv.Check(t, err)
	defer readOnly.Close()
	for _, line := range []string{"info a.pcd", "verify a.pcd --json", "export a.pcd out", "man", "--version"} {
		cmd := exec.Command(program, strings.Fields(line)...)
		cmd.Dir, cmd.Stdout = dir, readOnly
		err := cmd.Run()
		if cmd.ProcessState.ExitCode() != exitFailure {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestDates(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": bright()})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--resolutions", "base16", "--encodings", "srgb,rimm,jpeg", "--view",
		"day=jpeg,date=1994-07-20")
	const scanned = "1994:07:16 10:01:00"
	for name, want := range map[string]string{
		"srgb/base16/a.png": scanned, "rimm/base16/a.tif": scanned, "jpeg/base16/a.jpg": scanned,
		"day/base16/a.jpg": "1994:07:20 12:00:00",
	} {
		got, _ := testenv.Run(t, dir+"/out", "exiftool", "-s3", "-EXIF:DateTimeOriginal", name)
		if strings.TrimSpace(got) != want {
			t.Errorf("%s was taken on %s", name, got)
		}
	}
	chunks, _ := testenv.Run(t, dir, "pngcheck", "-v", "out/srgb/base16/a.png")
	expect(t, chunks, "(300 dpi)")
}

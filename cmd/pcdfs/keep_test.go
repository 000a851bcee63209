package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func TestVerifyChecksOneKeptFolderOrAll(t *testing.T) {
	image := new(synth.Disc).Add(pictures(1, small())).Raw(sector.RawSize)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.bin": image})
	kept, _ := pcdfs(t, dir, exitOK, "keep", "d.bin", "all", "--title", "Wales")
	expect(t, kept, "Wales: The photograph is safe.")
	if verified, _ := pcdfs(t, dir, exitOK, "verify", "all"); strings.Contains(verified, "Passed over") {
		t.Errorf("the folder's own files are listed as foreign:\n%s", verified)
	}
	whole := snapshot(t, dir)

	cutShort := func(path string) error { return os.Truncate(path, 9999) }
	isMended := func(t *testing.T, dir string) {
		pcdfs(t, dir, exitOK, "keep", "d.bin", "all")
		pcdfs(t, dir, exitOK, "verify", "all")
	}
	for _, c := range []struct {
		name, path string
		harm       func(path string) error
		// keepAgain checks what keeping the disc once more does.
		keepAgain func(t *testing.T, dir string)
	}{
		{"a photograph is gone", "IMG0001.jpg", os.Remove, isMended},
		{"the record is gone", "pcdfs-export.json", os.Remove, isMended},
		{"the whole rip is gone", "disc", os.RemoveAll, isMended},
		{"the rip is cut", "disc/disc.bin", func(path string) error { return os.Truncate(path, 500_000) }, isMended},
		{"the rip's bin is gone", "disc/disc.bin", os.Remove, func(t *testing.T, dir string) {
			refusal, _ := pcdfs(t, dir, exitFailure, "keep", "d.bin", "all")
			expect(t, refusal, `disc.bin is gone`, `move the folder "disc"`)
		}},
		{"the rip's sheet is gone", "disc/disc.cue", os.Remove, func(t *testing.T, dir string) {
			refusal, _ := pcdfs(t, dir, exitFailure, "keep", "d.bin", "all")
			expect(t, refusal, `disc.cue is gone`, `move the folder "disc"`)
			testenv.Check(t, os.Rename(filepath.Join(dir, "all", "Wales", "disc"), filepath.Join(dir, "elsewhere")))
			isMended(t, dir)
		}},
		{"a photograph is cut, which may be an edit", "IMG0001.jpg", cutShort, func(*testing.T, string) {}},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), whole)
			testenv.Check(t, c.harm(filepath.Join(dir, "all", "Wales", c.path)))
			said, _ := pcdfs(t, dir, exitDamage, "verify", "all")
			if lines := strings.Split(
				strings.TrimSpace(said),
				"\n",
			); strings.Contains(
				lines[len(lines)-1],
				"export is whole",
			) {
				t.Errorf("the last word is that it is whole:\n%s", said)
			}
			if strings.Contains(said, "--force") || strings.Contains(said, "--forget") {
				t.Errorf("the advice has flags that keep lacks:\n%s", said)
			}
			pcdfs(t, dir, exitDamage, "verify", "all/Wales")
			c.keepAgain(t, dir)
		})
	}
}

func TestKeepExitsWithTheWorstResultOfACollection(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"discs/a.iso": synth.ISO(synth.Files{synth.ImagePath(1): dated(), synth.ImagePath(2): dated()[:500_000]}),
		"discs/b.iso": synth.ISO(pictures(1, small())),
	})
	stdout, _ := pcdfs(t, dir, exitDamage, "keep", "discs", "all")
	expect(t, stdout, "IMG0002", "The photograph is safe.")
}

func TestVerifyNoticesAnotherRipInAKeptFolder(t *testing.T) {
	rawOf := func(seeds ...uint64) []byte {
		files := synth.Files{}
		for i, seed := range seeds {
			files[synth.ImagePath(i+1)] = synth.Spec{
				Scene:   synth.Sunset,
				Highest: decode.Base,
				Grain:   3,
				Seed:    seed,
			}.Encode().Pac
		}
		return new(synth.Disc).Add(files).Raw(sector.RawSize)
	}
	for name, other := range map[string][]byte{"another disc": rawOf(1, 3), "an earlier state of the disc": rawOf(1)} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"a.bin": rawOf(1, 2), "b.bin": other})
			pcdfs(t, dir, exitOK, "keep", "a.bin", "all", "--title", "a")
			pcdfs(t, dir, exitOK, "keep", "b.bin", "elsewhere", "--title", "b")
			for _, file := range []string{"disc/disc.bin", "disc/disc.cue"} {
				testenv.Write(t, dir, synth.Files{"all/a/" + file: testenv.Read(t, dir, "elsewhere/b", file)})
			}
			for _, named := range []string{"all", "all/a"} {
				verified, _ := pcdfs(t, dir, exitDamage, "verify", named)
				expect(t, verified, "other pictures than the photographs beside it")
			}
		})
	}
}

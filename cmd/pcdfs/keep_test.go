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
	image := new(synth.Disc).Add(synth.Files{synth.ImagePath(1): small()}).Raw(sector.RawSize)
	for name, harm := range map[string]func(folder string) error{
		"a photograph is gone":  func(folder string) error { return os.Remove(filepath.Join(folder, "IMG0001.jpg")) },
		"a photograph is cut":   func(folder string) error { return os.Truncate(filepath.Join(folder, "IMG0001.jpg"), 999) },
		"the rip is cut":        func(folder string) error { return os.Truncate(filepath.Join(folder, "disc/disc.bin"), 5e5) },
		"the rip's bin is gone": func(folder string) error { return os.Remove(filepath.Join(folder, "disc/disc.bin")) },
		"the record is gone":    func(folder string) error { return os.Remove(filepath.Join(folder, "pcdfs-export.json")) },
		"the whole rip is gone": func(folder string) error { return os.RemoveAll(filepath.Join(folder, "disc")) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"d.bin": image})
			kept, _ := pcdfs(t, dir, exitOK, "keep", "d.bin", "all", "--title", "Wales")
			expect(t, kept, "Wales: The photograph is safe.")
			if verified, _ := pcdfs(t, dir, exitOK, "verify", "all"); strings.Contains(verified, "Passed over") {
				t.Errorf("the folder's own files are taken for strangers:\n%s", verified)
			}
			testenv.Check(t, harm(filepath.Join(dir, "all", "Wales")))
			pcdfs(t, dir, exitDamage, "verify", "all")
			pcdfs(t, dir, exitDamage, "verify", "all/Wales")
			if name == "the rip's bin is gone" {
				refusal, _ := pcdfs(t, dir, exitFailure, "keep", "d.bin", "all")
				expect(t, refusal, `delete the folder "disc"`)
			} else if name != "a photograph is cut" { // which may be an edit, and so stays
				pcdfs(t, dir, exitOK, "keep", "d.bin", "all")
				pcdfs(t, dir, exitOK, "verify", "all")
			}
		})
	}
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

package main

import (
	"bytes"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestWhatLiesBesideAnExportIsVerified(t *testing.T) {
	whole := small()
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": whole})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--encodings", "ycc")
	testenv.Write(t, dir, synth.Files{"out/mine/unknown": make([]byte, 100_000), "out/b.pcd": whole})
	out, _ := pcdfs(t, dir, exitOK, "verify", "out")
	expect(t, out, "The export is whole", "b: ok", "mine/unknown")

	testenv.Write(t, dir, synth.Files{"out/mine/d.iso": synth.ISO(synth.Files{"A.PCD": whole})[:500_000]})
	out, _ = pcdfs(t, dir, exitDamage, "verify", "out", "--json")
	if r := parseJSON[exportReport](t, out); r.Whole || r.Checked == 0 || len(r.Beside.Pictures) != 2 {
		t.Errorf("got %s", out)
	}
}

func TestAFolderWithAnExportsFolderNamesIsNoExport(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"a.pcd":                small(),
		"video/best/v.mov":     {1},
		"jpeg/best/family.jpg": []byte("\xff\xd8\xff\xe0"),
	})
	if out, _ := pcdfs(t, dir, exitOK, "verify", "."); strings.Contains(out, "export") {
		t.Errorf("got %s", out)
	}
}

func TestABagIsCheckedOnADiscAndFromItsPayload(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "burn/bag", "--encodings", "ycc", "--bag")
	// burn makes d.iso of the folder "burn", with its files renamed.
	burn := func(rename func(string) string) {
		files := synth.Files{}
		for name, data := range snapshot(t, dir+"/burn") {
			files[rename(name)] = data
		}
		testenv.Write(t, dir, synth.Files{"d.iso": synth.ISO(files)})
	}
	burn(strings.ToUpper) // as on a disc without long names
	out, _ := pcdfs(t, dir, exitDamage, "verify", "d.iso")
	expect(t, out, "BAG: this export or bag was not checked", "--long-names")

	burn(strings.Clone)
	pcdfs(t, dir, exitOK, "verify", "d.iso")
	pcdfs(t, dir, exitOK, "verify", "burn/bag/data")

	const original = "burn/bag/data/original/a.pcd"
	changed := testenv.Read(t, dir, original)
	changed[len(changed)-1] ^= 1
	testenv.Write(t, dir, synth.Files{original: changed})
	burn(strings.Clone)
	for _, source := range []string{"d.iso", "burn/bag/data"} {
		out, _ = pcdfs(t, dir, exitDamage, "verify", source)
		expect(t, out, "changed: data/original/a.pcd")
	}
}

func TestVerifyFindsEveryExportAndBag(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(pictures(1, small()))})
	exportDisc := []string{"export", "d.iso", "--encodings", "jpeg", "--resolutions", "base16"}
	pcdfs(t, dir, exitOK, append(exportDisc, "shelf/1994/bag", "--bag")...)
	pcdfs(t, dir, exitOK, append(exportDisc, "shelf/plain")...)
	pcdfs(t, dir, exitOK, append(exportDisc, "shelf/plain/within", "--pictures-only")...)
	whole := snapshot(t, dir+"/shelf")
	for _, c := range []struct {
		name, decayed string
		want          int
	}{
		{"all are whole", "", exitOK},
		{"an original in a bag", "1994/bag/data/original/" + synth.ImagePath(1), exitDamage},
		{"a picture in a bag", "1994/bag/data/jpeg/base16/IMG0001.jpg", exitDamage},
		{"an original in an export", "plain/original/" + synth.ImagePath(1), exitDamage},
		{"a picture in an export within another", "plain/within/jpeg/base16/IMG0001.jpg", exitDamage},
	} {
		t.Run(c.name, func(t *testing.T) {
			files := maps.Clone(whole)
			if c.decayed != "" {
				files[c.decayed] = slices.Clone(whole[c.decayed])
				files[c.decayed][len(files[c.decayed])/2] ^= 1
			}
			copies := testenv.Write(t, t.TempDir(), synth.Files{"downloads/shelf.zip": synth.ZIP(files, synth.Deflated)})
			testenv.Write(t, copies+"/shelf", files)
			for _, source := range []string{"shelf", "downloads/shelf.zip"} {
				stdout, _ := pcdfs(t, copies, c.want, "verify", source)
				expect(t, stdout, "3 exports and bags")
			}
			stdout, _ := pcdfs(t, copies, c.want, "verify", "downloads", "--json")
			if r := parseJSON[sourceReport](t, stdout); len(r.Exports) != 3 || r.Whole != (c.want == exitOK) {
				t.Errorf("got %s", stdout)
			}
			if strings.Contains(stdout, "null") {
				t.Errorf("an empty list is null in %s", stdout)
			}
			if strings.HasPrefix(c.decayed, "plain/") {
				pcdfs(t, copies, exitDamage, "verify", "shelf/plain")
			}
			if !maps.EqualFunc(files, snapshot(t, copies+"/shelf"), bytes.Equal) {
				t.Error("verify has changed the files")
			}
		})
	}
}

func TestVerifyOfAnExportsOriginalsUsesItsChecksums(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--encodings", "ycc", "--resolutions", "base16")
	pcdfs(t, dir, exitOK, "verify", "out/original")
	decayed := slices.Clone(small())
	decayed[500_000]++
	testenv.Write(t, dir, synth.Files{"out/original/a.pcd": decayed})
	said, _ := pcdfs(t, filepath.Join(dir, "out"), exitDamage, "verify", "original")
	expect(t, said, "a: DAMAGED")
}

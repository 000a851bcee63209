package main

import (
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestWhatLiesBesideAnExportIsVerified(t *testing.T) {
	whole := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": whole})
	pcdfs(t, dir, 0, "export", "a.pcd", "out", "--encodings", "ycc")
	testenv.Write(t, dir, synth.Files{"out/mine/unknown": make([]byte, 100_000), "out/b.pcd": whole})
	out, _ := pcdfs(t, dir, 0, "verify", "out")
	expect(t, out, "The export is whole", "b: ok", "mine/unknown")

	testenv.Write(t, dir, synth.Files{"out/mine/d.iso": synth.ISO(synth.Files{"A.PCD": whole})[:500_000]})
	out, _ = pcdfs(t, dir, 3, "verify", "out", "--json")
	if r := parseJSON[exportReport](t, out); r.Whole || r.Checked == 0 || len(r.Beside.Pictures) != 2 {
		t.Errorf("got %s", out)
	}
}

func TestFoldersNamedAsAnExportsAreNone(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"a.pcd":                synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac,
		"video/best/v.mov":     {1},
		"jpeg/best/family.jpg": []byte("\xff\xd8\xff\xe0"),
	})
	if out, _ := pcdfs(t, dir, 0, "verify", "."); strings.Contains(out, "export") {
		t.Errorf("got %s", out)
	}
}

func TestABagIsCheckedOnADiscAndFromItsPayload(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	pcdfs(t, dir, 0, "export", "a.pcd", "burn/bag", "--encodings", "ycc", "--bag")
	burn := func(rename func(string) string) {
		files := synth.Files{}
		for name, data := range snapshot(t, dir+"/burn") {
			files[rename(name)] = data
		}
		testenv.Write(t, dir, synth.Files{"d.iso": synth.ISO(files)})
	}
	burn(strings.ToUpper)
	out, _ := pcdfs(t, dir, 3, "verify", "d.iso")
	expect(t, out, "BAG: this export or bag was not checked", "--long-names")

	burn(strings.Clone)
	pcdfs(t, dir, 0, "verify", "d.iso")
	pcdfs(t, dir, 0, "verify", "burn/bag/data")

	const original = "burn/bag/data/original/a.pcd"
	changed := testenv.Read(t, dir, original)
	changed[len(changed)-1] ^= 1
	testenv.Write(t, dir, synth.Files{original: changed})
	burn(strings.Clone)
	for _, source := range []string{"d.iso", "burn/bag/data"} {
		out, _ = pcdfs(t, dir, 3, "verify", source)
		expect(t, out, "changed: data/original/a.pcd")
	}
}

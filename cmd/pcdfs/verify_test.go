package main

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// twoSessions returns a raw image with bright in its first session and small in its second.
var twoSessions = sync.OnceValue(func() []byte {
	var d synth.Disc
	first := d.Add(synth.Files{synth.ImagePath(1): bright()})
	second := d.Add(synth.Files{synth.ImagePath(2): small(), "PHOTO_CD/INFO.PCD": synth.Info("123456789012", 2)})
	return slices.Concat(first.Raw(sector.RawSize), second.Raw(sector.RawSize))
})

func TestInfo(t *testing.T) {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.bin": twoSessions()})
	for _, c := range []struct {
		flag string
		want []string
	}{
		{"--long=false", []string{
			"raw image, 2 sessions", "serial 123456789012", "data/2352", "IMG0002  base    512x768", "Kodak Gold 100 Gen 2",
		}},
		{"--long", []string{"quarter turns", "PHOTO_CD/IMAGES/IMG0002.PCD"}},
		{"--json", []string{
			`"container": "raw image"`, `"sessions": 2`, `"scan_time": "1994-07-16T10:01:00Z"`, `"best": "16base"`,
			`"quarter_turns": 1`, `"problems": []`,
		}},
	} {
		t.Run(c.flag, func(t *testing.T) {
			stdout, _ := pcdfs(t, dir, exitOK, "info", "d.bin", c.flag)
			expect(t, stdout, c.want...)
		})
	}
}

func TestVerifyNamesTheRowsOfABadSector(t *testing.T) {
	t.Parallel()
	scratched := slices.Clone(twoSessions())
	clear(scratched[1500*sector.RawSize+99:][:999])
	dir := testenv.Write(t, t.TempDir(), synth.Files{"whole.bin": twoSessions(), "bad.bin": scratched})
	stdout, _ := pcdfs(t, dir, exitOK, "verify", "whole.bin")
	expect(t, stdout, "2 pictures: 2 whole, 0 damaged")

	stdout, _ = pcdfs(t, dir, exitDamage, "verify", "bad.bin")
	expect(t, stdout, "IMG0001: DAMAGED; whole: base16 base4 base 4base", "16base: rows ",
		"sector 1500 fails its checksum", "IMG0002: ok", "--salvage")
	stdout, _ = pcdfs(t, dir, exitDamage, "verify", "bad.bin", "--json")
	r := parseJSON[verify.Report](t, stdout)
	if r.Whole || len(r.Pictures[0].Resolutions[decode.Base16x].BadRows) != 1 || !r.Pictures[1].Whole {
		t.Errorf("%+v", r)
	}
}

// hostileDisc returns an ISO with markup and control characters in a file's name, a header and the rights text.
func hostileDisc() []byte {
	pac := synth.Spec{
		Scene:         synth.Sunset,
		Highest:       decode.Base,
		Photofinisher: "<b>\"M\xfcller\" & \x1b[31m\x07'Co'",
		Rights:        "RIGHTS.USE",
	}.Encode().Pac
	return synth.ISO(synth.Files{
		"PHOTO_CD/IMAGES/A\x1b[2J\\.PCD": pac,
		"PHOTO_CD/RIGHTS/RIGHTS.USE":     []byte("\xa9 1994 </rdf:li> Jos\xe9\r\nAll rights\x01reserved\x1a"),
	})
}

func TestTextFromADiscDoesNotActOnTheTerminal(t *testing.T) {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": hostileDisc()})
	for line, want := range map[string]string{
		"info d.iso": `<b>"Müller" &  [31m 'Co'`, "info d.iso --json": "Müller", "verify d.iso": "[2J",
		"export d.iso out --encodings ycc": "[2J",
	} {
		t.Run(line, func(t *testing.T) {
			stdout, stderr := pcdfs(t, dir, exitOK, strings.Fields(line)...)
			expect(t, stdout+stderr, want)
			if strings.ContainsAny(stdout+stderr, "\x1b\x07") {
				t.Errorf("a control character reached the terminal: %q", stdout+stderr)
			}
		})
	}
}

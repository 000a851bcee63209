package main

import (
	"strings"
	"testing"

	"pcdfs/internal/dev/synth"
	"pcdfs/internal/dev/testenv"
)

func TestASourceAloneMeansOpen(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), synth.Files{"holiday/x": nil, "verify/x": nil}))
	for given, want := range map[string]string{
		"holiday": "open holiday", "d.iso --salvage": "open d.iso --salvage", "a.bin d.cue b.bin": "open d.cue",
		"verify x": "verify x", "exprot": "exprot", "help": "help", "--version": "--version", "": "",
	} {
		if got := strings.Join(withOpen(strings.Fields(given)), " "); got != want {
			t.Errorf("%q became %q, want %q", given, got, want)
		}
	}
}

func TestABackslashDoesNotSwallowTheQuote(t *testing.T) {
	for given, want := range map[string]string{
		`p "E:\"`:                     `p "E:\\"`,
		`p keep "E:\" "C:\my cds\" x`: `p keep "E:\\" "C:\my cds\\" x`,
		`p "my cds\"`:                 `p "my cds\\"`,
		`p "E:\\" x`:                  `p "E:\\" x`,
		`p --title "a 12\" record"`:   `p --title "a 12\" record"`,
		`p --title "the \"Ark\""`:     `p --title "the \"Ark\""`,
	} {
		if got := withClosedQuotes(given); got != want {
			t.Errorf("%s became %s, want %s", given, got, want)
		}
	}
}

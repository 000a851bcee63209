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

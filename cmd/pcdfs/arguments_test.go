package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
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

func TestSeveralDroppedFilesAreOneSource(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), synth.Files{"scans/a.pcd": nil, "scans/b.pcd": nil, "scans/c.pcd": nil}))
	var source sourceFlags
	var got string
	cmd := &cobra.Command{Use: "open SOURCE", Args: operands, RunE: func(cmd *cobra.Command, args []string) error {
		got = fmt.Sprint(len(args), " ", filepath.Base(args[0]), " ", source.options(cmd.Context()).Only)
		return nil
	}}
	acceptSeveral(cmd, &source)
	cmd.SetArgs([]string{"scans/c.pcd", "scans/a.pcd"})
	if testenv.Check(t, cmd.Execute()); got != "1 scans [a.pcd c.pcd]" {
		t.Errorf("got %s", got)
	}
}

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
	for _, c := range []struct{ name, given, want string }{
		{"a folder that exists", "holiday", "open holiday"},
		{"a name like a path", "d.iso --salvage", "open d.iso --salvage"},
		{"a sheet with its tracks", "a.bin d.cue b.bin", "open d.cue"},
		{"a command wins over a folder of its name", "verify x", "verify x"},
		{"a mistyped command", "exprot", "exprot"},
		{"one of cobra's commands", "help", "help"},
		{"a flag", "--version", "--version"},
		{"nothing", "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := strings.Join(withOpen(strings.Fields(c.given)), " "); got != c.want {
				t.Errorf("%q became %q, want %q", c.given, got, c.want)
			}
		})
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

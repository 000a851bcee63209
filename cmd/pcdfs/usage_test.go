package main

import (
	"bytes"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestWrongUsage(t *testing.T) {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	for _, c := range []struct{ line, want string }{
		{"frobnicate", `unknown command "frobnicate"`},
		{"info", "too few arguments; usage: pcdfs info SOURCE"},
		{"info a b", "too many arguments"},
		{"info a.pcd --jsn", "unknown flag: --jsn"},
		{"export a.pcd", "too few arguments"},
		{"export a.pcd out --encodings gif", `"gif"`},
		{"export a.pcd out --resolutions big", `"big"`},
		{"export a.pcd out --quality 0", "from 1 to 100"},
		{"export a.pcd out --quality 101", "from 1 to 100"},
		{"export a.pcd out --view x=srgb,date=94", `"94"`},
		{"export a.pcd out --view x=srgb,loud", `"loud"`},
		{"export . out", "out would be written over or into ."},
		{"gamut . --map maps", "maps would be written over or into ."},
		{"keep a.pcd out --next", "--next is for a drive"},
		{"keep a.pcd out --date someday", `"someday"`},
		{"mount a.pcd out --cache lots", "such as 512MiB"},
		{"profile a b", `"output" not set`},
		{"profile a b -o c --model cubic", "lut or matrix"},
		{"profile a b -o c --corners 1,2", "eight numbers"},
		{"profile a b -o c --report ./c", "both name c"},
		{"profile a.pcd b -o a.pcd", "a.pcd would be written over"},
		{"profile b a.pcd -o c --report a.pcd", "a.pcd would be written over"},
		{"rip a.pcd out.iso", "must end in .cue"},
		{"rip a.pcd out.cue --retries -1", "cannot be negative"},
		{"rip . out.cue", "out.cue would be written over or into ."},
		{"thumbnail a.pcd a.pcd", "a.pcd would be written over"},
		{"thumbnail a.pcd out -s 0", "at least 1"},
		{"a.pcd out -o loud", `unknown mount option "loud"`},
	} {
		t.Run(c.line, func(t *testing.T) {
			stdout, stderr := pcdfs(t, dir, exitUsage, strings.Fields(c.line)...)
			expect(t, stderr, c.want, "--help")
			if stdout != "" {
				t.Errorf("it printed %q as a result", stdout)
			}
		})
	}
	if files := snapshot(t, dir); len(files) != 1 || !bytes.Equal(files["a.pcd"], small()) {
		t.Errorf("the folder has changed, and holds %q", slices.Sorted(maps.Keys(files)))
	}
}

func TestAnEmptyArgumentIsNotTheCurrentFolder(t *testing.T) {
	t.Parallel()
	_, stderr := pcdfs(t, "", exitUsage, "verify", "")
	expect(t, stderr, "an argument is empty")
}

func TestAMissingSourceIsAFailure(t *testing.T) {
	t.Parallel()
	_, stderr := pcdfs(t, t.TempDir(), exitFailure, "info", "nowhere")
	expect(t, stderr, "nowhere: ")
}

func TestHelp(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"--version": "pcdfs version", "completion bash": "__start_pcdfs", "man": ".SS pcdfs export",
		"help verify": "--json",
	} {
		t.Run(line, func(t *testing.T) {
			stdout, _ := pcdfs(t, "", exitOK, strings.Fields(line)...)
			expect(t, stdout, want)
		})
	}
}

func TestTheManualNamesEveryCommand(t *testing.T) {
	page := string(testenv.Read(t, testenv.Root(), "docs", "usage.md"))
	for _, cmd := range newRoot().Commands() {
		expect(t, page, "`"+strings.ReplaceAll(cmd.Use, "|", `\|`))
	}
}

func TestResultsThatCannotBeWrittenAreAFailure(t *testing.T) {
	t.Parallel()
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	readOnly, err := os.Open(dir + "/a.pcd")
	testenv.Check(t, err)
	defer readOnly.Close()
	for _, line := range []string{
		"info a.pcd", "verify a.pcd --json", "export a.pcd out --encodings ycc", "man", "--version",
	} {
		t.Run(line, func(t *testing.T) {
			cmd := exec.Command(program, strings.Fields(line)...)
			cmd.Dir, cmd.Stdout = dir, readOnly
			if err := cmd.Run(); cmd.ProcessState.ExitCode() != exitFailure {
				t.Errorf("it ended with %v", err)
			}
		})
	}
}

package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/host"
	"pcdfs/internal/text"
)

// withOpen turns `pcdfs SOURCE` into `pcdfs open SOURCE`, which is what dropping a file on the program gives.
// A word that is neither a file nor like a path stays a mistyped command.
func withOpen(args []string) []string {
	if len(args) == 0 || strings.HasPrefix(args[0], "-") {
		return args
	}
	_, err := os.Lstat(args[0])
	exists, looksLikePath := err == nil, strings.ContainsAny(args[0], `./\:*`)
	if isCommand(args[0]) || !exists && !looksLikePath {
		return args
	}
	// A cue sheet that is dropped together with its track files stands for them all.
	others := slices.DeleteFunc(slices.Clone(args), container.IsTrackName)
	if len(others) == 1 && container.IsSheetName(others[0]) {
		args = others
	}
	return append([]string{"open"}, args...)
}

// acceptSeveral lets a command that takes one source take several files, as when they are dropped on the program.
// The source is then their common folder, narrowed to those files.
func acceptSeveral(cmd *cobra.Command, source *sourceFlags) {
	checkOne, runOne := cmd.Args, cmd.RunE
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if slices.Contains(args, "") {
			return checkOne(cmd, []string{""})
		}
		return checkOne(cmd, args[:min(len(args), 1)])
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if len(args) > 1 {
			var folder string
			if folder, source.Only, err = host.Together(args); err != nil {
				return err
			}
			args = []string{folder}
		}
		return runOne(cmd, args)
	}
}

// quotedFolder matches a quoted argument that ends in a single backslash. It must either begin like a path or end the
// line, since otherwise it may be a title that has an escaped quotation mark in it.
var quotedFolder = text.Pattern(`(\s"(?:[A-Za-z]:|[.\\])(?:[^"]*[^"\\])?)\\"(\s)|(\s"[^"]*[^"\\])\\"$`)

// withClosedQuotes doubles the last backslash of arguments such as "E:\" in a Windows command line.
// Windows would take \" for an escaped quotation mark, and the rest of the line for part of that argument.
func withClosedQuotes(line string) string {
	for quotedFolder().MatchString(line) { // one pass misses the second of two in a row, which share a space
		line = quotedFolder().ReplaceAllString(line, `$1$3\\"$2`)
	}
	return line
}

// runInOwnWindow is run for a double click or a drop on Windows. The console closes when the program ends, so it
// waits for Enter if there is something to read.
func runInOwnWindow(args []string) int {
	if len(args) == 0 {
		args = []string{"open"}
	}
	code := run(args)
	shownInBrowser := code == exitOK && withOpen(args)[0] == "open"
	if !shownInBrowser {
		fmt.Fprintln(os.Stderr, "\nPress Enter to close this window.")
		_, _ = os.Stdin.Read(make([]byte, 1))
	}
	return code
}

// isCommand reports whether name is one of the program's commands, or of those that cobra adds when it runs.
func isCommand(name string) bool {
	if cmd, _, err := newRoot().Find([]string{name}); err == nil && cmd.HasParent() {
		return true
	}
	return name == "help" || name == "completion" || strings.HasPrefix(name, cobra.ShellCompRequestCmd)
}

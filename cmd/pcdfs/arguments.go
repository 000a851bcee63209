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
	isAbsent := func(name string) bool {
		_, err := os.Lstat(name)
		return err != nil
	}
	if isAbsent(args[0]) && !strings.ContainsAny(args[0], `./\:*`) || isCommand(args[0]) {
		return args
	}
	// A sheet may be dropped together with its tracks.
	others := slices.DeleteFunc(slices.Clone(args), container.IsTrackName)
	if len(others) == 1 && container.IsSheetName(others[0]) {
		args = others
	}
	return append([]string{"open"}, args...)
}

// acceptSeveral lets a command that takes one source take several files, as from a drop, as that source.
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

// quotedFolder matches a path in quotes that ends in one backslash. One that does not start as a path may be
// a title with \" in it, unless it ends the line.
var quotedFolder = text.Pattern(`(\s"(?:[A-Za-z]:|[.\\])(?:[^"]*[^"\\])?)\\"(\s)|(\s"[^"]*[^"\\])\\"$`)

// withClosedQuotes mends "E:\" in a command line of Windows, where \" is a quotation mark that closes nothing.
func withClosedQuotes(line string) string {
	for quotedFolder().MatchString(line) { // two in a row share a space
		line = quotedFolder().ReplaceAllString(line, `$1$3\\"$2`)
	}
	return line
}

// runInOwnWindow is for a double click or a drop on Windows, whose window closes when the program ends.
func runInOwnWindow(args []string) int {
	if len(args) == 0 {
		args = []string{"open"}
	}
	code := run(args)
	if code != exitOK || withOpen(args)[0] != "open" { // which has said all in the browser
		fmt.Fprintln(os.Stderr, "\nPress Enter to close this window.")
		_, _ = os.Stdin.Read(make([]byte, 1))
	}
	return code
}

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"pcdfs/internal/job/tray"
	"pcdfs/internal/source/container"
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
	if isAbsent(args[0]) && !strings.ContainsAny(args[0], `./\`) || isCommand(args[0]) {
		return args
	}
	// A sheet may be dropped together with its tracks.
	others := slices.DeleteFunc(slices.Clone(args), container.IsTrackName)
	if len(others) == 1 && container.IsSheetName(others[0]) {
		args = others
	}
	return append([]string{"open"}, args...)
}

var errNoDisc = errors.New("there is no Photo CD in any drive. Put one in and start pcdfs again, " +
	"or drop a disc image, a ZIP file, a folder or a picture on the program's icon")

// runFromExplorer is for a double click or a drop on Windows, whose window closes when the program ends.
func runFromExplorer(args []string) (code int) {
	if len(args) > 0 {
		code = run(args)
	} else if drive, found := tray.Find(context.Background()); found {
		code = run([]string{"open", drive})
	} else {
		warn(errNoDisc.Error())
		code = exitFailure
	}
	if code != exitOK {
		fmt.Fprintln(os.Stderr, "\nPress Enter to close this window.")
		_, _ = os.Stdin.Read(make([]byte, 1))
	}
	return code
}

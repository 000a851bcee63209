// Pcdfs shows, mounts, checks and exports Kodak Photo CDs. Run it without arguments for help.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"pcdfs/fs"
	"pcdfs/internal/text"
)

// Exit codes.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
	exitDamage  = 3
)

// exitCode ends the program with a code, when all has been said.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

func (c exitCode) Code() int { return int(c) }

// hasExitCode is an error of which all has been said, here or by a daemon.
type hasExitCode interface {
	error
	Code() int
}

// usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func exitIfDamaged(damaged bool) error {
	if damaged {
		return exitCode(exitDamage)
	}
	return nil
}

// version is set by release builds.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

func main() {
	cobra.MousetrapHelpText = "" // cobra would refuse to run from Explorer
	if hasOwnWindow() {
		os.Exit(runInOwnWindow(arguments()))
	}
	os.Exit(run(arguments()))
}

func run(args []string) int {
	ctx := untilSignal()
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is a failed write like any other

	root, started := newRoot(), false
	root.SetOut(stdout)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		started = err == nil
		return err
	}
	args, err := fromMountHelper(args)
	cmd := root
	if err == nil {
		root.SetArgs(withOpen(args))
		cmd, err = root.ExecuteContextC(ctx)
	}
	if errors.Is(stdout.err, syscall.EPIPE) { // the reader has all it wants, and needs no message
		return exitFailure
	}
	if stdout.err != nil {
		warn("cannot write the results: " + stdout.err.Error())
		return exitFailure
	}
	if err == nil {
		return exitOK
	}
	if done, ok := errors.AsType[hasExitCode](err); ok {
		return done.Code()
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	if _, isUsage := errors.AsType[usageError](err); isUsage || errors.Is(err, fs.ErrOptions) || !started {
		warn(strings.Join(strings.Fields(err.Error()), " "))
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	warn(err.Error())
	return exitFailure
}

func warn(message string) { fmt.Fprintln(os.Stderr, "pcdfs:", text.Printable(message)) }

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "pcdfs",
		Short: "Read Kodak Photo CDs as ordinary picture files",
		Long: `pcdfs shows every picture of a Kodak Photo CD as ordinary PNG and TIFF files.

A SOURCE is a drive (/dev/sr0), a disc image (ISO, BIN/CUE, CloneCD, MDF, NRG,
TOC, CHD, raw), a single picture, or a folder, ZIP or 7z file of any of these.
"pcdfs SOURCE" opens it.

Exit codes: 0 all well, 1 failure, 2 wrong usage, 3 finished, but some pictures
are damaged, doubtful or missing.`,
		Version:       currentVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(demoCommand(), openCommand(), keepCommand(), serveCommand(), mountCommand(), unmountCommand())
	root.AddCommand(infoCommand(), verifyCommand(), ripCommand(), exportCommand(), gamutCommand(), profileCommand(),
		thumbnailCommand(), manCommand())
	return root
}

// operands demands exactly the arguments that the command's usage line names.
func operands(cmd *cobra.Command, args []string) error {
	required, optional := 0, 0
	for _, word := range strings.Fields(cmd.Use)[1:] {
		if strings.HasPrefix(word, "[") {
			optional++
		} else {
			required++
		}
	}
	if len(args) < required || len(args) > required+optional {
		return fmt.Errorf("usage: pcdfs %s", cmd.Use)
	}
	if slices.Contains(args, "") {
		return fmt.Errorf("an empty name; usage: pcdfs %s", cmd.Use)
	}
	return nil
}

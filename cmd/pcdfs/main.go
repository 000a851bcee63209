// Pcdfs shows, mounts, checks and exports Kodak Photo CDs. Run it without arguments for help.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by release builds.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// nameAndVersion names this program in the files that it writes.
func nameAndVersion() string { return "pcdfs " + currentVersion() }

func main() {
	cobra.MousetrapHelpText = "" // cobra would refuse to run from Explorer
	if hasOwnWindow() {
		os.Exit(runInOwnWindow(arguments()))
	}
	os.Exit(run(arguments()))
}

// run carries out a command line, and returns the exit code.
func run(args []string) int {
	ctx := untilSignal()
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is a failed write like any other

	root := newRoot()
	args, err := fromMountHelper(args)
	if err != nil {
		return finish(root, err)
	}
	// Cobra's own errors have no type. They are those that come before a command starts.
	hasStarted := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		hasStarted = err == nil
		return err
	}
	root.SetOut(stdout)
	root.SetArgs(withOpen(args))
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !hasStarted {
		err = usageError{err}
	}
	return finish(cmd, err)
}

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "pcdfs",
		Short: "Read Kodak Photo CDs as ordinary picture files",
		Long: `pcdfs shows the pictures of a Kodak Photo CD as ordinary PNG, TIFF and JPEG files,
checks them for damage, and makes copies that last.

A SOURCE is a drive (/dev/sr0), a disc image (ISO, BIN/CUE, CloneCD, MDF, NRG,
TOC, CHD, raw), a single picture, or a folder, ZIP or 7z file of any of these.
"pcdfs SOURCE" shows its pictures, and "pcdfs keep SOURCE" saves them.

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

// operands checks that a command has the arguments that its usage line names. Those in brackets are optional.
func operands(cmd *cobra.Command, args []string) error {
	required, optional := 0, 0
	for _, word := range strings.Fields(cmd.Use)[1:] {
		if strings.HasPrefix(word, "[") {
			optional++
		} else {
			required++
		}
	}
	switch {
	case len(args) < required:
		return fmt.Errorf("too few arguments; usage: pcdfs %s", cmd.Use)
	case len(args) > required+optional:
		return fmt.Errorf("too many arguments (a name with spaces needs quotes); usage: pcdfs %s", cmd.Use)
	case slices.Contains(args, ""):
		return fmt.Errorf("an argument is empty; usage: pcdfs %s", cmd.Use)
	}
	return nil
}

package main

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/tray"
	"pcdfs/internal/source/drive"
)

func keepCommand() *cobra.Command {
	var opts keep.Options
	var source sourceFlags
	var wantsNext bool
	cmd := &cobra.Command{
		Use:   "keep SOURCE [FOLDER]",
		Short: "Make a disc safe: save its photographs as JPEGs, and a full copy of it",
		Long: `Keep gives the disc a folder of its own in FOLDER, which by default is "Photo CDs"
in your pictures folder. If the disc has been kept before, keep finds that folder
and adds what could not be read then. A folder of discs gives a folder for each.

With --next it then ejects the disc, waits for another and keeps that, until you
press Ctrl-C. The title and the date are for the first disc only.`,
		Example: "  pcdfs keep /dev/sr0 --title 'Summer in Wales' --date 1994-07\n  pcdfs keep old-images/ /srv/photos --masters",
		Args:    operands,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if len(args) > 1 {
				opts.Library = args[1]
			} else if opts.Library, err = keep.DefaultLibrary(); err != nil {
				return err
			}
			opts.Source, opts.Writer = source.options(cmd.Context()), nameAndVersion()
			k := &keepRun{Options: opts, codeByFolder: map[string]int{}}
			switch {
			case !wantsNext:
				err = k.keep(cmd.Context(), args[0])
			case tray.IsDrive(args[0]):
				err = k.keepInTurn(cmd.Context(), args[0])
			default:
				return usagef("--next is for a drive, and %s is not one; leave the flag out", args[0])
			}
			if errors.Is(err, keep.ErrOptions) {
				return usageError{err}
			}
			return cmp.Or(err, k.outcome())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Title, "title", "", "the `NAME` of the folder, and of the disc in the photographs' tags")
	flags.StringVar(&opts.Date, "date", "", "`WHEN` the pictures were taken: 1994, 1994-07 or 1994-07-16")
	flags.BoolVar(&opts.Masters, "masters", false, "also save 16-bit TIFFs for editing, in rimm/")
	flags.BoolVar(&wantsNext, "next", false, "eject the disc, wait for another, and keep that too")
	source.addFlags(cmd)
	return cmd
}

// keepRun is one run of the command, which may keep many discs.
type keepRun struct {
	keep.Options
	// codeByFolder has the exit code for each disc's folder. Only the last result for a folder counts,
	// since a second copy of a damaged disc may have completed it.
	codeByFolder map[string]int
	// hasFailed is true if a disc failed before it had a folder.
	hasFailed bool
}

// keep keeps the discs of one source, and prints the result for each.
func (k *keepRun) keep(ctx context.Context, source string) error {
	var bar passProgress
	k.Progress = bar.show
	return keep.Run(ctx, source, k.Options, func(r *keep.Result) {
		bar.end()
		bar = passProgress{}
		printKept(r)
		hasRefusedFiles := r.Export != nil && len(r.Export.Refused) > 0
		switch {
		case r.Err != nil && r.Folder == "":
			k.hasFailed = true
		case r.Err != nil, hasRefusedFiles:
			k.codeByFolder[r.Folder] = exitFailure
		case !r.IsWhole():
			k.codeByFolder[r.Folder] = exitDamage
		default:
			k.codeByFolder[r.Folder] = exitOK
		}
	})
}

// keepInTurn keeps disc after disc, until it is stopped. Being stopped between two discs is no error.
func (k *keepRun) keepInTurn(ctx context.Context, source string) error {
	for isFirst := true; ; isFirst = false {
		err := k.keep(ctx, source)
		isWrongDrive := isFirst && errors.Is(err, drive.ErrNoDrive)
		switch {
		case ctx.Err() != nil, errors.Is(err, keep.ErrOptions), isWrongDrive:
			return err
		case errors.Is(err, drive.ErrNoDisc):
			warn("put a disc in, or press Ctrl-C to end")
		default:
			if err != nil {
				k.hasFailed = true
				warn(err.Error())
			}
			k.Title, k.Date = "", "" // they were for this disc, and must not get into the next one's tags
			askForNext(source)
		}
		if source, _ = tray.Next(ctx, source); ctx.Err() != nil {
			return nil //nolint:nilerr // this is the usual way to end
		}
	}
}

// askForNext ejects the disc, and asks the user for another.
func askForNext(source string) {
	if err := tray.Eject(source); err != nil {
		warn(err.Error())
		warn("take the disc out and put the next one in, or press Ctrl-C to end")
		return
	}
	warn("put the next disc in, or press Ctrl-C to end")
}

// outcome returns the error for the worst result of the run, or nil if all discs are whole.
func (k *keepRun) outcome() error {
	codes := slices.Collect(maps.Values(k.codeByFolder))
	switch {
	case k.hasFailed, slices.Contains(codes, exitFailure):
		return exitCode(exitFailure)
	case slices.Contains(codes, exitDamage):
		return errDamage
	}
	return nil
}

func printKept(r *keep.Result) {
	account := r.Account()
	say("%s: %s", cmp.Or(r.Folder, r.Name), account.Headline)
	for _, line := range slices.Concat(account.Troubles, account.Notes) {
		say("  %s", line)
	}
	if account.Advice != "" {
		say("%s", account.Advice)
	}
}

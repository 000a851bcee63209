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
	var goesOn bool
	cmd := &cobra.Command{
		Use:   "keep SOURCE [FOLDER]",
		Short: "Make a disc safe: its photographs as JPEGs, and a full copy of it",
		Long: `Keep gives the disc a folder of its own in FOLDER, which by default is "Photo CDs"
among your pictures. A disc that has been kept before finds its folder again, and
fills its gaps. A collection gives a folder for each disc.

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
			opts.Source, opts.Writer = source.options(cmd.Context()), "pcdfs "+currentVersion()
			k := &keeping{Options: opts, codes: map[string]int{}}
			switch {
			case !goesOn:
				err = k.keep(cmd.Context(), args[0])
			case tray.IsDrive(args[0]):
				err = k.keepInTurn(cmd.Context(), args[0])
			default:
				return usagef("--next is for a drive, and %s is none", args[0])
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
	flags.BoolVar(&opts.Masters, "masters", false, "add 16-bit TIFFs, in rimm/")
	flags.BoolVar(&goesOn, "next", false, "eject the disc, wait for another, and go on")
	source.add(cmd)
	return cmd
}

// keeping is one run of the command.
type keeping struct {
	keep.Options
	// codes has the exit code that each folder calls for. A later copy of a disc may complete it.
	codes map[string]int
	// hasFailed means that something got no folder.
	hasFailed bool
}

func (k *keeping) keep(ctx context.Context, source string) error {
	var bar passes
	k.Progress = bar.show
	return keep.Run(ctx, source, k.Options, func(r *keep.Result) {
		bar.end()
		bar = passes{}
		printKept(r)
		switch {
		case r.Err != nil && r.Folder == "":
			k.hasFailed = true
		case r.Err != nil, r.Export != nil && len(r.Export.Refused) > 0:
			k.codes[r.Folder] = exitFailure
		case !r.IsWhole():
			k.codes[r.Folder] = exitDamage
		default:
			k.codes[r.Folder] = exitOK
		}
	})
}

// keepInTurn keeps disc after disc, until it is stopped. Being stopped between two discs is no error.
func (k *keeping) keepInTurn(ctx context.Context, source string) error {
	for isFirst := true; ; isFirst = false {
		err := k.keep(ctx, source)
		switch {
		case ctx.Err() != nil, errors.Is(err, keep.ErrOptions), isFirst && errors.Is(err, drive.ErrNoDrive):
			return err
		case errors.Is(err, drive.ErrNoDisc):
			warn("put a disc in, or press Ctrl-C to end")
		default:
			if err != nil {
				k.hasFailed = true
				warn(err.Error())
			}
			k.Title, k.Date = "", "" // they would be wrong for another disc, and stay in its tags
			askForNext(source)
		}
		if source, _ = tray.Next(ctx, source); ctx.Err() != nil {
			return nil //nolint:nilerr // this is the usual way to end
		}
	}
}

func askForNext(source string) {
	if err := tray.Eject(source); err != nil {
		warn(err.Error())
		warn("take the disc out and put the next one in, or press Ctrl-C to end")
		return
	}
	warn("put the next disc in, or press Ctrl-C to end")
}

func (k *keeping) outcome() error {
	codes := slices.Collect(maps.Values(k.codes))
	if k.hasFailed || slices.Contains(codes, exitFailure) {
		return exitCode(exitFailure)
	}
	return exitIfDamaged(slices.Contains(codes, exitDamage))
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

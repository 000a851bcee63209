package main

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/keep"
)

func keepCommand() *cobra.Command {
	var opts keep.Options
	var source sourceFlags
	cmd := &cobra.Command{
		Use:   "keep SOURCE [FOLDER]",
		Short: "Make a disc safe: its photographs as JPEGs, and a full copy of it",
		Long: `Keep gives the disc a folder of its own in FOLDER, which by default is "Photo CDs"
among your pictures. A disc that has been kept before finds its folder again, and
fills its gaps. A collection gives a folder for each disc.`,
		Example: "  pcdfs keep /dev/sr0 --title 'Summer in Wales' --date 1994-07\n  pcdfs keep old-images/ /srv/photos --masters",
		Args:    operands,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if len(args) > 1 {
				opts.Library = args[1]
			} else if opts.Library, err = keep.DefaultLibrary(); err != nil {
				return err
			}
			opts.Source, opts.Writer = source.options(cmd.Context()), "pcdfs "+currentVersion()
			return runKeep(cmd.Context(), args[0], opts)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Title, "title", "", "the `NAME` of the folder, and of the disc in the photographs' tags")
	flags.StringVar(&opts.Date, "date", "", "`WHEN` the pictures were taken: 1994, 1994-07 or 1994-07-16")
	flags.BoolVar(&opts.Masters, "masters", false, "add 16-bit TIFFs, in rimm/")
	source.add(cmd)
	return cmd
}

func runKeep(ctx context.Context, source string, opts keep.Options) error {
	var bar passes
	opts.Progress = bar.show
	var hasFailed bool
	isWhole := map[string]bool{} // by folder: a collection may have several rips of a disc
	err := keep.Run(ctx, source, opts, func(r *keep.Result) {
		bar.end()
		bar = passes{}
		printKept(r)
		hasFailed = hasFailed || r.Err != nil || r.Export != nil && len(r.Export.Refused) > 0
		isWhole[r.Folder] = r.IsWhole()
	})
	switch {
	case errors.Is(err, keep.ErrOptions):
		return usageError{err}
	case err != nil:
		return err
	case hasFailed:
		return exitCode(exitFailure)
	}
	return exitIfDamaged(slices.Contains(slices.Collect(maps.Values(isWhole)), false))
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

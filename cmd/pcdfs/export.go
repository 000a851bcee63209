package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/export"
	"pcdfs/internal/output"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// folderFlags are the flags that mount and export share.
type folderFlags struct {
	source           sourceFlags
	encodings, views []string
	salvage          bool
}

func (f *folderFlags) add(cmd *cobra.Command, defaults ...string) {
	cmd.Flags().StringSliceVar(&f.encodings, "encodings", defaults,
		"folders of pictures, from "+strings.Join(output.Names(), ", ")+" (hdr is not on a mount)")
	cmd.Flags().StringArrayVar(&f.views, "view", nil,
		"add a folder `NAME=ENCODING[,option…]`; options: "+output.ViewOptions)
	cmd.Flags().BoolVar(&f.salvage, "salvage", false, "offer under salvaged/ what is left of damaged and lost pictures")
	f.source.add(cmd)
	completeWith(cmd, "encodings", output.Names()...)
}

func completeWith(cmd *cobra.Command, flag string, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag,
		cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func parseSize(name string) (output.Size, error) {
	size, err := output.ParseSize(strings.ToLower(strings.TrimSpace(name)))
	if err != nil {
		return 0, usageError{err}
	}
	return size, nil
}

func exportCommand() *cobra.Command {
	var folders folderFlags
	var opts export.Options
	var resolutions []string
	var title string
	var force bool
	cmd := &cobra.Command{
		Use:   "export SOURCE DEST",
		Short: "Write the pictures as compressed files, without FUSE",
		Long: `Export writes the same paths as the mount, with the files compressed. Run it
again after any interruption and it finishes the job.`,
		Example: "  pcdfs export disc.cue archive --bag\n  pcdfs export /dev/sr0 holiday --encodings jpeg --pictures-only",
		Args:    operands,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if opts.Quality < 1 || opts.Quality > 100 {
				return usagef("--quality must be from 1 to 100")
			}
			if opts.Title, err = output.ParseTitle(title); err != nil {
				return usagef("--title: %v", err)
			}
			for _, name := range resolutions {
				size, err := parseSize(name)
				if err != nil {
					return err
				}
				if !slices.Contains(opts.Sizes, size) {
					opts.Sizes = append(opts.Sizes, size)
				}
			}
			// These two are written anyway, but naming them is no mistake.
			names := slices.DeleteFunc(folders.encodings, func(name string) bool {
				return name == output.OriginalFolder || name == output.MetadataFolder
			})
			if opts.Folders, err = output.Folders(names, folders.views); err != nil {
				return usageError{err}
			}
			opts.Salvage, folders.source.Salvage = folders.salvage, folders.salvage
			if force {
				opts.Conflicts = export.SetAside
			}
			return runExport(cmd, folders.source, args[0], args[1], opts)
		},
	}
	folders.add(cmd, "rimm", "srgb")
	flags := cmd.Flags()
	flags.StringSliceVar(&resolutions, "resolutions", []string{output.Best.String()},
		"resolutions, from "+strings.Join(output.SizeNames(), ", "))
	flags.IntVar(&opts.Quality, "quality", output.DefaultQuality, "JPEG quality, from 1 to 100")
	flags.StringVar(&title, "title", "", "name the disc in the keyword and tags of the pictures that are written")
	flags.BoolVar(&opts.PicturesOnly, "pictures-only", false, "leave out original/, metadata/ and sound/")
	flags.BoolVar(&force, "force", false,
		"move to replaced/ the files that differ, and different pictures of the same names")
	flags.BoolVar(&opts.Forget, "forget", false,
		"take off the record the files that you have removed, and what earlier runs lacked")
	flags.BoolVar(&opts.Bag, "bag", false, "write a BagIt bag with SHA-256 manifests")
	completeWith(cmd, "resolutions", output.SizeNames()...)
	return cmd
}

// exportBuffers is about what the buffers for one 16Base picture take.
const exportBuffers = 36 << 20

func runExport(cmd *cobra.Command, flags sourceFlags, source, dest string, opts export.Options) error {
	if err := checkOutput(dest, source); err != nil {
		return err
	}
	parallel.Reserve(exportBuffers)
	absolute, _ := filepath.Abs(source) // only a label
	opts.SourceName, opts.Writer = filepath.Base(absolute), "pcdfs "+currentVersion()
	return flags.with(cmd.Context(), source, func(all *catalog.Contents) error {
		if err := export.AddRecordedProblems(cmd.Context(), all, source, dest); err != nil {
			return err
		}
		bar := progress{verb: "exporting"}
		summary, err := export.Run(cmd.Context(), all, dest, opts, bar.begin)
		bar.end()
		if summary == nil {
			return err
		}
		printExport(dest, summary, opts.Salvage)
		printPassedOver(all.PassedOver)
		switch {
		case errors.Is(err, context.Canceled):
			return fmt.Errorf("interrupted after %d of %d; run the same command again to finish",
				summary.Steps-len(summary.Unfinished), summary.Steps)
		case err != nil:
			return fmt.Errorf("%w; run the same command again to finish", err)
		case len(summary.Refused) > 0:
			return fmt.Errorf("%s: %s not as expected; nothing was done to those", dest, count(len(summary.Refused), "file"))
		}
		return exitIfDamaged(!summary.IsWhole())
	})
}

func printExport(dest string, s *export.Summary, salvage bool) {
	say("%s: %s written, %d already there.", dest, count(s.Written, "file"), s.Unchanged)
	if s.OtherTitle > 0 {
		say("  The title was not put into %s already there: an export does not change the tags of a file.",
			count(s.OtherTitle, "picture file"))
		say("  To have it in all of them, export to a new folder.")
	}
	printProblems("Off the record", s.Forgotten)
	printProblems("Set aside", s.SetAside)
	printProblems("Under other names", s.Renamed)
	printProblems("Salvaged", s.Salvaged)
	printAccount("The export lacks", slices.Concat(s.Problems, s.Notes))
	if !salvage && slices.ContainsFunc(s.Problems, func(p fault.Problem) bool { return p.Verdict == fault.Damaged }) {
		say("  --salvage rebuilds what it can of a damaged picture.")
	}
	if s.HasEarlierProblems {
		say("  Some of this is from an earlier run. If you can do without it, --forget takes it off the record.")
	}
	printProblems("Not exported at the chosen resolutions", s.TooSmall)
	printProblems("Left as they are", s.Refused)
	if len(s.Unfinished) > 0 {
		fmt.Fprintln(stdout)
		say("Not finished: %s", text.List(s.Unfinished, 8))
	}
}

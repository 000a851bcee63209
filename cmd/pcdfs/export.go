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

type exportFlags struct {
	folderFlags
	// opts has the flags that need no parsing.
	opts        export.Options
	resolutions []string
	title       string
	force       bool
}

func exportCommand() *cobra.Command {
	var f exportFlags
	cmd := &cobra.Command{
		Use:   "export SOURCE DEST",
		Short: "Write the pictures to a folder, as compressed files",
		Long: `Export writes the same paths as a mount has into the folder DEST, with the files
compressed, and a record of their checksums for "pcdfs verify DEST". It needs no
FUSE. Run it again after an interruption, and it finishes the job.`,
		Example: "  pcdfs export disc.cue archive --bag\n  pcdfs export /dev/sr0 holiday --encodings jpeg --pictures-only",
		Args:    operands,
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), args[0], args[1]) },
	}
	f.addFlags(cmd, "rimm", "srgb")
	flags := cmd.Flags()
	flags.StringSliceVar(&f.resolutions, "resolutions", []string{output.Best.String()},
		wrap("a `LIST` of the resolutions to write, from "+strings.Join(output.SizeNames(), ", ")))
	flags.IntVar(&f.opts.Quality, "quality", output.DefaultQuality, "JPEG quality, from 1 to 100")
	flags.StringVar(&f.title, "title", "", "the disc's `NAME`, for the tags of the pictures that are written")
	flags.BoolVar(&f.opts.PicturesOnly, "pictures-only", false, "leave out original/, metadata/ and sound/")
	flags.BoolVar(&f.force, "force", false,
		wrap("where a changed file or another picture of the same name is in the way, move it to replaced/"))
	flags.BoolVar(&f.opts.Forget, "forget", false,
		wrap("stop reporting the files that you have deleted from DEST, and those that earlier runs could not write"))
	flags.BoolVar(&f.opts.Bag, "bag", false, "write a BagIt bag, an archive format with SHA-256 manifests")
	completeWith(cmd, "resolutions", output.SizeNames()...)
	return cmd
}

// options parses the flags. Its errors are all usage errors.
func (f *exportFlags) options() (opts export.Options, err error) {
	opts = f.opts
	if opts.Quality < 1 || opts.Quality > 100 {
		return opts, usagef("--quality must be from 1 to 100")
	}
	if opts.Title, err = output.ParseTitle(f.title); err != nil {
		return opts, usagef("--title: %v", err)
	}
	for _, name := range f.resolutions {
		size, err := parseResolution(name)
		if err != nil {
			return opts, err
		}
		if !slices.Contains(opts.Sizes, size) {
			opts.Sizes = append(opts.Sizes, size)
		}
	}
	// These two folders are no encodings and are written anyway, but naming them is no mistake.
	encodings := slices.DeleteFunc(f.encodings, func(name string) bool {
		return name == output.OriginalFolder || name == output.MetadataFolder
	})
	if opts.Folders, err = output.Folders(encodings, f.views); err != nil {
		return opts, usageError{err}
	}
	if f.force {
		opts.Conflicts = export.SetAside
	}
	opts.Salvage, opts.Writer = f.salvage, nameAndVersion()
	return opts, nil
}

// exportBuffers is about what the buffers for one 16Base picture take.
const exportBuffers = 36 << 20

func (f *exportFlags) run(ctx context.Context, source, dest string) error {
	opts, err := f.options()
	if err != nil {
		return err
	}
	if err := checkOutput(dest, source); err != nil {
		return err
	}
	parallel.Reserve(exportBuffers)
	absolute, _ := filepath.Abs(source) // the name is only a label in the record
	opts.SourceName = filepath.Base(absolute)
	f.source.Salvage = f.salvage
	return f.source.withContents(ctx, source, func(all *catalog.Contents) error {
		if err := export.AddRecordedProblems(ctx, all, source, dest); err != nil {
			return err
		}
		bar := progress{verb: "exporting"}
		summary, err := export.Run(ctx, all, dest, opts, bar.begin)
		bar.end()
		if summary == nil {
			return err
		}
		f.printSummary(dest, summary)
		printPassedOver(all.PassedOver)
		return exportOutcome(dest, summary, err)
	})
}

// exportOutcome returns the error that ends the command, given what export.Run returned.
func exportOutcome(dest string, s *export.Summary, err error) error {
	switch {
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("interrupted after %d of %d; run the same command again to finish",
			s.Steps-len(s.Unfinished), s.Steps)
	case err != nil:
		return fmt.Errorf("%w; run the same command again to finish", err)
	case len(s.Refused) > 0:
		return fmt.Errorf("%s: %s not as expected, and so left untouched; see \"Left as they are\" for what to do",
			dest, text.Count(len(s.Refused), "file"))
	case !s.IsWhole():
		return errDamage
	}
	return nil
}

func (f *exportFlags) printSummary(dest string, s *export.Summary) {
	say("%s: %s written, %d already there.", dest, text.Count(s.Written, "file"), s.Unchanged)
	if s.OtherTitle > 0 {
		say("  The title was not put into %s already there: an export does not change the tags of a file.",
			text.Count(s.OtherTitle, "picture file"))
		say("  To have it in all of them, export to a new folder.")
	}
	printProblems("Off the record", s.Forgotten)
	printProblems("Set aside", s.SetAside)
	printProblems("Under other names", s.Renamed)
	printProblems("Salvaged", s.Salvaged)
	printBySeverity("The export lacks", slices.Concat(s.Problems, s.Notes))
	isDamage := func(p fault.Problem) bool { return p.Verdict == fault.Damaged }
	if !f.salvage && slices.ContainsFunc(s.Problems, isDamage) {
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

package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/rip"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

func ripCommand() *cobra.Command {
	var opts rip.Options
	cmd := &cobra.Command{
		Use:   "rip SOURCE OUT.cue",
		Short: "Copy a whole disc to a BIN/CUE image, or fill the gaps in that copy",
		Long: `Rip copies every session and track of a disc, in raw sectors, to OUT.bin and OUT.cue.
SOURCE is a drive (/dev/sr0, D:, /dev/disk2), the folder where its disc is mounted,
or a disc image.

Run it again, with another drive or another rip of the same disc, and it reads
only what is still missing.`,
		Example: "  pcdfs rip /dev/sr0 holiday.cue\n  pcdfs rip second-try.bin holiday.cue",
		Args:    operands,
		RunE:    func(cmd *cobra.Command, args []string) error { return runRip(cmd.Context(), args[0], args[1], opts) },
	}
	cmd.Flags().IntVar(&opts.Retries, "retries", rip.DefaultRetries,
		"how many more times to read a bad sector, at a lower speed")
	cmd.Flags().IntVar(&opts.MaxFailures, "max-failures", rip.DefaultMaxFailures,
		wrap("skip the rest of the bad areas after this many failed reads; 0 tries every sector"))
	return cmd
}

func runRip(ctx context.Context, source, cue string, opts rip.Options) error {
	if !strings.EqualFold(filepath.Ext(cue), ".cue") || strings.ContainsAny(filepath.Base(cue), "\"\r\n") {
		return usagef("%s: the name of the rip must end in .cue and have no quotation mark, such as holiday.cue", cue)
	}
	if opts.Retries < 0 || opts.MaxFailures < 0 {
		return usagef("--retries and --max-failures cannot be negative")
	}
	if err := errors.Join(checkOutput(cue, source), checkOutput(rip.BinPath(cue), source)); err != nil {
		return err
	}
	var bar passProgress
	opts.Progress = bar.show
	summary, err := rip.Run(ctx, source, cue, opts)
	bar.end()
	if summary == nil {
		return err
	}
	printRip(cue, summary)
	if err == nil {
		printRipAdvice(cue, summary)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted; run the same command again to finish")
	case err != nil:
		return fmt.Errorf("%w; run the same command again to finish", err)
	case !summary.IsWhole():
		return errDamage
	}
	return nil
}

// printRip prints the state of each picture in the rip, and then of its sectors.
func printRip(cue string, s *rip.Summary) {
	for _, p := range s.Pictures {
		switch {
		case p.IsWhole():
			say("%s: ok", p.Name)
		case p.Missing > 0:
			say("%s: %s MISSING; whole: %s", p.Name, text.Count(p.Missing, "sector"), wholeResolutions(*p.Result))
		default:
			printVerdict(*p.Result)
		}
	}
	printBySeverity("Problems", s.Problems)
	fmt.Fprintln(stdout)
	say(
		"%s: %s, %s; %d of %s are there, and %d missing.",
		cue,
		text.Count(
			s.Sessions,
			"session",
		),
		text.Count(s.Tracks, "track"),
		s.Sectors-s.Missing,
		text.Count(s.Sectors, "sector"),
		s.Missing,
	)
	if s.MissingAudio > 0 {
		say("%d of the missing ones are audio.", s.MissingAudio)
	}
	if s.DoubtfulAudio > 0 {
		say("%d of those are in the rip, but in doubt: the reads did not agree on them.", s.DoubtfulAudio)
	}
	if s.UncheckedAudio > 0 {
		say("Nothing vouches for %s of audio. A rip of the disc into this file would check that.",
			text.Count(s.UncheckedAudio, "sector"))
	}
	if s.Differing > 0 {
		say("The source and the rip differ in %s, and no checksum says which is right, so the rip's were kept. "+
			"To prefer the source's, rip it to a new name, and then add %s to that.",
			text.Count(s.Differing, "sector"), text.Quote(cue))
	}
	printMended(s.Mended)
	if s.Cooked {
		say("This drive gives the data alone, so each sector was read twice.")
	}
	if s.Unchecked > 0 {
		say("%s came without their checksums, and the rip has none for them. A raw read would add those.",
			text.Count(s.Unchecked, "sector"))
	}
}

// printRipAdvice says how to get what is still missing from a rip that ran to its end.
func printRipAdvice(cue string, s *rip.Summary) {
	if s.NotTried > 0 {
		say("%d of the missing sectors lie in bad areas and were not tried, as each failure can take half a minute. "+
			"Each further run digs deeper, and --max-failures 0 tries them all.", s.NotTried)
	}
	if s.Missing > 0 || fault.Serious(s.Problems) {
		say("Take the disc itself, cleaned or in another drive, or another copy of it, and run `pcdfs rip SOURCE %s`. "+
			"It reads only what is missing.", text.Quote(cue))
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/gamut"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

type gamutFlags struct {
	source             sourceFlags
	format             reportFormat
	mapDir, resolution string
}

func gamutCommand() *cobra.Command {
	var f gamutFlags
	cmd := &cobra.Command{
		Use:   "gamut SOURCE",
		Short: "Measure how much of the pictures' colour each encoding would lose",
		Long: `A Photo CD holds brighter and more saturated colours than most files can. Gamut
measures how many of them each encoding would clip, and recommends one. SOURCE may
also be a set of measured colours in a CGATS file.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			survey, err := f.measure(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return f.format.print(gamutReport{survey})
		},
	}
	f.format.addFlag(cmd)
	cmd.Flags().StringVar(&f.mapDir, "map", "",
		"write `DIR`/<encoding>/<name>.png, with what the encoding clips in magenta")
	cmd.Flags().StringVar(&f.resolution, "resolution", "best", "the `NAME` of the highest resolution to look at")
	completeWith(cmd, "resolution", output.SizeNames()...)
	f.source.addFlags(cmd)
	return cmd
}

func (f *gamutFlags) measure(ctx context.Context, source string) (survey *gamut.Survey, err error) {
	size, err := parseResolution(f.resolution)
	if err = errors.Join(err, checkOutput(f.mapDir, source)); err != nil {
		return nil, err
	}
	if gamut.IsSet(source) {
		if f.mapDir != "" {
			return nil, usagef("--map needs pictures, and %s is a set of colours", source)
		}
		return gamut.OfSet(source)
	}
	err = f.source.withContents(ctx, source, func(all *catalog.Contents) (err error) {
		bar := progress{verb: "measuring"}
		defer bar.end()
		survey, err = gamut.OfPictures(ctx, all, size, f.mapDir, bar.begin(len(all.Pictures)))
		return err
	})
	return survey, err
}

type gamutReport struct{ *gamut.Survey }

func (r gamutReport) isWhole() bool { return !fault.Serious(r.Problems) }

func (r gamutReport) print() {
	if r.Pictures > 0 {
		say("%s, %d distinct colours; %.2f%% of the pixels are above white.",
			text.Count(r.Pictures, "picture"), r.Colours, r.AboveWhite)
	} else {
		say("%s; %.2f%% are above white.", text.Count(r.Colours, "colour"), r.AboveWhite)
	}
	fmt.Fprint(stdout, "Errors are how far a colour moves when it is encoded, in CIEDE2000; about 1 is just visible.\n\n")
	table := [][]string{{"ENCODING", "BITS", "CLIPPED", "MEAN", "90TH", "MAX"}}
	for _, x := range r.Results {
		table = append(table, []string{
			x.Encoding, strconv.Itoa(x.Bits), fmt.Sprintf("%6.2f%%", x.Clipped),
			fmt.Sprintf("%.3f", x.Mean), fmt.Sprintf("%.3f", x.P90), fmt.Sprintf("%6.3f", x.Max),
		})
	}
	printTable(table)
	printBySeverity("Problems", r.Problems)
	fmt.Fprintf(stdout, "\n%s\n", strings.ReplaceAll(r.Recommendation, ". ", ".\n"))
}

package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/gamut"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

func gamutCommand() *cobra.Command {
	var asJSON bool
	var source sourceFlags
	var mapDir, resolution string
	cmd := &cobra.Command{
		Use:   "gamut SOURCE",
		Short: "Measure what each encoding would lose of these pictures, or of a CGATS colour set",
		Args:  operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			size, err := parseSize(resolution)
			if err = errors.Join(err, checkOutput(mapDir, args[0])); err != nil {
				return err
			}
			var survey *gamut.Survey
			switch {
			case !gamut.IsSet(args[0]):
				err = source.with(cmd.Context(), args[0], func(all *catalog.Contents) (err error) {
					bar := progress{verb: "measuring"}
					defer bar.end()
					survey, err = gamut.OfPictures(cmd.Context(), all, size, mapDir, bar.begin(len(all.Pictures)))
					return err
				})
			case mapDir != "":
				return usagef("--map needs pictures, and %s is a set of colours", args[0])
			default:
				survey, err = gamut.OfSet(args[0])
			}
			if err != nil {
				return err
			}
			return conclude(survey, asJSON, func() { printSurvey(survey) }, fault.Serious(survey.Problems))
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	cmd.Flags().StringVar(&mapDir, "map", "",
		"write `DIR`/<encoding>/<name>.png, with what the encoding clips in magenta")
	cmd.Flags().StringVar(&resolution, "resolution", "best", "the highest resolution to look at")
	completeWith(cmd, "resolution", output.SizeNames()...)
	source.add(cmd)
	return cmd
}

func printSurvey(r *gamut.Survey) {
	if r.Pictures > 0 {
		say("%s, %d distinct colours; %.2f%% of the pixels are above white.",
			count(r.Pictures, "picture"), r.Colours, r.AboveWhite)
	} else {
		say("%s; %.2f%% are above white.", count(r.Colours, "colour"), r.AboveWhite)
	}
	fmt.Fprint(stdout, "Errors are the CIEDE2000 of a round trip; about 1 is just visible.\n\n")
	table := [][]string{{"ENCODING", "BITS", "CLIPPED", "MEAN", "90TH", "MAX"}}
	for _, x := range r.Results {
		table = append(table, append([]string{x.Encoding, strconv.Itoa(x.Bits)},
			strings.Split(fmt.Sprintf("%6.2f%%|%.3f|%.3f|%6.3f", x.Clipped, x.Mean, x.P90, x.Max), "|")...))
	}
	printTable(table)
	printAccount("Problems", r.Problems)
	fmt.Fprintf(stdout, "\n%s\n", strings.ReplaceAll(r.Recommendation, ". ", ".\n"))
}

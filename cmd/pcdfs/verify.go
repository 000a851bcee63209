package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/bag"
	"pcdfs/internal/catalog"
	"pcdfs/internal/check"
)

type verifyReport struct {
	Whole    bool              `json:"whole"`
	Pictures []check.Result    `json:"pictures"`
	Problems []catalog.Problem `json:"problems"`
}

func verifyCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "verify SOURCE|BAG",
		Short: "Decode every picture, or check a bag, and report damage",
		Args:  operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			if bag.Is(os.DirFS(args[0])) {
				return verifyBag(cmd.Context(), args[0], asJSON)
			}
			return withContents(args[0], func(_ *catalog.Source, all *catalog.Contents) error {
				return verifyPictures(cmd.Context(), all, asJSON)
			})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func verifyPictures(ctx context.Context, all *catalog.Contents, asJSON bool) error {
	report, damaged := verifyReport{Problems: all.Problems}, 0
	bar := progress{verb: "verifying"}
	step := bar.begin(len(all.Pictures))
	for _, p := range all.Pictures {
		if ctx.Err() != nil {
			break
		}
		result := check.Picture(p)
		if report.Pictures = append(report.Pictures, result); !result.Whole {
			damaged++
		}
		step(p.Name)
	}
	if bar.end(); ctx.Err() != nil {
		return ctx.Err()
	}
	report.Whole = damaged == 0 && !catalog.Serious(all.Problems)
	return conclude(report, asJSON, func() { report.print(damaged) }, !report.Whole)
}

func (r verifyReport) print(damaged int) {
	for _, result := range r.Pictures {
		printResult(result)
	}
	printProblems("Problems", r.Problems)
	fmt.Printf("\n%s: %d whole, %d damaged\n", count(len(r.Pictures), "picture"), len(r.Pictures)-damaged, damaged)
	if damaged > 0 {
		fmt.Println("Clean the disc and rip it again, or use --salvage with mount or export to rebuild the bad rows.")
	}
}

func printResult(result check.Result) {
	state, whole := "ok", []string{}
	if !result.Whole {
		state = "DAMAGED"
	}
	for _, r := range result.Resolutions {
		if r.Whole {
			whole = append(whole, r.Resolution.String())
		}
	}
	if len(whole) == 0 {
		whole = []string{"none"}
	}
	say("%s: %s; whole: %s", result.Name, state, strings.Join(whole, " "))
	for _, r := range result.Resolutions {
		if len(r.BadRows) > 0 {
			say("  %v: rows %s: %s", r.Resolution, strings.Trim(fmt.Sprint(r.BadRows), "[]"), r.Problem)
		} else if !r.Whole {
			say("  %v: %s", r.Resolution, r.Problem)
		}
	}
}

func verifyBag(ctx context.Context, dir string, asJSON bool) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	bar := progress{verb: "verifying"}
	report, err := bag.Verify(ctx, root.FS(), bar.begin)
	if bar.end(); err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	return conclude(report, asJSON, func() { printBag(report) }, !report.Whole)
}

func printBag(report *bag.Report) {
	for _, f := range report.Findings {
		say("%s", strings.TrimSuffix(fmt.Sprintf("%s: %s: %s", f.State, f.Path, f.Detail), ": "))
	}
	if report.Whole {
		say("The bag is whole: %s checked.", count(report.Files, "file"))
	} else {
		say("The bag is not whole: %s. Restore from a copy, or export again with --bag --force.", count(len(report.Findings), "finding"))
	}
}

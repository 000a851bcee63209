package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/export"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

func verifyCommand() *cobra.Command {
	var asJSON bool
	var source sourceFlags
	cmd := &cobra.Command{
		Use:   "verify SOURCE|DEST",
		Short: "Decode every picture, check every export and bag, and report damage",
		Args:  operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			return runVerify(cmd.Context(), source, args[0], asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	source.add(cmd)
	return cmd
}

// sourceReport is the verdict on a source, and on the exports and bags in it.
type sourceReport struct {
	*verify.Report
	Exports []*export.Report `json:"exports,omitempty"`
}

func runVerify(ctx context.Context, flags sourceFlags, name string, asJSON bool) error {
	source, err := catalog.Open(name, catalog.Options{Options: flags.options(ctx), MayBeEmpty: true})
	if err != nil {
		return verifyIfExport(ctx, name, asJSON, cmp.Or(ctx.Err(), err))
	}
	defer source.Close()
	all := source.Catalog().Flatten()
	exports, unchecked, err := export.Find(ctx, all.Trees)
	all.Problems = append(all.Problems, unchecked...)
	exports, bag := export.WithEnclosingBag(exports, name)
	if bag != nil {
		defer bag.Close()
	}
	switch {
	case cmp.Or(ctx.Err(), err) != nil:
		return cmp.Or(ctx.Err(), err)
	case len(exports)+len(unchecked) == 0:
		if err := source.RequirePictures(); err != nil {
			return err
		}
	case len(exports) > 0 && exports[0].Path() == "." && all.Info.Container == volume.Folder && all.Info.Archive == "":
		export.LeaveToRecords(all, exports[1:])
		exports[0].LeaveToCheck(all)
		beside, err := verifySource(ctx, all)
		if err != nil {
			return err
		}
		return verifyExport(ctx, exports, beside, asJSON)
	}
	export.LeaveToRecords(all, exports)
	report := sourceReport{}
	if report.Report, err = verifySource(ctx, all); err != nil {
		return err
	}
	if report.Exports, err = checkExports(ctx, exports); err != nil {
		return err
	}
	report.Whole = report.Whole && areWhole(report.Exports)
	return conclude(report, asJSON, func() {
		printVerdicts(report.Report)
		printExports(report.Exports)
	}, !report.Whole)
}

func verifySource(ctx context.Context, all *catalog.Contents) (*verify.Report, error) {
	bar := progress{verb: "verifying"}
	defer bar.end()
	return verify.Source(ctx, all, bar.begin(len(all.Pictures)))
}

func printVerdicts(r *verify.Report) {
	for _, result := range r.Pictures {
		printResult(result)
	}
	printAccount("Problems", r.Problems)
	if len(r.Pictures) == 0 { // it holds only exports
		return
	}
	counts := fmt.Sprintf("%d whole, %d damaged", r.Count(fault.Delivered), r.Count(fault.Damaged))
	for _, verdict := range []fault.Verdict{fault.Doubtful, fault.Unreadable, fault.Unsupported} {
		if n := r.Count(verdict); n > 0 {
			counts += fmt.Sprintf(", %d %s", n, verdict)
		}
	}
	fmt.Fprintln(stdout)
	say("%s: %s", count(len(r.Pictures), "picture"), counts)
	if fault.Serious(r.Problems) {
		say("The source is not whole: see the problems above.")
	}
	say("%s", r.Basis())
	printPassedOver(r.PassedOver)
	printMended(r.Mended)
	for _, step := range r.Advice() {
		say("What helps: %s.", step)
	}
	if r.Count(fault.Damaged) > 0 {
		say("Until then, --salvage with mount or export rebuilds the bad rows.")
	}
}

func printMended(sectors int) {
	if sectors > 0 {
		say("%s failed the checksum and had to be mended from parity: an early sign that the disc is failing.",
			count(sectors, "sector"))
	}
}

func wholeResolutions(result catalog.Verdict) string {
	var whole []string
	for _, r := range result.Resolutions {
		if r.Whole {
			whole = append(whole, r.Resolution.String())
		}
	}
	return cmp.Or(strings.Join(whole, " "), "none")
}

func printResult(result catalog.Verdict) {
	state := "ok"
	if !result.Whole {
		state = strings.ToUpper(string(result.Verdict))
	}
	say("%s: %s; whole: %s", result.Name, state, wholeResolutions(result))
	for _, r := range result.Resolutions {
		switch rows := slices.Concat(r.BadRows, r.DoubtfulRows); {
		case r.Whole && len(rows) > 0:
			say("  note: %v: rows %s: %s", r.Resolution, catalog.RowList(rows), r.Message)
		case len(rows) > 0:
			say("  %v: rows %s: %s", r.Resolution, catalog.RowList(rows), r.Message)
		case !r.Whole:
			say("  %v: %s", r.Resolution, r.Message)
		}
	}
}

package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pcdfs/internal/job/export"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// exportReport is the verdict on an export that the user named, and on the others below it.
type exportReport struct {
	*export.Report
	Exports []*export.Report `json:"exports,omitempty"`
	// Beside is the verdict on the pictures, discs and archives that the user keeps outside the export's own folders.
	Beside *verify.Report `json:"beside,omitempty"`
}

// verifyExport takes the export that was named, and after it those below it.
func verifyExport(ctx context.Context, exports []export.Found, beside *verify.Report, asJSON bool) (err error) {
	named, below := exports[0], exports[1:]
	depth := export.ChecksumsOnly
	if asJSON {
		depth = export.AlsoPictures
	}
	var report exportReport
	if report.Report, err = checkExport(ctx, named, depth); err != nil {
		return err
	}
	if report.Exports, err = checkExports(ctx, below); err != nil {
		return err
	}
	own := *report.Report
	report.Whole = own.Whole && areWhole(report.Exports)
	if len(beside.Pictures)+len(beside.Problems) > 0 {
		report.Beside, report.Whole = beside, report.Whole && beside.Whole
	}
	return conclude(report, asJSON, func() {
		printCheck(&own)
		printExports(report.Exports)
		if report.Beside != nil {
			fmt.Fprintln(stdout)
			say("Beside the export:")
			printVerdicts(beside)
		}
	}, !report.Whole)
}

// verifyIfExport is for a folder that cannot be opened as a source, as when it has too many files.
func verifyIfExport(ctx context.Context, name string, asJSON bool, failure error) error {
	tree, closer, err := catalog.OpenTree(name)
	if err != nil {
		return failure
	}
	defer closer.Close()
	if exports, _, _ := export.Find(ctx, []catalog.Tree{tree}); len(exports) > 0 && exports[0].Path() == "." {
		return verifyExport(ctx, exports, &verify.Report{}, asJSON)
	}
	return failure
}

func checkExport(ctx context.Context, found export.Found, depth export.Depth) (*export.Report, error) {
	bar := progress{verb: "verifying"}
	defer bar.end()
	return found.Check(ctx, depth, bar.begin)
}

func checkExports(ctx context.Context, exports []export.Found) (reports []*export.Report, err error) {
	for _, found := range exports {
		report, err := checkExport(ctx, found, export.ChecksumsOnly)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil { // it must not hide the others
			report = &export.Report{Lacks: []fault.Problem{fault.Report(found.Path(), fault.OfHost(err))}}
		}
		report.Path, reports = found.Path(), append(reports, report)
	}
	return reports, nil
}

func areWhole(reports []*export.Report) bool {
	return !slices.ContainsFunc(reports, func(r *export.Report) bool { return !r.Whole })
}

func printExports(reports []*export.Report) {
	var broken []string
	for _, r := range reports {
		fmt.Fprintln(stdout)
		if r.Path != "." {
			say("In %s:", r.Path)
		}
		if printCheck(r); !r.Whole {
			broken = append(broken, r.Path)
		}
	}
	if len(reports) < 2 {
		return
	}
	fmt.Fprintln(stdout)
	if len(broken) == 0 {
		say("All %d exports and bags are whole.", len(reports))
	} else {
		say("Not whole, of %d exports and bags: %s.", len(reports), text.List(broken, 20))
	}
}

func printCheck(r *export.Report) {
	for _, f := range r.Files {
		say("%s: %s%s", f.State, f.Path, strings.TrimPrefix(f.Explanation(), string(f.State)))
	}
	printAccount("The export lacks", r.Lacks)
	kind := "export"
	if r.IsBag {
		kind = "bag"
	}
	switch {
	case r.Whole:
		say("The %s is whole: %s checked.", kind, count(r.Checked, "file"))
	case len(r.Files) == 0:
		say("The %s is not whole. Its %s are as they were written, but see the above.", kind, count(r.Checked, "file"))
	default:
		say("The %s is not whole: %s.", kind, count(len(r.Files), "finding"))
	}
	if r.Compared+r.Opened > 0 {
		say("Of the files without a checksum, %d were compared with their originals, and %d could only be opened. "+
			"Exporting again records checksums.", r.Compared, r.Opened)
	}
	if len(r.Others) > 0 {
		say("Note: %s in its folders, not written by pcdfs and not checked: %s.",
			count(len(r.Others), "other file"), text.List(r.Others, 5))
	}
}

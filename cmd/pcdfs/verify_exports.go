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

	// ownIsWhole is the verdict on the named export alone. Whole is that on everything.
	ownIsWhole bool
}

func (r exportReport) isWhole() bool { return r.Whole }

func (r exportReport) print() {
	own := *r.Report
	own.Whole = r.ownIsWhole
	printCheck(&own)
	printExports(r.Exports)
	if r.Beside != nil {
		fmt.Fprintln(stdout)
		say("Beside the export:")
		printVerdicts(r.Beside)
	}
}

// startsAtTop reports whether the first of the exports that were found in a folder is that folder itself.
func startsAtTop(exports []export.Found) bool { return len(exports) > 0 && exports[0].Path() == "." }

// verifyExport checks exports, of which the first is the one that the user named and the others lie below it.
// beside is the verdict on what else the folder holds.
func (f *verifyFlags) verifyExport(ctx context.Context, exports []export.Found, beside *verify.Report) (report, error) {
	depth := export.ChecksumsOnly
	if f.format.isJSON { // the JSON has a verdict on each picture, as that of a source has
		depth = export.AlsoPictures
	}
	named, err := checkExport(ctx, exports[0], depth)
	if err != nil {
		return nil, err
	}
	below, err := checkExports(ctx, exports[1:])
	if err != nil {
		return nil, err
	}
	r := exportReport{Report: named, Exports: below, ownIsWhole: named.Whole}
	r.Whole = r.Whole && areWhole(below)
	if len(beside.Pictures)+len(beside.Problems) > 0 {
		r.Beside, r.Whole = beside, r.Whole && beside.Whole
	}
	return r, nil
}

// verifyIfExport checks a folder that could not be opened as a source, for example because it has too many files.
// If it is no export either, the result is openErr.
func (f *verifyFlags) verifyIfExport(ctx context.Context, name string, openErr error) (report, error) {
	tree, closer, err := catalog.OpenTree(name)
	if err != nil {
		return nil, openErr
	}
	defer closer.Close()
	if exports, _, _ := export.Find(ctx, []catalog.Tree{tree}); startsAtTop(exports) {
		return f.verifyExport(ctx, exports, &verify.Report{})
	}
	return nil, openErr
}

func checkExport(ctx context.Context, found export.Found, depth export.Depth) (*export.Report, error) {
	bar := progress{verb: "verifying"}
	defer bar.end()
	report, err := found.Check(ctx, depth, bar.begin)
	if err != nil {
		return nil, err
	}
	return withEmptyLists(report), nil
}

// withEmptyLists makes sure that the lists which the JSON always has are not null.
func withEmptyLists(r *export.Report) *export.Report {
	r.Files, r.Lacks = orEmpty(r.Files), orEmpty(r.Lacks)
	return r
}

// checkExports checks each export. One that cannot be checked is reported as not whole, and does not stop the others.
func checkExports(ctx context.Context, exports []export.Found) (reports []*export.Report, err error) {
	for _, found := range exports {
		report, err := checkExport(ctx, found, export.ChecksumsOnly)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			report = withEmptyLists(&export.Report{Lacks: []fault.Problem{fault.Report(found.Path(), fault.OfHost(err))}})
		}
		report.Path = found.Path()
		reports = append(reports, report)
	}
	return reports, nil
}

func areWhole(reports []*export.Report) bool {
	return !slices.ContainsFunc(reports, func(r *export.Report) bool { return !r.Whole })
}

// printExports prints the verdict on each export, and then, if there are several, which are not whole.
func printExports(reports []*export.Report) {
	var broken []string
	for _, r := range reports {
		fmt.Fprintln(stdout)
		if r.Path != "." {
			say("In %s:", r.Path)
		}
		printCheck(r)
		if !r.Whole {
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

// printCheck prints what is wrong with one export or bag, and its verdict.
func printCheck(r *export.Report) {
	for _, f := range r.Files {
		say("%s: %s%s", f.State, f.Path, strings.TrimPrefix(f.Explanation(), string(f.State)))
	}
	printBySeverity("The export lacks", r.Lacks)
	kind := "export"
	if r.IsBag {
		kind = "bag"
	}
	switch {
	case r.Whole:
		say("The %s is whole: %s checked.", kind, text.Count(r.Checked, "file"))
	case len(r.Files) == 0:
		say("The %s is not whole. Its %s are as they were written, but see the above.", kind, text.Count(r.Checked, "file"))
	default:
		say("The %s is not whole: %s.", kind, text.Count(len(r.Files), "problem"))
	}
	if r.Compared+r.Opened > 0 {
		say("Of the files without a checksum, %d were compared with their originals, and %d could only be opened. "+
			"Exporting again records checksums.", r.Compared, r.Opened)
	}
	if len(r.Others) > 0 {
		say("Note: %s in its folders, not written by pcdfs and not checked: %s.",
			text.Count(len(r.Others), "other file"), text.List(r.Others, 5))
	}
}

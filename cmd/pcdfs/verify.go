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
	"pcdfs/internal/text"
)

type verifyFlags struct {
	source sourceFlags
	format reportFormat
}

func verifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify SOURCE|DEST",
		Short: "Check a disc, an export or a kept folder for damage",
		Long: `Verify decodes each picture of a source at each resolution, and says which rows are
damaged and what may help. In a folder that export or keep wrote, or in any folder
above it, it checks the files against their checksums. It changes nothing.`,
		Example: "  pcdfs verify /dev/sr0\n  pcdfs verify archive --json",
		Args:    operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := f.verify(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return f.format.print(report)
		},
	}
	f.format.addFlag(cmd)
	f.source.addFlags(cmd)
	return cmd
}

// verify checks the source called name. The report is an exportReport if that is itself an export or a bag,
// and otherwise a sourceReport.
func (f *verifyFlags) verify(ctx context.Context, name string) (report, error) {
	source, err := catalog.Open(name, catalog.Options{Options: f.source.options(ctx), MayBeEmpty: true})
	if err != nil {
		return f.verifyIfExport(ctx, name, cmp.Or(ctx.Err(), err))
	}
	defer source.Close()
	all := source.Catalog().Flatten()
	exports, unchecked, err := export.Find(ctx, all.Trees)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	all.Problems = append(all.Problems, unchecked...)
	exports, bag := export.WithEnclosingBag(exports, name)
	if bag != nil {
		defer bag.Close()
	}
	if len(exports)+len(unchecked) == 0 {
		if err := source.RequirePictures(); err != nil {
			return nil, err
		}
		if err := export.AddRecordedProblems(ctx, all, name, ""); err != nil { // it may lie in an export
			return nil, err
		}
		all.Problems = slices.DeleteFunc(all.Problems, export.IsNoteOnAudio) // verify carries nothing over
	}
	isPlainFolder := all.Info.Container == volume.Folder && all.Info.Archive == ""
	if !isPlainFolder || !startsAtTop(exports) {
		return verifySourceAndExports(ctx, all, exports)
	}
	// Take the exports' own files out of all, which leaves what the user keeps beside them.
	export.LeaveToRecords(all, exports[1:])
	exports[0].LeaveToCheck(all)
	beside, err := verifySource(ctx, all)
	if err != nil {
		return nil, err
	}
	return f.verifyExport(ctx, exports, beside)
}

// sourceReport is the verdict on a source, and on the exports and bags in it.
type sourceReport struct {
	*verify.Report
	Exports []*export.Report `json:"exports,omitempty"`
}

func (r sourceReport) isWhole() bool { return r.Whole }

func (r sourceReport) print() {
	printVerdicts(r.Report)
	printExports(r.Exports)
	if len(r.Exports) > 0 && !r.Whole && areWhole(r.Exports) { // or "whole" would be the last word
		say("But not all is whole: see the top.")
	}
}

func verifySourceAndExports(ctx context.Context, all *catalog.Contents, exports []export.Found) (_ report, err error) {
	export.LeaveToRecords(all, exports) // their files are checked by checksum, and need not be decoded
	var r sourceReport
	if r.Report, err = verifySource(ctx, all); err != nil {
		return nil, err
	}
	if r.Exports, err = checkExports(ctx, exports); err != nil {
		return nil, err
	}
	r.Whole = r.Whole && areWhole(r.Exports)
	return r, nil
}

func verifySource(ctx context.Context, all *catalog.Contents) (*verify.Report, error) {
	bar := progress{verb: "verifying"}
	defer bar.end()
	return verify.Source(ctx, all, bar.begin(len(all.Pictures)))
}

// printVerdicts prints the verdict on each picture, and then the totals and what to do.
func printVerdicts(r *verify.Report) {
	for _, result := range r.Pictures {
		printVerdict(result)
	}
	printBySeverity("Problems", r.Problems)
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
	say("%s: %s", text.Count(len(r.Pictures), "picture"), counts)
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
			text.Count(sectors, "sector"))
	}
}

// wholeResolutions lists the names of a picture's resolutions that have no damage.
func wholeResolutions(result catalog.Verdict) string {
	var whole []string
	for _, r := range result.Resolutions {
		if r.Whole {
			whole = append(whole, r.Resolution.String())
		}
	}
	return cmp.Or(strings.Join(whole, " "), "none")
}

// printVerdict prints the verdict on one picture, and a line for each resolution that has a problem.
func printVerdict(result catalog.Verdict) {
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

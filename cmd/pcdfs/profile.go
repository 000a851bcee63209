package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/job/calibrate"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/text"
)

type profileFlags struct {
	out, model, flat, corners, report string
	format                            reportFormat
}

type profileReport struct {
	Model          calibrate.Model    `json:"model"`
	Patches        int                `json:"patches"`
	Corners        [4][2]float64      `json:"corners"`
	ForPhotoCD     bool               `json:"for_photo_cd"`
	Fitted         calibrate.Accuracy `json:"fitted"`
	CrossValidated calibrate.Accuracy `json:"cross_validated"`

	file string // where the profile was written
}

func profileCommand() *cobra.Command {
	var f profileFlags
	cmd := &cobra.Command{
		Use:   "profile TARGET REFERENCE",
		Short: "Make an ICC profile from a scanned IT8 target",
		Long: `Profile makes an ICC input profile, which corrects a scanner's colours. TARGET is a
Photo CD picture, or a TIFF, PNG or JPEG, of an IT8.7/1 or IT8.7/2 colour chart, and
REFERENCE is the file of measurements that came with the chart.`,
		Example: "  pcdfs profile IMG0001.PCD R230122.txt -o lab.icc --report check.png\n" +
			"  pcdfs mount disc.cue ~/photos --view true=srgb,profile=lab.icc",
		Args: operands,
		RunE: func(_ *cobra.Command, args []string) error { return f.run(args[0], args[1]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.out, "output", "o", "", "the profile to write, as `OUT.icc` (required)")
	flags.StringVar(&f.model, "model", string(calibrate.Table), "lut (a 3D table) or matrix (three curves and a matrix)")
	flags.StringVar(&f.flat, "flat", "", "even out the light with `GREYCARD`, a picture of a grey card")
	flags.StringVar(
		&f.corners,
		"corners",
		"",
		wrap(
			"if the chart is not found: the outer corners of its patches A1, A22, L22 and L1, as `X,Y,X,Y,X,Y,X,Y` in pixels",
		),
	)
	flags.StringVar(&f.report, "report", "", "draw the patches and their errors in `OUT.png`")
	f.format.addFlag(cmd)
	_ = cmd.MarkFlagRequired("output") // the flag exists
	completeWith(cmd, "model", string(calibrate.Table), string(calibrate.Matrix))
	return cmd
}

func parseCorners(list string) (*it8.Frame, error) {
	var numbers []float64
	words := text.Words(list, ",;:", "")
	for _, word := range words {
		if n, err := strconv.ParseFloat(word, 64); err == nil && math.Abs(n) < 1e6 {
			numbers = append(numbers, n)
		}
	}
	if len(words) != 8 || len(numbers) != 8 {
		return nil, usagef("--corners takes eight numbers: x and y of the outer corners of A1, A22, L22 and L1")
	}
	var frame it8.Frame
	for i := range frame {
		frame[i] = it8.Point{X: numbers[2*i], Y: numbers[2*i+1]}
	}
	return &frame, nil
}

func (f *profileFlags) options() (opts calibrate.Options, err error) {
	opts.Model = calibrate.Model(f.model)
	if opts.Model != calibrate.Table && opts.Model != calibrate.Matrix {
		return opts, usagef("--model must be lut or matrix, not %q", f.model)
	}
	opts.Description = fmt.Sprintf("%s (pcdfs, IT8, %s)",
		strings.TrimSuffix(filepath.Base(f.out), filepath.Ext(f.out)), f.model)
	if f.corners != "" {
		opts.Corners, err = parseCorners(f.corners)
	}
	if f.flat != "" && err == nil {
		opts.Flat, err = calibrate.Load(f.flat)
	}
	return opts, err
}

// checkOutputs returns a usage error if the profile or the report would be written over the other, or over an input.
func (f *profileFlags) checkOutputs(inputs ...string) error {
	switch {
	case f.out == "":
		return usagef("-o needs the name of the profile to write, such as lab.icc")
	case filepath.Clean(f.out) == filepath.Clean(f.report):
		return usagef("-o and --report both name %s; give each a file of its own", f.out)
	}
	return errors.Join(checkOutput(f.out, inputs...), checkOutput(f.report, inputs...))
}

// readReference returns the chart's patches with their measured colours.
func readReference(path string) ([]it8.Patch, error) {
	samples, err := cgats.ReadFile(path)
	if err != nil {
		return nil, err
	}
	patches, err := it8.Reference(samples)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return patches, nil
}

// save writes the profile, and the picture of its errors if --report asks for it.
func (f *profileFlags) save(result *calibrate.Result) error {
	if err := os.WriteFile(f.out, result.Profile, 0o666); err != nil || f.report == "" {
		return err
	}
	return imagefile.SavePNG(f.report, result.Report())
}

func (f *profileFlags) run(targetPath, referencePath string) error {
	if err := f.checkOutputs(targetPath, referencePath, f.flat); err != nil {
		return err
	}
	opts, err := f.options()
	if err != nil {
		return err
	}
	patches, err := readReference(referencePath)
	if err != nil {
		return err
	}
	target, err := calibrate.Load(targetPath)
	if err != nil {
		return err
	}
	result, err := calibrate.Run(target, patches, opts)
	if err != nil {
		return err
	}
	if err := f.save(result); err != nil {
		return err
	}
	report := profileReport{
		Model:          opts.Model,
		Patches:        len(patches),
		ForPhotoCD:     target.IsRIMM,
		Fitted:         result.Fitted,
		CrossValidated: result.CrossValidated,
		file:           f.out,
	}
	for i, p := range result.Frame {
		report.Corners[i] = [2]float64{math.Round(p.X), math.Round(p.Y)}
	}
	return f.format.print(report)
}

// isWhole is always true, since a damaged target gives an error and no profile.
func (profileReport) isWhole() bool { return true }

func (r profileReport) print() {
	var corners []string // as --corners takes them
	for _, corner := range r.Corners {
		corners = append(corners, fmt.Sprint(corner[0], ",", corner[1]))
	}
	say("Read %d patches; corners %s", r.Patches, strings.Join(corners, ","))
	row := func(name string, e calibrate.Errors) []string {
		return append([]string{name}, strings.Fields(fmt.Sprintf("%.2f %.2f %.2f", e.Mean, e.P95, e.Max))...)
	}
	fmt.Fprintln(stdout)
	printTable([][]string{
		{"", "MEAN", "95TH", "MAX"},
		row("ΔE76, fitted", r.Fitted.DeltaE76), row("ΔE76, cross-validated", r.CrossValidated.DeltaE76),
		row("CIEDE2000, fitted", r.Fitted.DeltaE2000), row("CIEDE2000, cross-validated", r.CrossValidated.DeltaE2000),
	})
	fmt.Fprintln(stdout)
	if r.ForPhotoCD {
		say("Wrote %s. Use it with --view %s", r.file, text.Quote("calibrated=srgb,profile="+r.file))
	} else {
		say("Wrote %s. Assign it to other pictures from the same device; it does not apply to Photo CDs.", r.file)
	}
}

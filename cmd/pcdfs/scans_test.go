//go:build system

package main

import (
	"fmt"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

func TestARealScanInTheFormsThatScannersWrite(t *testing.T) {
	t.Parallel()
	scan, reference, dir := testenv.Corpus(t, "it8/scan-Q60E3.png"), testenv.Corpus(t, "it8/e3199608.TXT"), t.TempDir()
	testenv.Run(t, dir, "gm", "convert", scan, "-type", "TrueColor", "-depth", "16", "-interlace", "Plane", "planar.tif")
	testenv.Run(t, dir, "gm", "convert", scan, "-matte", "-operator", "Opacity", "Assign", "70%",
		"-define", "tiff:alpha=unspecified", "infrared.tif")
	testenv.Run(t, dir, "tiffcp", "-8", "-c", "lzw", "planar.tif", "big.tif")
	for _, name := range []string{scan, "planar.tif", "big.tif", "infrared.tif"} {
		stdout, _ := pcdfs(t, dir, exitOK, "profile", name, reference, "-o", "p.icc", "--json")
		mean := parseJSON[profileReport](t, stdout).CrossValidated.DeltaE76.Mean
		t.Logf("%s: %.2f ΔE76", name, mean)
		if !(mean < 0.95) {
			t.Error("that is too much")
		}
	}
	testenv.Run(t, dir, "gm", "convert", scan, "-colorspace", "CMYK", "cmyk.tif")
	_, stderr := pcdfs(t, dir, exitFailure, "profile", "cmyk.tif", reference, "-o", "q.icc")
	expect(t, stderr, "not RGB", "save it as an RGB TIFF")
}

func TestACroppedMasterIsStillAMaster(t *testing.T) {
	t.Parallel()
	patches := it8.Typical()
	pac := synth.Spec{Scene: it8test.Shot{Span: 1}.Target(patches), Highest: decode.Base}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac, "ref.txt": it8test.Reference(patches)})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--encodings", "rimm", "--view", "turned=rimm,rotate=90", "--view",
		"dark=rimm,exposure=-0.3")
	for folder, code := range map[string]int{"rimm": exitOK, "turned": exitOK, "dark": exitUsage} {
		testenv.Run(t, dir, "gm", "convert", "out/"+folder+"/best/a.tif", "-shave", "9x9", "cropped.tif")
		pcdfs(t, dir, exitOK, "profile", "cropped.tif", "ref.txt", "--model", "matrix", "-o", folder+".icc")
		pcdfs(t, dir, code, "export", "a.pcd", folder, "--resolutions", "base16", "--view", "x=srgb,profile="+folder+".icc")
	}
}

func TestAChartThatIsNoIT8IsNamed(t *testing.T) {
	rows := ""
	for i := range 24 {
		rows += fmt.Sprintf("%c%02d 50 0 0\n", 'A'+i/6, 1+i%6)
	}
	chart := "CTI2\nNUMBER_OF_FIELDS 9\nBEGIN_DATA_FORMAT\nSAMPLE_LOC LAB_L LAB_A LAB_B\nEND_DATA_FORMAT\n" +
		"BEGIN_DATA\n" + rows + "END_DATA"
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small(), "chart.ti2": []byte(chart)})
	_, stderr := pcdfs(t, dir, exitFailure, "profile", "a.pcd", "chart.ti2", "-o", "p.icc")
	expect(t, stderr, "ColorChecker", "not an IT8")
	stdout, _ := pcdfs(t, dir, exitOK, "gamut", "chart.ti2")
	expect(t, stdout, "24 colours")
}

//go:build system

package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pcdfs/decode"
	pcd "pcdfs/fs"
	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/job/gamut"
	"pcdfs/internal/output"
	"pcdfs/internal/synth"
)

// mountedFiles copies one resolution of the real picture, in every encoding and as the mount has it, with the profiles.
func mountedFiles(t *testing.T, res string) (dir string) {
	names := slices.DeleteFunc(output.Names(), func(name string) bool { return name == "jpeg" || name == "hdr" })
	tree, err := pcd.Open(testenv.Corpus(t, "real/Portrait.PCD"), pcd.Options{Encodings: names})
	testenv.Check(t, err)
	defer tree.Close()
	files := synth.Files{}
	for pattern, rename := range map[string]func(string) string{
		"*/" + res + "/*": func(name string) string { return strings.Split(name, "/")[0] + filepath.Ext(name) },
		"profiles/*":      filepath.Base,
	} {
		matches, _ := fs.Glob(tree, pattern)
		for _, name := range matches {
			files[rename(name)], err = fs.ReadFile(tree, name)
			testenv.Check(t, err)
		}
	}
	return testenv.Write(t, t.TempDir(), files)
}

func TestOtherProgramsAcceptTheFiles(t *testing.T) {
	dir := mountedFiles(t, "16base")
	pcdfs(t, dir, exitOK, "export", testenv.Corpus(t, "real/Portrait.PCD"), "out", "--encodings",
		"srgb,rimm,jpeg,lab,ycctiff", "--resolutions", "base")
	mounted, _ := fs.Glob(os.DirFS(dir), "*.[pt][ni][gf]")
	exported, _ := fs.Glob(os.DirFS(dir), "out/*/base/*")
	if len(mounted) != 10 || len(exported) != 5 {
		t.Fatalf("files: %q, %q", mounted, exported)
	}
	// exiftool validates against baseline TIFF, which lacks Deflate, YCbCr and CIELAB.
	beyondBaseline := regexp.MustCompile(`Invalid value for IFD0 tag 0x010[36] \w+\n`)
	for _, name := range append(mounted, exported...) {
		check := map[string][]string{
			".png": {"pngcheck", "-q"}, ".tif": {"tiffinfo", "-D"}, ".jpg": {"gm", "identify", "-verbose"},
		}[filepath.Ext(name)]
		_, complaints := testenv.Run(t, dir, check[0], append(check[1:], name)...)
		if filepath.Ext(name) == ".png" { // libpng has limits of its own
			_, complaints = testenv.Run(t, dir, "gm", "convert", name, "null:")
		}
		warnings, _ := testenv.Run(t, dir, "exiftool", "-api", "validate", "-s3", "-a", "-warning", "-error", name)
		if strings.Contains(name, "out/") || name == "lab.tif" || name == "ycctiff.tif" {
			warnings = beyondBaseline.ReplaceAllString(warnings, "")
		}
		if complaints+warnings != "" {
			t.Errorf("%s: %s%s", name, complaints, warnings)
		}
		tags, _ := testenv.Run(t, dir, "exiftool", "-s3", "-ExifIFD:CreateDate", "-XMP:DateTimeDigitized", "-IFD0:Model",
			"-XMP:Film", "-ProfileDescription", name)
		expect(t, tags, "1994:02:14 13:03:36\n1994:02:14 13:03:36Z\nFilmScanner 2000\nAgfa Agfacolor XRG 100\n", "(pcdfs)")
	}
}

func TestLittleCMSAgrees(t *testing.T) {
	dir := mountedFiles(t, "4base")
	want := loadImage(t, dir, "srgb.png")
	inGamut := func(x, y int) bool {
		c := want.RGBA64At(x, y)
		return min(c.R, c.G, c.B) > 0 && max(c.R, c.G, c.B) < 0xFFFF
	}
	through := func(args ...string) image.RGBA64Image {
		testenv.Run(t, dir, "tificc", append(append([]string{"-c0"}, args...), "result.tif")...)
		return loadImage(t, dir, "result.tif")
	}
	d := compare(t, through("rimm.tif"), want, nil)
	t.Logf("rimm, all pixels: %+v", d)
	if d.mean > 0.5 || d.shareOver2 > 0.001 {
		t.Error("that is too far off")
	}
	testenv.Run(t, dir, "gm", "convert", "srgb.png", "srgb.tif")
	testenv.Run(t, dir, "tificc", "-c0", "-w16", "-lphotoycc-to-rimm.icc", "ycctiff.tif", "linked.tif")
	for name, args := range map[string][]string{
		"rimm": {"rimm.tif"}, "prophoto": {"prophoto.tif"}, "prostar": {"prostar.tif"}, "eci": {"eci.tif"},
		"adobe": {"adobe.tif"},
		"srgb":  {"-isrgb.icc", "srgb.tif"}, "ycctiff by the device link": {"-n", "-irimm.icc", "linked.tif"},
	} {
		d := compare(t, through(args...), want, inGamut)
		t.Logf("%s: %+v", name, d)
		if d.worst > 2 {
			t.Errorf("%s is too far off", name)
		}
	}
	// These pass through 8 bits before the profile, which moves some saturated
	// colours further: rimm8 by nature, ycctiff in libtiff, and lab in tificc.
	testenv.Run(t, dir, "tiff2rgba", "-n", "ycctiff.tif", "decoded.tif")
	for name, args := range map[string][]string{
		"rimm8": {"rimm8.tif"}, "ycctiff by libtiff": {"-iycctiff.icc", "decoded.tif"}, "lab by tificc": {"lab.tif"},
	} {
		d := compare(t, through(args...), want, inGamut)
		t.Logf("%s: %+v", name, d)
		if d.mean > 1.5 || d.worst > 16 {
			t.Errorf("%s is too far off", name)
		}
	}

	lab, width := testenv.Read(t, dir, "lab.tif"), want.Bounds().Dx()
	lab = lab[len(lab)-6*width*want.Bounds().Dy():]
	var colours []portable.Vector
	const every = 101
	for at := 0; at < len(lab); at += 6 * every {
		sample := func(i int) uint16 { return binary.LittleEndian.Uint16(lab[at+2*i:]) }
		colours = append(colours,
			portable.Vector{float64(sample(0)) / 655.35, float64(int16(sample(1))) / 256, float64(int16(sample(2))) / 256})
	}
	for i, got := range transicc(t, dir, "-ilab.icc '-o*sRGB'", colours) {
		x, y := i*every%width, i*every/width
		c := want.RGBA64At(x, y)
		off := max(math.Abs(got[0]-float64(c.R>>8)), math.Abs(got[1]-float64(c.G>>8)), math.Abs(got[2]-float64(c.B>>8)))
		if inGamut(x, y) && off > 1 {
			t.Fatalf("lab at %d,%d gives %v, want %v", x, y, got, c)
		}
	}
}

// transicc converts single colours with Little CMS.
func transicc(t *testing.T, dir, options string, colours []portable.Vector) []portable.Vector {
	var lines bytes.Buffer
	for _, c := range colours {
		fmt.Fprintf(&lines, "%f %f %f\n", c[0], c[1], c[2])
	}
	testenv.Write(t, dir, synth.Files{"colours": lines.Bytes()})
	testenv.Tools(t, "transicc")
	out, _ := testenv.Run(t, dir, "sh", "-c", "transicc -c0 -n "+options+" < colours")
	results, values := make([]portable.Vector, len(colours)), strings.NewReader(strings.ReplaceAll(out, "\n", " "))
	for i := range results {
		_, err := fmt.Fscan(values, &results[i][0], &results[i][1], &results[i][2])
		testenv.Check(t, err)
	}
	return results
}

func TestDeviceLink(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"link.icc": space.DeviceLink()})
	var colours []portable.Vector
	for i := range 18 * 18 * 18 {
		colours = append(colours, portable.Vector{float64(i % 18 * 15), float64(i / 18 % 18 * 15), float64(i / 324 * 15)})
	}
	worst, sum := 0.0, 0.0
	for i, got := range transicc(t, dir, "-e -llink.icc", colours) {
		for c, e := range space.Scene(colours[i]) {
			off := got[c] - 255*space.RIMM.Encode(min(max(e, 0), space.SceneMax))
			worst, sum = max(worst, off, -off), sum+max(off, -off)
		}
	}
	mean := sum / float64(3*len(colours))
	t.Logf("mean %.3f, worst %.3f", mean, worst)
	if mean > 0.3 || worst > 1 {
		t.Error("the link is off")
	}
}

func TestGamutCommand(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"in/a.pcd": synth.Spec{
			Scene:   synth.Sunset,
			Highest: decode.Base,
		}.Encode().Pac,
		"in/cut.pcd": small()[:500_000],
		"set.txt":    it8test.Reference(it8.Typical()),
	})
	stdout, _ := pcdfs(t, dir, exitDamage, "gamut", "in", "--json", "--map", "maps")
	r := parseJSON[gamut.Survey](t, stdout)
	if r.Pictures != 1 || r.AboveWhite < 1 || len(r.Results) != 16 ||
		!strings.Contains(r.Recommendation, "brighter than white") {
		t.Errorf("%+v", r.Report)
	}
	loadImage(t, dir, "maps/srgb/a.png")
	stdout, _ = pcdfs(t, dir, exitOK, "gamut", "set.txt")
	expect(t, stdout, "288 colours", "For a rendered copy")
}

func TestProfileJudgedByArgyll(t *testing.T) {
	scan, reference := testenv.Corpus(t, "it8/scan-R161209.png"), testenv.Corpus(t, "it8/R230122W.txt")
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	testenv.Run(t, dir, "gm", "convert", scan, "scan.tif")
	testenv.Run(t, dir, "scanin", "scan.tif", "/usr/share/color/argyll/ref/it8.cht", reference)
	testenv.Run(t, dir, "gm", "convert", scan, "-flop", "-background", "white", "-rotate", "94", "-border", "200",
		"-quality", "95", "turned.jpg")
	for _, c := range []struct {
		limit float64
		args  []string
	}{
		{3.69, []string{scan, "--model", "matrix"}}, {2, []string{scan, "--report", "report.png"}},
		{2, []string{"turned.jpg"}},
		{2, []string{"scan.tif", "--corners", "871,491,871,62,88,62,88,491"}},
	} {
		pcdfs(t, dir, exitOK, append([]string{"profile", c.args[0], reference, "-o", "p.icc"}, c.args[1:]...)...)
		verdict, _ := testenv.Run(t, dir, "profcheck", "scan.ti3", "p.icc")
		mean, err := strconv.ParseFloat(regexp.MustCompile(`avg. = ([\d.]+)|$`).FindStringSubmatch(verdict)[1], 64)
		t.Log(c.args[1:], verdict)
		if err != nil || mean > c.limit {
			t.Errorf("%q: want a mean of at most %v", c.args, c.limit)
		}
		testenv.Run(t, dir, "tificc", "-ip.icc", "scan.tif", "result.tif")
	}
	loadImage(t, dir, "report.png")
	for want, args := range map[string][]string{
		"no IT8 target was found":        {"a.pcd", reference},
		"the reference does not fit":     {scan, testenv.Corpus(t, "it8/F210418.txt")},
		"no IT8 target at those corners": {scan, reference, "--corners", "1,1,300,1,300,200,1,200"},
		"not a plain grey card":          {scan, reference, "--flat", scan},
	} {
		_, stderr := pcdfs(t, dir, exitFailure, append([]string{"profile", "-o", "q.icc"}, args...)...)
		expect(t, stderr, want)
	}
	_, stderr := pcdfs(t, dir, exitUsage, "export", "a.pcd", "out", "--view", "x=srgb,profile=p.icc")
	expect(t, stderr, "describes another device")

	// Another maker's profile, with a Lab table, gives what Little CMS makes of it.
	testenv.Run(t, dir, "colprof", "-ql", "-al", "scan")
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--view", "x=srgb,profile=scan.icc")
	testenv.Run(t, dir, "tificc", "-c0", "-t1", "-n", "-iscan.icc", "out/rimm/best/a.tif", "result.tif")
	d := compare(t, loadImage(t, dir, "result.tif"), loadImage(t, dir, "out/x/best/a.png"), nil)
	if d.mean > 0.5 || d.shareOver2 > 0.001 {
		t.Errorf("off by %+v", d)
	}
}

// targetDisc returns pictures of an IT8 target and of a grey card under the same light, the target under even
// light, and its reference file.
func targetDisc(patches []it8.Patch, shot it8test.Shot, res decode.Resolution) synth.Files {
	encode := func(scene synth.Scene) []byte {
		return synth.Spec{Scene: scene, Highest: res, Detail: decode.Base4x, Grain: 3}.Encode().Pac
	}
	even := shot
	even.Uneven = 0
	return synth.Files{
		"target.pcd": encode(shot.Target(patches)),
		"card.pcd":   encode(shot.GreyCard),
		"even.pcd":   encode(even.Target(patches)),
		"ref.txt":    it8test.Reference(patches),
	}
}

func TestCalibrationEndToEnd(t *testing.T) {
	samples, err := cgats.ReadFile(testenv.Corpus(t, "it8/F210418.txt"))
	testenv.Check(t, err)
	patches, err := it8.Reference(samples)
	testenv.Check(t, err)
	shot := it8test.Shot{Degrees: 183, Mirrored: true, Span: 1.25, Uneven: 0.45}
	dir := testenv.Write(t, t.TempDir(), targetDisc(patches, shot, decode.Base4x))
	for _, model := range []string{"lut", "matrix"} {
		stdout, _ := pcdfs(t, dir, exitOK, "profile", "target.pcd", "ref.txt", "--flat", "card.pcd", "-o", "p.icc",
			"--model", model, "--json")
		report := parseJSON[profileReport](t, stdout)

		tree, err := pcd.Open(filepath.Join(dir, "even.pcd"),
			pcd.Options{Views: []string{"true=prophoto,profile=" + filepath.Join(dir, "p.icc")}})
		testenv.Check(t, err)
		data, err := fs.ReadFile(tree, "true/best/even.tif")
		testenv.Check(t, err)
		testenv.Check(t, tree.Close())
		var frame it8.Frame
		for i, corner := range (it8.Frame{{}, {X: it8.Columns}, {X: it8.Columns, Y: it8.Rows}, {Y: it8.Rows}}) {
			frame[i].X, frame[i].Y = shot.Place(corner)
		}
		img, mean := decodeImage(t, data), 0.0
		for _, p := range patches {
			value, _ := frame.Scaled(1024).Read(img, p)
			mean += cie.DeltaE76(cie.ToLab(space.ToXYZ.Apply(value.Map(space.ProPhoto.Decode))),
				p.Lab) / float64(len(patches))
		}
		t.Logf("%s: cross-validated %.2f, served %.2f", model, report.CrossValidated.DeltaE76.Mean, mean)
		if !(mean <= 2) || report.CrossValidated.DeltaE76.Mean > 2 ||
			report.CrossValidated.DeltaE76.Mean <= report.Fitted.DeltaE76.Mean {
			t.Errorf("%s: %+v", model, report)
		}
	}
}

func BenchmarkProfile16Base(b *testing.B) {
	dir := testenv.Write(b, b.TempDir(),
		targetDisc(it8.Typical(), it8test.Shot{Degrees: 2, Span: 1.2, Uneven: 0.3}, decode.Base16x))
	for b.Loop() {
		pcdfs(b, dir, exitOK, "profile", "target.pcd", "ref.txt", "--flat", "card.pcd", "-o", "p.icc")
	}
}

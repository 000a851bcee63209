//go:build system

package system

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output"
	"pcdfs/internal/output/tiff"
	"pcdfs/internal/synth"
)

// stripes are PhotoYCC codes: greys up to twice white, and then colours.
var stripes = []portable.Vector{
	{
		40,
		156,
		137,
	},
	{79, 156, 137},
	{128, 156, 137},
	{182, 156, 137},
	{200, 156, 137},
	{220, 156, 137},
	{240, 156, 137},
	{255, 156, 137},
	{100, 135, 165},
	{110, 185, 120},
	{120, 135, 120},
	{205, 140, 150},
}

// exportStripes returns a folder with out/, the export of a Base picture a of upright stripes.
func exportStripes(t *testing.T) string {
	scene := func(x, _ float64) portable.Vector {
		return space.Scene(stripes[min(int(x/1.5*float64(len(stripes))), len(stripes)-1)])
	}
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"a.pcd": synth.Spec{Scene: scene, Highest: decode.Base}.Encode().Pac})
	testenv.Run(t, dir, built(t), "export", "a.pcd", "out", "--encodings", "dng,rimm,hdr")
	return dir
}

// checkStripes compares a 16-bit TIFF of linear Rec. 709 light, in which 1 is twice white, with the scene.
func checkStripes(t *testing.T, name string) {
	t.Helper()
	data := testenv.Read(t, name)
	file, err := tiff.Open(bytes.NewReader(data), int64(len(data)))
	testenv.Check(t, err)
	pixels, err := file.Pixels()
	testenv.Check(t, err)
	worst := 0.0
	for i, ycc := range stripes {
		at := 6 * (file.Height/2*file.Width + (2*i+1)*file.Width/(2*len(stripes)))
		want := space.Signal(ycc).Map(space.Linear)
		for c := range want {
			got := float64(binary.LittleEndian.Uint16(pixels[at+2*c:])) / 65535 * space.SceneMax
			off := math.Abs(got-want[c]) / max(want[0], want[1], want[2])
			worst = max(worst, off)
			if off > 0.02 {
				t.Errorf("%s: %v has %.3f in channel %d, want %.3f", filepath.Base(name), ycc, got, c, want[c])
			}
		}
	}
	t.Logf("%s is within %.2f%% of the scene", filepath.Base(name), 100*worst)
}

// linear709 is an output profile with no curve, in which 1 is scale times white.
func linear709(scale float64) []byte {
	return icc.Matrix(icc.Display, icc.Label{Description: "linear"}, [3]icc.Curve{{Gamma: 1}, {Gamma: 1}, {Gamma: 1}},
		space.ToXYZ.Mul(space.From709).Scaled(scale))
}

func TestLibRawOpensTheDNG(t *testing.T) {
	dir := exportStripes(t)
	testenv.Run(t, dir, "dcraw_emu", "-4", "-w", "-c", "0", "-o", "1", "-T", "-Z", "libraw.tif", "out/dng/best/a.dng")
	checkStripes(t, dir+"/libraw.tif")
	tags, _ := testenv.Run(t, dir, "exiftool", "-api", "validate", "-s3", "-a", "-warning", "-error", "-BaselineExposure",
		"out/dng/best/a.dng")
	if tags != "0\n" {
		t.Errorf("exiftool says %q", tags)
	}
}

func TestDarktableOpensTheDNG(t *testing.T) {
	dir := exportStripes(t)
	testenv.Run(t, dir, "darktable-cli", "out/dng/best/a.dng", "dng.tif", "--icc-type", "LIN_REC709",
		"--apply-custom-presets", "false", "--core", "--configdir", dir+"/config", "--cachedir", dir+"/cache", "--conf",
		"plugins/darkroom/workflow=none", "--conf", "plugins/darkroom/chromatic-adaptation=legacy", "--conf",
		"plugins/imageio/format/tiff/bpp=16")
	checkStripes(t, dir+"/dng.tif")
}

func TestRawTherapeeOpensTheDNG(t *testing.T) {
	dir := exportStripes(t)
	settings := "[Color Management]\nInputProfile=(camera)\nOutputBPC=false\nOutputProfile=file:" + dir + "/linear.icc\n"
	testenv.Write(t, dir, synth.Files{"linear.icc": linear709(1), "neutral.pp3": []byte(settings)})
	testenv.Run(t, dir, "env", "HOME="+dir, "rawtherapee-cli", "-o", "rt.tif", "-t", "-b16", "-p", "neutral.pp3", "-c",
		"out/dng/best/a.dng")
	checkStripes(t, dir+"/rt.tif")
}

func TestTheSceneProfileGivesSceneLight(t *testing.T) {
	dir := testenv.Write(t, exportStripes(t),
		synth.Files{"linear.icc": linear709(2), "scene.icc": output.Profiles(nil)["rimm-scene.icc"]})
	testenv.Run(t, dir, "tificc", "-c0", "-t1", "-w16", "-n", "-iscene.icc", "-olinear.icc", "out/rimm/best/a.tif",
		"lcms.tif")
	checkStripes(t, dir+"/lcms.tif")
}

// restoredLuminance returns that of each pixel of an hdr file. sharp's libvips has libultrahdr,
// which applies the map when the picture is asked for in scRGB.
func restoredLuminance(t *testing.T, name string, pixels int) []float64 {
	modules := os.Getenv("PCDFS_NODE_MODULES")
	if modules == "" {
		testenv.Missing(t, "npm's sharp 0.35 (set PCDFS_NODE_MODULES)")
	}
	const script = `const sharp = require("sharp"), name = process.argv[1];
		sharp(name).metadata().then(async ({ gainMap }) => {
			console.log(gainMap.image.length > 0);
			await sharp(name).withGainMap().pipelineColourspace("scrgb").toColourspace("scrgb")
			.raw({ depth: "float" }).toBuffer()
				.then(light => require("fs").writeFileSync("light", light));
		})`
	dir := t.TempDir()
	if found, _ := testenv.Run(t, dir, "env", "NODE_PATH="+modules, "node", "-e", script, name); found != "true\n" {
		t.Fatalf("the map: %s", found)
	}
	light, toXYZ := testenv.Read(t, dir, "light"), space.ToXYZ.Mul(space.From709)
	var luminance []float64
	for pixel := range slices.Chunk(light, len(light)/pixels) {
		var rgb portable.Vector
		for c := range rgb {
			rgb[c] = float64(math.Float32frombits(binary.LittleEndian.Uint32(pixel[4*c:])))
		}
		luminance = append(luminance, toXYZ.Apply(rgb)[1])
	}
	return luminance
}

func intendedLuminance(ycc portable.Vector) float64 {
	return space.ToXYZ.Apply(space.Scene(ycc).Map(space.RenderHDR))[1]
}

// The map has half the picture's size and is a JPEG, so fine detail comes back less exactly than flat stripes.
func TestLibultrahdrRestoresARealPicturesHighlights(t *testing.T) {
	source, dir := testenv.Corpus(t, "real/Portrait.PCD"), t.TempDir()
	testenv.Run(t, dir, built(t), "export", source, "out", "--encodings", "hdr", "--resolutions", "base,16base")
	for name, c := range map[string]struct {
		res         decode.Resolution
		least, most float64
	}{"base": {decode.Base, 0.55, 1.2}, "16base": {decode.Base16x, 0.75, 1.15}} {
		img, err := decode.Decode(bytes.NewReader(testenv.Read(t, source)), c.res)
		testenv.Check(t, err)
		width, height := img.Rotation.Upright(c.res)
		restored := restoredLuminance(t, filepath.Join(dir, "out/hdr", name, "Portrait.jpg"), width*height)
		var ratios []float64
		img.UprightRows(0, height, func(row int, y, c1, c2 []byte) {
			for x := range y {
				if want := intendedLuminance(portable.Vector{float64(y[x]), float64(c1[x]), float64(c2[x])}); want > 1 {
					ratios = append(ratios, restored[row*width+x]/want)
				}
			}
		})
		slices.Sort(ratios)
		low, high := ratios[len(ratios)/20], ratios[len(ratios)*19/20]
		t.Logf("%s: nine in ten of %d pixels above white have %.2f to %.2f of their light", name, len(ratios), low, high)
		if low < c.least || high > c.most {
			t.Error("that is too far")
		}
	}
}

func TestLibultrahdrRestoresTheScene(t *testing.T) {
	restored, worst := restoredLuminance(t, exportStripes(t)+"/out/hdr/best/a.jpg", 768*512), 0.0
	for i, ycc := range stripes {
		got, want := restored[256*768+64*i+32], intendedLuminance(ycc)
		worst = max(worst, math.Abs(got/want-1))
		if math.Abs(got/want-1) > 0.03 {
			t.Errorf("%v has the luminance %.3f, want %.3f", ycc, got, want)
		}
	}
	t.Logf("within %.1f%%", 100*worst)
}

// photoYCCProfile finds the one that OpenJDK ships, which has a version 4 table.
func photoYCCProfile(t *testing.T) []byte {
	names, _ := filepath.Glob("/usr/lib/jvm/*/lib/modules")
	for _, name := range names {
		modules := testenv.Read(t, name)
		if at := bytes.Index(modules, []byte("spac3CLR")) - 12; at >= 0 {
			return modules[at:][:binary.BigEndian.Uint32(modules[at:])]
		}
	}
	testenv.Missing(t, "OpenJDK")
	return nil
}

func TestAPhotoYCCProfileAgainstLittleCMS(t *testing.T) {
	testenv.Tools(t, "transicc")
	profile := photoYCCProfile(t)
	converter, err := color.NewConverter(color.Lab, color.Options{Profile: profile})
	testenv.Check(t, err)
	var codes [3][]byte
	var lines strings.Builder
	for i := range 2000 {
		ycc := [3]byte{byte(20 + i*7%150), byte(126 + i*11%60), byte(107 + i*13%61)}
		for c, code := range ycc {
			codes[c] = append(codes[c], code)
			fmt.Fprint(&lines, float64(code)/255, " ")
		}
		lines.WriteString("\n")
	}
	got := make([]byte, 6*len(codes[0]))
	converter.Row(got, codes[0], codes[1], codes[2])
	cmd := exec.Command("transicc", "-n", "-c0", "-t1", "-ip.icc", "-o*Lab")
	cmd.Dir, cmd.Stdin = testenv.Write(t, t.TempDir(), synth.Files{"p.icc": profile}), strings.NewReader(lines.String())
	answer, err := cmd.Output()
	testenv.Check(t, err)
	reader, worst := bytes.NewReader(answer), 0.0
	for ; len(got) > 0; got = got[6:] {
		var want cie.Lab
		_, err := fmt.Fscan(reader, &want[0], &want[1], &want[2])
		testenv.Check(t, err)
		sample := func(i int) uint16 { return binary.LittleEndian.Uint16(got[2*i:]) }
		worst = max(worst, cie.DeltaE76(
			cie.Lab{float64(sample(0)) / 655.35, float64(int16(sample(1))) / 256, float64(int16(sample(2))) / 256},
			want,
		))
	}
	t.Logf("at most %.3f ΔE76 from Little CMS", worst)
	if worst > 0.5 {
		t.Error("that is too far")
	}
}

package gamut

import (
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
)

func TestBernsFindings(t *testing.T) {
	samples, err := cgats.ReadFile(testenv.Corpus(t, "it8/F210418.txt"))
	testenv.Check(t, err)
	report := Evaluate(len(samples), func(i int) Colour { return FromLab(samples[i].Lab) })
	for _, r := range report.Results {
		switch wide := slices.Contains([]string{"prophoto", "prostar", "lab"}, r.Encoding); {
		case r.Encoding == "srgb" && (r.Clipped < 10 || r.Max < 3):
			t.Errorf("sRGB should clip this set: %+v", r)
		case wide && r.Clipped > 0,
			wide && r.Bits == 8 && (r.Mean < 0.1 || r.Mean > 0.5),
			wide && r.Bits == 16 && r.Max > 0.01:
			t.Errorf("want no clipping, tenths at 8 bits and a hundredth at 16: %+v", r)
		}
	}
	if advice := report.adviceOnRendering(); !strings.Contains(advice, "use prophoto") {
		t.Error(advice)
	}
}

func TestTheSmallestGamutThatHoldsASetIsRecommended(t *testing.T) {
	for name, c := range map[string]struct{ lab, want string }{
		"a grey":                     {"50 0 0", "srgb is enough"},
		"a green beyond sRGB":        {"60 -80 40", "use adobe"},
		"a yellow beyond eciRGB":     {"85 10 120", "use prophoto"},
		"a green that Lab clips too": {"20 -190 0", "No rendered encoding holds"},
	} {
		t.Run(name, func(t *testing.T) {
			set := "CGATS\nBEGIN_DATA_FORMAT LAB_L LAB_A LAB_B END_DATA_FORMAT\nBEGIN_DATA\n" + c.lab + "\nEND_DATA\n"
			path := filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"set.txt": []byte(set)}), "set.txt")
			survey, err := OfSet(path)
			testenv.Check(t, err)
			if !IsSet(path) || !strings.Contains(survey.Recommendation, c.want) {
				t.Errorf("got %q", survey.Recommendation)
			}
		})
	}
}

func TestASurveyLeavesOutADamagedPictureAndSaysSo(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Detail: decode.Base16}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"cut.pcd": pac[:20_000], "whole.pcd": pac})
	source, err := catalog.Open(dir, catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	survey, err := OfPictures(t.Context(), source.Catalog().Flatten(), output.Size(decode.Base16), "", func(string) {})
	testenv.Check(t, err)
	if survey.Pictures != 1 || !strings.Contains(fmt.Sprint(survey.Problems), "cut") {
		t.Errorf("%d pictures, and the problems %v", survey.Pictures, survey.Problems)
	}
	if !strings.HasPrefix(survey.Recommendation, "Keep original/") || IsSet(filepath.Join(dir, "whole.pcd")) {
		t.Errorf("it is taken for a set of colours: %q", survey.Recommendation)
	}
}

func TestPictures(t *testing.T) {
	// A quarter is above white, a quarter is a green beyond sRGB, and the rest is grey.
	const w, h = 192, 128
	repeat := func(v byte, n int) []byte { return slices.Repeat([]byte{v}, n) }
	img := &decode.Image{
		Pix: slices.Concat(repeat(220, w*h/4), repeat(79, w*h*3/4), repeat(156, w*h/4), repeat(137, w*h*3/16),
			repeat(70, w*h/16)),
	}
	var census Census
	census.Add(img)
	report := census.Evaluate()
	srgb := report.at16("srgb")
	if report.AboveWhite != 25 || math.Abs(srgb.Clipped-25) > 1 || srgb.P90 < 1 || report.at16("prophoto").Clipped != 0 {
		t.Errorf("%+v", report)
	}
	var mapped []string
	testenv.Check(t, new(Mapper).Maps(img, func(name string, marked image.Image) error {
		mapped = append(mapped, name)
		if mark := mapPalette[markIndex]; name == "srgb" && (marked.At(0, h-1) != mark || marked.At(0, h/2) == mark) {
			t.Error("the map marks the wrong part")
		}
		return nil
	}))
	if !slices.Contains(mapped, "srgb") || slices.Contains(mapped, "prophoto") {
		t.Errorf("maps for %q", mapped)
	}
}

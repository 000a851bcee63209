package calibrate

import (
	"bytes"
	"cmp"
	"image"
	"image/png"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/image/tiff"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/output"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
)

const height = 200

var (
	straight = it8test.Shot{Span: 1.3}
	target   = sync.OnceValue(func() *Picture { return drawn(straight.Target(it8.Typical())) })
)

func drawn(scene synth.Scene) *Picture {
	return &Picture{Path: "a.png", RGBA64Image: it8test.Draw(scene, height)}
}

func TestAProfileGivesThePatchesTheirColours(t *testing.T) {
	patches, corners, master := it8.Typical(), straight.Frame(height), *target()
	master.IsRIMM = true
	result, err := Run(&master, patches, Options{Model: Matrix, Corners: &corners})
	testenv.Check(t, err)
	profile, err := icc.Parse(result.Profile)
	testenv.Check(t, err)
	fitted, heldOut := result.Fitted.DeltaE76.Mean, result.CrossValidated.DeltaE76.Mean
	if profile.Device != icc.RIMMDevice || !(0 < fitted && fitted < heldOut && heldOut < 1.5) {
		t.Errorf("for %q, with errors of %.2f fitted and %.2f held out", profile.Device, fitted, heldOut)
	}
	report := result.Report()
	x, y := margin+cell, report.Bounds().Dy()-(it8.Rows+2)*cell // the corner of A1 in the chart
	if got := report.At(x+cell-3, y+cell/2); got != shown(patches[0].Lab) {
		t.Errorf("the report shows A1's reference as %v", got)
	}
}

// Run makes eleven tables, which is slow, so this makes one.
func TestATablePredictsPatchesThatItWasNotFittedTo(t *testing.T) {
	samples, err := readPatches(target(), it8.Typical(), straight.Frame(height))
	testenv.Check(t, err)
	profile, err := icc.Parse(tableProfile(without(samples, 0), icc.Label{}))
	testenv.Check(t, err)
	var heldOut []sample
	var predicted []cie.Lab
	for i, s := range samples {
		if foldOf(i) == 0 {
			heldOut, predicted = append(heldOut, s), append(predicted, profile.Lab(s.device))
		}
	}
	if mean := accuracy(heldOut, predicted).DeltaE76.Mean; !(mean < 1.5) {
		t.Errorf("they are off by %.2f ΔE76 on average", mean)
	}
}

func TestRefusals(t *testing.T) {
	corners, typical := straight.Frame(height), it8.Typical()
	reversed, scattered := it8.Typical(), it8.Typical()
	for i := range typical {
		reversed[i].Lab = typical[len(typical)-1-i].Lab
		scattered[i].Lab[1] += float64(i*i%23 - 11)
	}
	cropped := &Picture{
		RGBA64Image: target().RGBA64Image.(*image.RGBA).SubImage(image.Rect(0, 0, 300, 172)).(*image.RGBA),
	}
	tiny := &Picture{RGBA64Image: it8test.Draw(straight.Target(typical), 80)}
	square := &Picture{RGBA64Image: image.NewRGBA(image.Rect(0, 0, 9, 9))}
	for name, c := range map[string]struct {
		target  *Picture
		patches []it8.Patch
		opts    Options
		want    string
	}{
		"no target":                  {square, typical, Options{}, "no IT8 target was found"},
		"no target at the corners":   {target(), typical, Options{Corners: new(corners.Scaled(0.3))}, "at those corners"},
		"too few pixels":             {tiny, typical, Options{Corners: new(straight.Frame(80))}, "only 4 pixels wide"},
		"the grey scale cut off":     {cropped, typical, Options{Corners: &corners}, "GS0 is outside the picture"},
		"quite another reference":    {target(), reversed, Options{Corners: &corners}, "reference does not fit"},
		"a reference that is close":  {target(), scattered, Options{Corners: &corners}, "ΔE76 on average"},
		"a grey card of other shape": {target(), typical, Options{Corners: &corners, Flat: square}, "same framing"},
		"the target as grey card":    {target(), typical, Options{Corners: &corners, Flat: target()}, "not a plain grey"},
	} {
		t.Run(name, func(t *testing.T) {
			c.opts.Model = Matrix
			if _, err := Run(c.target, c.patches, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestAGreyCardEvensOutTheLight(t *testing.T) {
	// The card, taken for the target, must come out as the same grey in every patch.
	card, patches, frame := drawn(it8test.Shot{Uneven: 0.6}.GreyCard), it8.Typical(), straight.Frame(height)
	samples, err := readPatches(card, patches, frame)
	testenv.Check(t, err)
	spread := func() float64 {
		green := func(a, b sample) int { return cmp.Compare(a.device[1], b.device[1]) }
		return slices.MaxFunc(samples, green).device[1] - slices.MinFunc(samples, green).device[1]
	}
	before := spread()
	testenv.Check(t, evenOut(samples, patches, frame, card, card))
	if after := spread(); before < 0.03 || after > 0.001 {
		t.Errorf("the greys span %.4f before and %.4f after", before, after)
	}
}

func TestEveryPatchIsHeldOutOnce(t *testing.T) {
	samples, heldOut := make([]sample, len(it8.Typical())), 0
	for fold := range folds {
		heldOut += len(samples) - len(without(samples, fold))
	}
	if heldOut != len(samples) || !slices.Equal(without(samples, folds), samples) {
		t.Errorf("%d of %d", heldOut, len(samples))
	}
}

func TestOnlyAPhotoCDPictureAndItsPlainMasterHoldRIMMValues(t *testing.T) {
	pic := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Detail: decode.Base16}.Encode()
	exported := func(recipe string) []byte {
		folders, err := output.Folders(nil, []string{"x=" + recipe})
		testenv.Check(t, err)
		var file imagefile.Memory
		img := &decode.Image{Resolution: decode.Base16, Pix: pic.Planes[decode.Base16]}
		testenv.Check(t, folders[0].Write(&file, &catalog.Picture{}, catalog.Decoded{Image: img}, output.DefaultQuality))
		return file.Data
	}
	var scan, grey bytes.Buffer
	testenv.Check(t, png.Encode(&scan, target().RGBA64Image))
	testenv.Check(t, tiff.Encode(&grey, image.NewGray(image.Rect(0, 0, 4, 4)), nil))
	for name, c := range map[string]struct {
		file   []byte
		isRIMM bool
	}{
		"a Photo CD picture":    {pic.Pac, true},
		"a rimm TIFF":           {exported("rimm"), true},
		"a turned rimm TIFF":    {exported("rimm,rotate=90"), true},
		"an adjusted rimm TIFF": {exported("rimm,exposure=1"), false},
		"a rendered TIFF":       {exported("prophoto"), false},
		"a scanner's PNG":       {scan.Bytes(), false},
		"a scanner's grey TIFF": {grey.Bytes(), false},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := Load(filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": c.file}), "a.pcd"))
			testenv.Check(t, err)
			if p.IsRIMM != c.isRIMM {
				t.Errorf("IsRIMM is %v", p.IsRIMM)
			}
		})
	}
}

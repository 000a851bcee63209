package calibrate

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

func scan(t *testing.T, scene synth.Scene) *Picture {
	pac := synth.Spec{Scene: scene, Highest: decode.Base, Detail: decode.Base}.Encode().Pac
	p, err := Load(testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac}) + "/a.pcd")
	testenv.Check(t, err)
	return p
}

func TestAProfileOfAPhotoCDPictureIsForItsRIMMValues(t *testing.T) {
	result, err := Run(scan(t, it8test.Shot{Span: 1}.Target(it8.Typical())), it8.Typical(), Options{Model: Table})
	testenv.Check(t, err)
	profile, err := icc.Parse(result.Profile)
	testenv.Check(t, err)
	fitted, heldOut := result.Fitted.DeltaE76.Mean, result.CrossValidated.DeltaE76.Mean
	if profile.Device != icc.RIMMDevice || !(0 < fitted && fitted < heldOut && heldOut < 1.5) {
		t.Errorf("for %q, with errors of %.2f fitted and %.2f held out", profile.Device, fitted, heldOut)
	}
}

func TestAGreyCardEvensOutTheLight(t *testing.T) {
	shot, patches := it8test.Shot{Span: 1.3, Uneven: 0.6}, it8.Typical()
	target := scan(t, shot.Target(patches))
	frame, err := locate(target, patches, nil)
	testenv.Check(t, err)
	// The card, taken for the target, must come out as the same grey in every patch.
	card, samples := scan(t, shot.GreyCard), make([]sample, len(patches))
	spread := func() float64 {
		green := func(a, b sample) int { return cmp.Compare(a.device[1], b.device[1]) }
		return slices.MaxFunc(samples, green).device[1] - slices.MinFunc(samples, green).device[1]
	}
	for i, p := range patches {
		samples[i].device, _ = frame.Read(card, p)
	}
	before := spread()
	testenv.Check(t, evenOut(samples, patches, frame, target, card))
	if after := spread(); before < 0.03 || after > 0.001 {
		t.Errorf("the greys span %.4f before and %.4f after", before, after)
	}
	err = evenOut(samples, patches, frame, target, target)
	if err == nil || !strings.Contains(err.Error(), "not a plain grey card") {
		t.Errorf("with the target in its place: %v", err)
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

//go:build system

package it8_test

import (
	"testing"

	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

const sweepHeight = 800

func expectFound(t *testing.T, shot it8test.Shot, patches []it8.Patch, tolerance float64) {
	t.Helper()
	frame, score := it8.Find(it8test.Draw(shot.Target(patches), sweepHeight), patches)
	expectFrame(t, frame, score, shot.Frame(sweepHeight), tolerance)
}

func TestFindInManyPoses(t *testing.T) {
	for name, shot := range map[string]it8test.Shot{
		"filling the picture":         {Span: 1.48},
		"sideways":                    {Degrees: 93, Span: 0.9},
		"upside down in uneven light": {Degrees: 176, Span: 1.1, Uneven: 0.5},
		"sideways and mirrored":       {Degrees: 270, Mirrored: true, Span: 0.7},
		"skewed by 10 degrees":        {Degrees: 10, Span: 1},
		"small":                       {Degrees: 2, Span: 0.33},
	} {
		t.Run(name, func(t *testing.T) { expectFound(t, shot, it8.Typical(), nearCentre) })
	}
	t.Run("a fifth of the picture", func(t *testing.T) {
		expectFound(t, it8test.Shot{Degrees: 2, Span: 0.3}, it8.Typical(), stillInside)
	})
}

func TestAPhotographIsNotTakenForATarget(t *testing.T) {
	for name, scene := range map[string]synth.Scene{"balloons": synth.Balloons, "sunset": synth.Sunset} {
		if _, score := it8.Find(it8test.Draw(scene, sweepHeight), it8.Typical()); score >= it8.Recognised-0.1 {
			t.Errorf("%s scores %.2f", name, score)
		}
	}
}

func TestFindATargetOfRealColours(t *testing.T) {
	samples, err := cgats.ReadFile(testenv.Corpus(t, "it8/F210418.txt"))
	testenv.Check(t, err)
	patches, err := it8.Reference(samples)
	testenv.Check(t, err)
	shot := it8test.Shot{Degrees: -6, Mirrored: true, Span: 1}
	expectFound(t, shot, patches, nearCentre)
	if _, score := it8.Find(it8test.Draw(shot.Target(patches), sweepHeight), it8.Typical()); score < it8.Recognised {
		t.Errorf("its colours score only %.2f against the typical ones", score)
	}
}

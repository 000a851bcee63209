//go:build system

package it8_test

import (
	"fmt"
	"testing"

	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

func TestFindInManyPoses(t *testing.T) {
	const height = 800
	sweep := func(t *testing.T, patches []it8.Patch) {
		for _, shot := range []it8test.Shot{
			{Span: 1.48}, {Degrees: 93, Span: 0.9}, {Degrees: 176, Span: 1.1, Uneven: 0.5},
			{Degrees: 270, Mirrored: true, Span: 0.7}, {Degrees: -6, Mirrored: true, Span: 1},
			{Degrees: 10, Span: 1}, {Degrees: 2, Span: 0.3}, // the limits that the manual gives
		} {
			t.Run(fmt.Sprintf("%+v", shot), func(t *testing.T) {
				frame, score := it8.Find(it8test.Draw(shot.Target(patches), height), patches)
				expectFrame(t, frame, score, shot.Frame(height))
			})
		}
		for _, scene := range []synth.Scene{synth.Balloons, synth.Sunset, it8test.Shot{Uneven: 0.4}.GreyCard} {
			if _, score := it8.Find(it8test.Draw(scene, height), patches); score >= it8.Recognised-0.1 {
				t.Errorf("a picture without a target scores %.2f", score)
			}
		}
	}
	t.Run("made-up colours", func(t *testing.T) { sweep(t, it8.Typical()) })
	t.Run("corpus", func(t *testing.T) {
		samples, err := cgats.ReadFile(testenv.Corpus(t, "it8/F210418.txt"))
		testenv.Check(t, err)
		patches, err := it8.Reference(samples)
		testenv.Check(t, err)
		sweep(t, patches)
		target := it8test.Draw(it8test.Shot{Span: 1.2}.Target(patches), height)
		if _, score := it8.Find(target, it8.Typical()); score < it8.Recognised {
			t.Errorf("a real target's colours score only %.2f against the typical ones", score)
		}
	})
}

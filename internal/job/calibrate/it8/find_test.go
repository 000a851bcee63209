//go:build system

package it8_test

import (
	"math"
	"testing"

	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/synth"
)

func TestFind(t *testing.T) {
	samples, err := cgats.ReadFile(testenv.Corpus(t, "it8/F210418.txt"))
	testenv.Check(t, err)
	patches, err := it8.Reference(samples)
	testenv.Check(t, err)
	for _, shot := range []it8test.Shot{
		{Span: 1.48}, {Degrees: 93, Span: 0.9}, {Degrees: 176, Span: 1.1, Uneven: 0.5},
		{Degrees: 270, Mirrored: true, Span: 0.7},
		{Degrees: -6, Mirrored: true, Span: 1}, {Degrees: 2, Span: 0.33},
	} {
		frame, score := it8.Find(picture(shot.Target(patches)), patches)
		for _, p := range patches {
			x, y := shot.Place(p.Centre)
			got := frame.Mapping()(p.Centre)
			off := math.Hypot(got.X-x*height, got.Y-y*height) / (shot.Span / 24 * height)
			if off > 0.12 || score < it8.Recognised {
				t.Errorf("%+v: %s is %.2f patches off, with a score of %.2f", shot, p.Name, off, score)
				break
			}
		}
	}
	if _, score := it8.Find(picture(it8test.Shot{Span: 1.2}.Target(patches)), it8.Typical()); score < it8.Recognised {
		t.Errorf("a real target's colours score only %.2f against the typical ones", score)
	}
	for _, scene := range []synth.Scene{synth.Balloons, synth.Sunset, it8test.Shot{Uneven: 0.4}.GreyCard} {
		if _, score := it8.Find(picture(scene), patches); score >= it8.Recognised-0.1 {
			t.Errorf("a picture without a target scores %.2f", score)
		}
	}
}

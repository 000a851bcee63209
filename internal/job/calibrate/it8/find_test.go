package it8_test

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"testing"

	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/job/calibrate/it8"
)

// How far from its centre a patch may be placed, in patches. Within stillInside, all that is read is of that patch.
const nearCentre, stillInside = 0.12, 0.5 - it8.ReadReach

// expectFrame checks that a target was recognised, and that no patch is further from its place than the tolerance.
func expectFrame(t *testing.T, got it8.Frame, score float64, want it8.Frame, tolerance float64) {
	t.Helper()
	worst := 0.0
	for _, p := range it8.Typical() {
		a, b := got.Mapping()(p.Centre), want.Mapping()(p.Centre)
		worst = max(worst, math.Hypot(a.X-b.X, a.Y-b.Y)/want.PatchSize())
	}
	t.Logf("up to %.2f patches off, with a score of %.2f", worst, score)
	if isFound := worst <= tolerance && score >= it8.Recognised; !isFound {
		t.Errorf("want at most %.2f patches, and a score of %.2f", tolerance, it8.Recognised)
	}
}

// TestFindInManyPoses, which has the tag system, tries more.
func TestFindATargetThatIsUpsideDownMirroredAndSkewed(t *testing.T) {
	const height = 266
	shot := it8test.Shot{Degrees: 190, Mirrored: true, Span: 1.2, Uneven: 0.3}
	frame, score := it8.Find(it8test.Draw(shot.Target(it8.Typical()), height), it8.Typical())
	expectFrame(t, frame, score, shot.Frame(height), nearCentre)
}

func TestNoTargetIsFoundWhereThereIsNone(t *testing.T) {
	for name, img := range map[string]*image.RGBA{
		"a grey card": it8test.Draw(it8test.Shot{Uneven: 0.4}.GreyCard, 40),
		"one pixel":   image.NewRGBA(image.Rect(0, 0, 1, 1)),
		"one row":     image.NewRGBA(image.Rect(0, 0, 5000, 1)),
	} {
		t.Run(name, func(t *testing.T) {
			if _, score := it8.Find(img, it8.Typical()); !(score < it8.Recognised) {
				t.Errorf("it scores %.2f", score)
			}
		})
	}
}

func TestCornersMayComeInAnyOrderAroundTheTarget(t *testing.T) {
	const height = 120
	shot := it8test.Shot{Degrees: 30, Span: 0.9}
	img, want := it8test.Draw(shot.Target(it8.Typical()), height), shot.Frame(height)
	for name, order := range map[string][4]int{
		"from A1": {0, 1, 2, 3}, "from L22": {2, 3, 0, 1},
		"backwards from A1": {0, 3, 2, 1}, "backwards from L1": {3, 2, 1, 0},
	} {
		t.Run(name, func(t *testing.T) {
			corners := it8.Frame{want[order[0]], want[order[1]], want[order[2]], want[order[3]]}
			frame, score := it8.Orient(img, it8.Typical(), corners)
			expectFrame(t, frame, score, want, nearCentre)
		})
	}
}

func TestAFrameInPerspectiveKeepsItsCorners(t *testing.T) {
	frame := it8.Frame{{10, 20}, {400, 5}, {380, 260}, {30, 200}}
	for i, corner := range it8.Outline {
		if got := frame.Mapping()(corner); !(math.Hypot(got.X-frame[i].X, got.Y-frame[i].Y) < 1e-6) {
			t.Errorf("corner %d is at %v, want %v", i, got, frame[i])
		}
	}
}

func TestReadingAPatch(t *testing.T) {
	const side = 100 // of a patch, and of the picture
	frame, patches := it8.Outline.Scaled(side), it8.Typical()
	img := image.NewRGBA(image.Rect(0, 0, side, side))
	paint := func(area image.Rectangle, c color.Color) {
		draw.Draw(img, area, image.NewUniform(c), image.Point{}, draw.Src)
	}
	paint(img.Rect, color.RGBA{51, 102, 153, 255})
	paint(image.Rect(40, 0, 52, side), color.White) // a scratch over a fifth of what is read
	got, ok := frame.Read(img, patches[0])
	if !ok || math.Abs(got[0]-0.2)+math.Abs(got[1]-0.4)+math.Abs(got[2]-0.6) > 1e-9 {
		t.Errorf("with a scratch, A1 is %v", got)
	}
	if _, ok := frame.Read(img, patches[1]); ok {
		t.Error("A2 was read, and lies outside the picture")
	}
}

package color_test

import (
	"math"
	"testing"

	"pcdfs/color"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/dev/testenv"
)

// light returns what an 8-bit sRGB converter makes of a colour, as linear values.
func light(c *color.Converter, ycc portable.Vector) portable.Vector {
	out := convert(c, int(math.Round(ycc[0])), int(math.Round(ycc[1])), int(math.Round(ycc[2])))
	return portable.Vector{float64(out[0]) / 255, float64(out[1]) / 255, float64(out[2]) / 255}.Map(space.SRGB.Decode)
}

func hue(rgb portable.Vector) float64 {
	return math.Atan2(math.Sqrt(3)*(rgb[1]-rgb[2]), 2*rgb[0]-rgb[1]-rgb[2]) * 180 / math.Pi
}

func TestHighlightsOfGreys(t *testing.T) {
	plain, soft := converter(t, color.SRGB, color.Options{}), converter(t, color.SRGB, color.Options{Highlights: true})
	aboveWhite, before := map[int]bool{}, 0
	for y := range 256 {
		got := convert(soft, y, 156, 137)
		changesShadows := y <= 79 && got != convert(plain, y, 156, 137)
		isGrey, risesSmoothly := got[0] == got[1] && got[1] == got[2], before <= got[0] && got[0] <= before+3
		if changesShadows || !isGrey || !risesSmoothly {
			t.Errorf("Y %d gives %v after %d", y, got, before)
		}
		before = got[0]
		if y > 182 && got[0] > convert(soft, 182, 156, 137)[0] {
			aboveWhite[got[0]] = true
		}
	}
	t.Logf("%d codes above white", len(aboveWhite))
	if len(aboveWhite) < 25 || before != 255 {
		t.Errorf("too few, or the top is %d", before)
	}
}

func TestHighlightsKeepTheHue(t *testing.T) {
	plain, soft := converter(t, color.SRGB, color.Options{}), converter(t, color.SRGB, color.Options{Highlights: true})
	var worst, worstPlain float64
	for _, rgb := range []portable.Vector{{1, 0.5, 0.2}, {1, 0.7, 0.55}, {0.4, 0.6, 1}, {0.6, 1, 0.35}, {1, 0.3, 0.5}} {
		at := func(level float64) portable.Vector {
			return space.YCC(space.From709.Scaled(level).Apply(rgb)).Map(math.Round)
		}
		for _, level := range []float64{0.5, 1, 1.5, 1.9} {
			scene := hue(space.From709.Inverse().Apply(space.Scene(at(level))))
			worst = max(worst, math.Abs(hue(light(soft, at(level)))-scene))
			worstPlain = max(worstPlain, math.Abs(hue(light(plain, at(level)))-scene))
		}
	}
	t.Logf("the hue is at most %.1f° from the scene's; in srgb, %.1f°", worst, worstPlain)
	if worst > 4 {
		t.Error("that is a shift")
	}
}

func TestGainMapRestoresTheScene(t *testing.T) {
	plain := converter(t, color.SRGB, color.Options{})
	gains, err := color.NewGainMap(color.Options{})
	testenv.Check(t, err)
	const scale = 1.318 // the reference rendering is that much brighter than the scene in the midtones
	luminance := func(rgb portable.Vector) float64 { return 0.2126*rgb[0] + 0.7152*rgb[1] + 0.0722*rgb[2] }
	for y := range 256 {
		for _, chroma := range [][2]int{{156, 137}, {140, 150}, {170, 128}} {
			ycc := portable.Vector{float64(y), float64(chroma[0]), float64(chroma[1])}
			gain := convert(gains, y, chroma[0], chroma[1])[0]
			if y < 100 && gain != 0 {
				t.Fatalf("the midtone %v has the gain %v", ycc, gain)
			}
			got := (luminance(light(plain, ycc))+1.0/64)*math.Exp2(1.5*float64(gain)/255) - 1.0/64
			want := luminance(space.Signal(ycc).Map(space.Linear))
			if y >= 150 && y <= 235 && math.Abs(got/scale/want-1) > 0.02 {
				t.Fatalf("%v is restored to %.3f, and the scene has %.3f", ycc, got/scale, want)
			}
		}
	}
}

func TestTint(t *testing.T) {
	grey := portable.Vector{100, 156, 137}
	plain := light(converter(t, color.SRGB, color.Options{}), grey)
	magenta := light(converter(t, color.SRGB, color.Options{Tint: 30}), grey)
	luminance := 0.2126*magenta[0] + 0.7152*magenta[1] + 0.0722*magenta[2]
	if magenta[1] >= min(magenta[0], magenta[2])*0.9 || math.Abs(luminance/plain[1]-1) > 0.03 {
		t.Errorf("%v became %v", plain, magenta)
	}
}

func TestHighlightsNeedTheReferenceRendering(t *testing.T) {
	for _, e := range []color.Encoding{color.RIMM, color.Linear, color.Video, color.YCC} {
		if _, err := color.NewConverter(e, color.Options{Highlights: true}); err == nil {
			t.Errorf("%v took the option", e)
		}
	}
}

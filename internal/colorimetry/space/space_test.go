package space

import (
	"math"
	"testing"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
)

func TestKodaksAnchors(t *testing.T) {
	for y, want := range map[float64]float64{79: 0.2, 182: 1.001, 255: 1.999} {
		for _, got := range Scene(portable.Vector{y, NeutralC1, NeutralC2}) {
			if math.Abs(got-want) > 0.002 {
				t.Errorf("Y %v is %v of white", y, got)
			}
		}
	}
}

func TestEachCurveHasItsInverse(t *testing.T) {
	for _, e := range Encodings {
		for light := 0.001; e.Space != nil && light < min(e.Space.Max, 1.5); light *= 1.3 {
			if back := e.Space.Decode(e.Space.Encode(light)); math.Abs(back/light-1) > 1e-3 {
				t.Errorf("%s: %v comes back as %v", e.Name, light, back)
			}
		}
	}
}

func TestTheRenderingNeverFalls(t *testing.T) {
	for light := 1e-4; light < 2; light *= 1.01 {
		if Render(light*1.01) < Render(light) || Render(light) > 1 {
			t.Fatalf("at %v", light)
		}
	}
}

func TestYCCIsTheInverseOfScene(t *testing.T) {
	for _, codes := range []portable.Vector{{0, 0, 0}, {255, 255, 255}, {10, 200, 60}, {182, NeutralC1, NeutralC2}} {
		for i, got := range YCC(Scene(codes)) {
			if math.Abs(got-codes[i]) > 1e-6 {
				t.Errorf("code %d of %v comes back as %v", i, codes, got)
			}
		}
	}
}

func TestTheOtherRenderingsLeaveTheReferenceWithoutAStep(t *testing.T) {
	for name, c := range map[string]struct {
		render    func(float64) float64
		knee, top float64
	}{"highlights": {Shoulder, MidGrey, 1}, "hdr": {RenderHDR, hdrKnee, math.Exp2(Headroom)}} {
		step := c.render(c.knee*1.0001) - Render(c.knee)
		if top := c.render(SceneMax); math.Abs(step) > 1e-3 || math.Abs(top/c.top-1) > 0.01 {
			t.Errorf("%s steps by %v at its knee, and ends at %v", name, step, top)
		}
	}
}

func TestEachProfileDescribesItsSpace(t *testing.T) {
	light := portable.Vector{0.3, 0.25, 0.15}
	for name, c := range map[string]struct {
		space *Space
		shown portable.Vector
	}{
		"srgb": {SRGB, light}, "adobe": {Adobe, light}, "prophoto": {ProPhoto, light}, "eci": {ECI, light},
		"prostar": {ProStar, light}, "dng": {SceneLinear, light},
		"rimm, which its profile renders": {RIMM, light.Map(Render)},
	} {
		profile, err := icc.Parse(c.space.Profile())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got := profile.Lab(c.space.FromLight.Apply(light).Map(c.space.Encode))
		if want := cie.ToLab(ToXYZ.Apply(c.shown)); !(cie.DeltaE76(got, want) < 0.05) {
			t.Errorf("%s: got %.2f, want %.2f", name, got, want)
		}
	}
}

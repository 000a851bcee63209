package gamut

import (
	"fmt"
	"slices"
)

// An encoding is good enough if it clips at most negligibleShare percent of the colours,
// or if its worst error is less than invisible.
const (
	negligibleShare = 0.1
	invisible       = 1.0 // CIEDE2000
)

// at16 returns the result of an encoding at 16 bits.
func (r *Report) at16(name string) Result {
	return r.Results[slices.IndexFunc(r.Results, func(x Result) bool { return x.Encoding == name && x.Bits == 16 })]
}

// adviceOnMasters says what to keep of Photo CD pictures.
func (r *Report) adviceOnMasters() string {
	advice := fmt.Sprintf("Keep original/ or ycc, which alone lose nothing, and rimm as the master (it clips %.2f%%).",
		r.at16("rimm").Clipped)
	if r.AboveWhite >= negligibleShare {
		advice += fmt.Sprintf(" %.1f%% of the pixels are brighter than white, which every rendered encoding compresses; "+
			"a view with exposure=-1 shows them.", r.AboveWhite)
	}
	return advice
}

// adviceOnRendering names the rendered encoding with the smallest gamut that is good enough,
// or else the one that clips least.
func (r *Report) adviceOnRendering() string {
	var candidates []Result // the smallest gamut first
	for _, e := range Encodings {
		if !e.space.Scene {
			candidates = append(candidates, r.at16(e.Name))
		}
	}
	isGoodEnough := func(x Result) bool { return x.Clipped <= negligibleShare || x.Max < invisible }
	switch i, srgb := slices.IndexFunc(candidates, isGoodEnough), candidates[0]; {
	case i == 0:
		return "For a rendered copy, srgb is enough."
	case i > 0:
		return fmt.Sprintf("For a rendered copy, use %s at 16 bits: srgb clips %.1f%% of the colours, by up to %.1f.",
			candidates[i].Encoding, srgb.Clipped, srgb.Max)
	}
	best := slices.MinFunc(candidates, func(a, b Result) int { return int(1e4 * (a.Clipped - b.Clipped)) })
	return fmt.Sprintf("No rendered encoding holds all these colours; %s at 16 bits clips the fewest.", best.Encoding)
}

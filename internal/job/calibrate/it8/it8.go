// Package it8 knows the layout of IT8.7/1 and IT8.7/2 targets, and finds one in a picture. A target is a slide or a
// print of colour patches. It comes with a reference: a file of each patch's measured colour.
package it8

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/text"
)

// The colour patches are rows A to L and columns 1 to 22, of which the last
// three are the maker's own. A grey scale runs below them.
const (
	Rows            = 12
	Columns         = 22
	standardColumns = 19
	greySteps       = 24
)

// Point is a place in a picture, in pixels, or on the target, in patches from the outer corner of A1.
type Point struct{ X, Y float64 }

// Patch is one colour of the target.
type Patch struct {
	Name   string
	Centre Point
	Lab    cie.Lab
}

// IsGrey reports whether the patch is a step of the grey scale.
func (p Patch) IsGrey() bool { return p.Centre.Y > Rows }

func colourPatch(row, column int) Patch {
	return Patch{Name: fmt.Sprintf("%c%d", 'A'+row, column), Centre: Point{float64(column) - 0.5, float64(row) + 0.5}}
}

func greyPatch(step int) Patch {
	return Patch{Name: fmt.Sprint("GS", step), Centre: Point{float64(step) - 0.5, Rows + 2}}
}

var patchName = text.Pattern(`^(GS|[A-L])[-_ ]?(\d{1,3})$`)

// named returns the patch that a reference file's name stands for, such as A01, GS3 or Dmin, and whether a target has
// such a patch.
func named(name string) (Patch, bool) {
	name = strings.NewReplacer("DMIN", "GS0", "DMAX", "GS23").Replace(strings.ToUpper(strings.TrimSpace(name)))
	match := patchName().FindStringSubmatch(name)
	if match == nil {
		return Patch{}, false
	}
	n, _ := strconv.Atoi(match[2]) // the pattern admits only digits
	if match[1] == "GS" {
		return greyPatch(n), n < greySteps
	}
	return colourPatch(int(match[1][0]-'A'), n), n >= 1 && n <= Columns
}

// otherCharts are the common charts that are no IT8, by their number of patches.
var otherCharts = map[int]string{
	24: "a ColorChecker", 48: "a SpyderCheckr", 50: "a ColorChecker Passport", 140: "a ColorChecker SG",
	240: "a ColorChecker DC", 528: "a HutchColor HCT", 864: "a LaserSoft or other ISO 12641-2 target",
}

// otherChart returns an error if the samples are plainly those of another kind of chart, which it names if it can.
func otherChart(samples []cgats.Sample) error {
	const advice = "only IT8.7/1 and IT8.7/2 targets are read, so profile it with ArgyllCMS (scanin, " +
		"then colprof) and use that with profile="
	known := 0
	for _, s := range samples {
		if _, ok := named(s.Name); ok {
			known++
		}
	}
	if chart := otherCharts[len(samples)]; chart != "" && !slices.ContainsFunc(samples, isGreyStep) {
		return fmt.Errorf("with %d patches this seems to be %s, not an IT8 target; %s", len(samples), chart, advice)
	}
	if known < len(samples)/2 || known < Rows*standardColumns/2 {
		return fmt.Errorf("this chart of %d patches is not an IT8 target; %s", len(samples), advice)
	}
	return nil
}

func isGreyStep(s cgats.Sample) bool {
	p, _ := named(s.Name)
	return p.IsGrey()
}

// Reference checks that samples are an IT8 target's, and returns them as patches in the target's order.
func Reference(samples []cgats.Sample) ([]Patch, error) {
	if err := otherChart(samples); err != nil {
		return nil, err
	}
	byName, err := byPatchName(samples)
	if err != nil {
		return nil, err
	}
	var patches []Patch
	for _, p := range layout() {
		if s, ok := byName[p.Name]; ok {
			p.Lab = s.Lab
			patches = append(patches, p)
		} else if isRequired := !p.IsGrey() && p.Centre.X < standardColumns; isRequired {
			return nil, fmt.Errorf("patch %s is missing", p.Name)
		}
	}
	const tolerance = 3 // in L*
	for i, p := range patches[1:] {
		if before := patches[i]; before.IsGrey() && p.Lab[0] > before.Lab[0]+tolerance {
			return nil, fmt.Errorf("line %d: %s is lighter than %s on line %d, but the grey scale gets darker",
				byName[p.Name].Line, p.Name, before.Name, byName[before.Name].Line)
		}
	}
	if len(patches) != 264 && len(patches) != 288 {
		return nil, fmt.Errorf("it has %d patches, and an IT8 target has 264 or 288", len(patches))
	}
	return patches, nil
}

// byPatchName indexes samples by the usual names of their patches. Each must be a patch, and be there only once.
func byPatchName(samples []cgats.Sample) (map[string]cgats.Sample, error) {
	byName := map[string]cgats.Sample{}
	for _, s := range samples {
		p, ok := named(s.Name)
		if !ok {
			return nil, fmt.Errorf("line %d: %q is not a patch of an IT8 target (A1 to L22, GS0 to GS23, Dmin, Dmax)",
				s.Line, s.Name)
		}
		if earlier, twice := byName[p.Name]; twice {
			return nil, fmt.Errorf("line %d: patch %s is also on line %d", s.Line, p.Name, earlier.Line)
		}
		if s.Lab[0] > 105 {
			return nil, fmt.Errorf("line %d: patch %s is brighter than white", s.Line, p.Name)
		}
		byName[p.Name] = s
	}
	return byName, nil
}

// layout returns all 288 patches without their colours: row by row, and then the grey scale from white to black.
func layout() (patches []Patch) {
	for row := range Rows {
		for column := range Columns {
			patches = append(patches, colourPatch(row, column+1))
		}
	}
	for step := range greySteps {
		patches = append(patches, greyPatch(step))
	}
	return patches
}

// Typical returns all 288 patches with roughly the colours of any maker's
// target: good enough to recognise one by, and no more.
func Typical() []Patch {
	hues := [Rows]float64{16, 41, 67, 92, 119, 161, 190, 229, 274, 299, 325, 350}
	// Cyan, magenta, yellow, neutral, red, green and blue, at the dark end of their ramps.
	ramps := []cie.Lab{{50, -30, -42}, {40, 65, -25}, {78, 8, 85}, {7, 0, 0}, {35, 55, 42}, {35, -48, 25}, {17, 30, -55}}
	patches := layout()
	for i := range patches {
		row, column := i/Columns, i%Columns
		polar := func(l, chroma float64) cie.Lab {
			sin, cos := math.Sincos(hues[row] * math.Pi / 180)
			return cie.Lab{l, chroma * cos, chroma * sin}
		}
		switch lab := &patches[i].Lab; {
		case row >= Rows:
			*lab = cie.Lab{92 - 3.8*float64(i-Rows*Columns), 0, 0}
		case column < 12:
			*lab = polar([]float64{20, 42, 70}[column/4], []float64{7, 12, 9}[column/4]*float64(column%4+1))
		case column < standardColumns:
			end, t := ramps[column-12], (float64(row)+0.3)/(Rows-0.7)
			*lab = cie.Lab{92 + t*(end[0]-92), t * end[1], t * end[2]}
		default:
			*lab = polar(30+12*float64(column-standardColumns), 20)
		}
	}
	return patches
}

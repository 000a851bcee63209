// Package gamut measures what each encoding would lose of a set of colours. It follows R. Berns, "Camera Encoding
// Evaluation for Image Archiving of Cultural Heritage".
package gamut

import (
	"math"
	"slices"
	"sync"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/parallel"
)

// Encoding is an encoding under test.
type Encoding struct {
	Name  string
	space *space.Space
}

// Encodings lists each colour space that can lose colours once, the smallest gamut first. ycc and ycctiff keep the
// codes, and rimm8 is rimm at 8 bits.
var Encodings = func() (list []Encoding) {
	narrowestFirst := func(a, b space.Encoding) int { return a.Width - b.Width }
	for _, e := range slices.SortedStableFunc(slices.Values(space.Encodings), narrowestFirst) {
		if e.Width == 0 {
			continue
		}
		if e.Space != nil && !slices.ContainsFunc(list, func(listed Encoding) bool { return listed.space == e.Space }) {
			list = append(list, Encoding{e.Name, e.Space})
		}
	}
	return list
}()

// Colour is what an encoding is asked to hold, as linear light in RIMM's primaries. Encodings of the scene must hold
// Scene, and the others Rendered. Weight is how much it counts, such as its number of pixels.
type Colour struct {
	Scene, Rendered portable.Vector
	Weight          float64
}

func (c Colour) aboveWhite() bool { return space.ToXYZ[1].Dot(c.Scene) > 1.0005 } // Y 182 is white, at 0.9995 to 1.0005

// FromYCC returns the colour of PhotoYCC codes.
func FromYCC(y, c1, c2 byte, weight float64) Colour {
	scene := space.Scene(portable.Vector{float64(y), float64(c1), float64(c2)})
	return Colour{scene, scene.Map(space.Render), weight}
}

var fromXYZ = space.ToXYZ.Inverse()

// FromLab returns a measured colour, which takes no rendering.
func FromLab(lab cie.Lab) Colour {
	light := fromXYZ.Apply(lab.XYZ())
	return Colour{light, light, 1}
}

// slack keeps rounding in the matrices from counting as clipping.
const slack = 1e-6

// The lowest L*, a* and b* that a TIFF holds, and the size of their ranges.
var labLow, labRange = portable.Vector{0, -128, -128}, portable.Vector{100, 256, 256}

// wanted returns the light that the encoding should hold for c.
func (e Encoding) wanted(c Colour) portable.Vector {
	if e.space.Scene {
		return c.Scene
	}
	return c.Rendered
}

// store returns the values that stand for c, from 0 to 1 and not yet rounded, and whether it had to clip them.
func (e Encoding) store(c Colour) (values portable.Vector, clipped bool) {
	clip := func(top float64) func(float64) float64 {
		return func(v float64) float64 {
			clipped = clipped || v < -slack || v > top+slack
			return min(max(v, 0), top)
		}
	}
	values = e.space.FromLight.Apply(e.wanted(c))
	if !e.space.Opponent {
		values = values.Map(clip(e.space.Max)).Map(e.space.Encode)
		return values, clipped
	}
	lab := cie.Opponent.Apply(values.Map(e.space.Encode))
	for i := range values {
		values[i] = clip(1)((lab[i] - labLow[i]) / labRange[i])
	}
	return values, clipped
}

// Clips reports whether the encoding cannot hold c.
func (e Encoding) Clips(c Colour) bool {
	_, clipped := e.store(c)
	return clipped
}

// load rounds stored values to so many bits, and returns the colour that they then stand for.
func (e Encoding) load(values portable.Vector, bits int, toXYZ portable.Matrix) cie.Lab {
	top := float64(int(1)<<bits - 1)
	if !e.space.Opponent {
		light := values.Map(func(v float64) float64 { return e.space.Decode(math.Round(v*top) / top) })
		return cie.ToLab(toXYZ.Apply(light))
	}
	var lab cie.Lab
	for i, steps := range []float64{top, top + 1, top + 1} {
		lab[i] = labLow[i] + labRange[i]*min(math.Round(values[i]*steps), top)/steps
	}
	return lab
}

// Result is the loss in one encoding at one depth. Errors are in CIEDE2000.
type Result struct {
	Encoding string  `json:"encoding"`
	Bits     int     `json:"bits"`
	Clipped  float64 `json:"clipped_percent"`
	Mean     float64 `json:"mean"`
	P90      float64 `json:"p90"`
	Max      float64 `json:"max"`
}

// Report is the loss in every encoding.
type Report struct {
	Colours        int      `json:"colours"`
	AboveWhite     float64  `json:"above_white_percent"`
	Results        []Result `json:"results"`
	Recommendation string   `json:"recommendation"`
}

var depths = [...]int{8, 16}

// Evaluate sends n colours through every encoding and back. It calls colour concurrently, once for each. The report
// has no recommendation yet.
func Evaluate(n int, colour func(i int) Colour) *Report {
	const batch = 8192
	var mu sync.Mutex
	var total, above float64
	tallies := make([]tally, len(Encodings)*len(depths))
	parallel.For((n+batch-1)/batch, func(first int) {
		var colours []Colour
		for i := first * batch; i < min((first+1)*batch, n); i++ {
			colours = append(colours, colour(i))
		}
		partial := make([]tally, len(tallies))
		for i, e := range Encodings {
			e.measure(colours, partial[i*len(depths):])
		}
		mu.Lock()
		defer mu.Unlock()
		for i := range tallies {
			tallies[i].merge(&partial[i])
		}
		for _, c := range colours {
			total += c.Weight
			if c.aboveWhite() {
				above += c.Weight
			}
		}
	})
	r := &Report{Colours: n, AboveWhite: 100 * above / total}
	for i, t := range tallies {
		r.Results = append(r.Results, Result{
			Encoding: Encodings[i/len(depths)].Name,
			Bits:     depths[i%len(depths)],
			Clipped:  100 * t.clipped / total,
			Mean:     math.Round(1e6*t.sum/total) / 1e6, // the sum's last digits depend on the order of the batches
			P90:      t.quantile(0.9 * total),
			Max:      t.max,
		})
	}
	return r
}

// measure adds the errors of the colours to the tallies, of which there is one for each depth.
func (e Encoding) measure(colours []Colour, tallies []tally) {
	toXYZ := space.ToXYZ.Mul(e.space.FromLight.Inverse())
	for _, c := range colours {
		want := cie.ToLab(space.ToXYZ.Apply(e.wanted(c)))
		values, clipped := e.store(c)
		for i, bits := range depths {
			tallies[i].add(cie.DeltaE2000(want, e.load(values, bits, toXYZ)), c.Weight)
			if clipped {
				tallies[i].clipped += c.Weight
			}
		}
	}
}

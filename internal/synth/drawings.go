package synth

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"pcdfs/decode"
)

// Drawing returns an intact Base picture with hard edges, and a name that says how it was made. Such pictures are
// the likeliest to be taken for damaged when resolutions are compared. Consecutive seeds go through every motif with
// every filter for making the smaller resolutions. Colours and measures are chosen at random.
func Drawing(seed int) (name string, pac []byte) {
	r := rand.New(rand.NewPCG(uint64(seed), 0))
	motif, filter := motifs[seed%len(motifs)], resamplers[seed%len(resamplers)]
	paper, ink := [3]float64{float64(182 + r.IntN(74)), 156, 137}, [3]float64{float64(r.IntN(30)), 156, 137}
	if r.IntN(2) == 0 {
		ink = [3]float64{float64(20 + r.IntN(100)), float64(70 + r.IntN(160)), float64(70 + r.IntN(140))}
	}
	if r.IntN(3) == 0 {
		paper, ink = ink, paper
	}
	var levels [decode.Base + 1]level
	base, cover := newLevel(decode.Base), motif.draw(r)
	for p, to := range base {
		step := base[0].width / to.width
		for y := range to.height {
			for x, row := 0, to.row(y); x < len(row); x++ {
				share := cover(x*step, y*step)
				if step > 1 { // a chroma sample covers four pixels
					share = (share + cover(x*step+1, y*step+1)) / 2
				}
				row[x] = byte(paper[p] + share*(ink[p]-paper[p]) + 0.5)
			}
		}
	}
	levels[decode.Base], levels[decode.Base4] = base, filter.shrink(base, decode.Base4)
	source := decode.Base4 + decode.Resolution(r.IntN(2))
	levels[decode.Base16] = filter.shrink(levels[source], decode.Base16)

	pic := &Picture{Pac: Spec{Highest: decode.Base}.header()}
	isConverted, bar := r.IntN(4) == 0, r.IntN(100)
	for res, l := range levels {
		if isConverted {
			l.letterbox(bar)
		}
		pic.appendPlain(l, plainSectors[res])
	}
	pic.padTo(baseFileSectors)
	pic.writeAttributes(decode.Base)
	name = fmt.Sprintf("%d: %s, %s, base16 from %v", seed, motif.name, filter.name, source)
	if isConverted { // ImageMagick leaves the interleave ratio and the separators blank
		pic.Pac[interleaveAt] = 0
		for _, at := range separatorSectors {
			clear(pic.Pac[at*sectorSize:][:sectorSize])
		}
		name += ", converted"
	}
	return name, pic.Pac
}

// letterbox blackens some rows of Base at the top and the bottom, rounded to the rows of each plane.
func (l level) letterbox(rows int) {
	for p, black := range [...]byte{0, 156, 137} {
		bar := slices.Repeat([]byte{black}, (rows*l[p].height+256)/512*l[p].width)
		copy(l[p].pix, bar)
		copy(l[p].pix[len(l[p].pix)-len(bar):], bar)
	}
}

// coverage is the share of ink in a pixel of Base.
type coverage func(x, y int) float64

// inked returns the coverage of a drawing in which a pixel is all ink or all paper.
func inked(isInk func(x, y int) bool) coverage {
	return func(x, y int) float64 {
		if isInk(x, y) {
			return 1
		}
		return 0
	}
}

// motifs are the kinds of drawing.
var motifs = []struct {
	name string
	draw func(r *rand.Rand) coverage
}{
	{"ruled lines", func(r *rand.Rand) coverage {
		width := 1 + r.IntN(3)
		pitch, top := width+1+r.IntN(1<<r.IntN(7)), r.IntN(400)
		return inked(func(_, y int) bool { return y >= top && y%pitch < width })
	}},
	{"staves", func(r *rand.Rand) coverage {
		pitch, gap, margin := 3+r.IntN(8), 20+r.IntN(60), r.IntN(60)
		return inked(func(x, y int) bool {
			line := y % (5*pitch + gap)
			return x >= margin && x < 768-margin && line >= gap && (line-gap)%pitch == 0
		})
	}},
	{"text page", func(r *rand.Rand) coverage { return lettering(r, 1+r.IntN(2), 20, 490) }},
	{"title slide", func(r *rand.Rand) coverage {
		top, rule := 60+r.IntN(200), 1+r.IntN(6)
		title := lettering(r, 4+r.IntN(6), top, top+100)
		return func(x, y int) float64 {
			if y >= top+110 && y < top+110+rule {
				return 1
			}
			return title(x, y)
		}
	}},
	{"border", func(r *rand.Rand) coverage {
		width := 1 + r.IntN(1<<r.IntN(7))
		return func(x, y int) float64 {
			if min(x, y, 767-x, 511-y) < width {
				return 0
			}
			return 0.7 + 0.3*math.Sin(float64(x)/40)*math.Cos(float64(y)/25)
		}
	}},
	{"checkerboard", func(r *rand.Rand) coverage {
		side, top := 1+r.IntN(1<<r.IntN(6)), r.IntN(400)
		return inked(func(x, y int) bool { return y >= top && (x/side+y/side)%2 == 0 })
	}},
	{"gradients", func(r *rand.Rand) coverage {
		length, slant := 8+r.IntN(500), r.IntN(2)
		return func(x, y int) float64 { return float64((y+slant*x)%length) / float64(length) }
	}},
	{"flat areas", func(r *rand.Rand) coverage {
		height, width := 5+r.IntN(150), 100+r.IntN(900)
		return func(x, y int) float64 { return float64((y/height*3+x/width)%5) / 4 }
	}},
}

// lettering returns lines of random glyphs, of 5 by 7 dots of some size, between two rows.
func lettering(r *rand.Rand, dot, top, bottom int) coverage {
	var glyphs [251]uint64
	for i := range glyphs {
		glyphs[i] = r.Uint64()&r.Uint64() | 0x1F<<(15*r.IntN(3))
	}
	return inked(func(x, y int) bool {
		column, row := x/dot, (y-top)/dot
		return y >= top && y < bottom && x > 30 && x < 738 && column%6 < 5 && row%11 < 7 &&
			glyphs[(column/6+row/11*97)%len(glyphs)]>>(row%11*5+column%6)&1 == 1
	})
}

// resampler is a filter for shrinking a picture.
type resampler struct {
	name string
	// weight is what an input sample counts for, by its distance from an output sample, measured in output samples.
	weight func(distance float64) float64
	siting siting
}

// siting is where an output sample lies among the input samples that it stands for.
type siting int

const (
	centred siting = iota // in their middle
	cosited               // on the first of them, as in Kodak's pictures
)

func triangle(d float64) float64 { return max(1-math.Abs(d), 0) }

func sinc(d float64) float64 { return math.Sin(math.Pi*d+1e-9) / (math.Pi*d + 1e-9) }

// The number of resamplers shares no factor with that of the motifs, so consecutive seeds give every pair.
var resamplers = []resampler{
	{"box", func(d float64) float64 { return math.Ceil(triangle(2 * d)) }, centred},
	{"triangle", triangle, centred},
	{"cosited triangle", triangle, cosited},
	{"cubic", func(d float64) float64 {
		if d = math.Abs(d); d < 1 {
			return (1.5*d-2.5)*d*d + 1
		}
		return min(-0.5*(d-1)*(d-2)*(d-2), 0) * math.Ceil(triangle(d/2))
	}, centred},
	{"Lanczos", func(d float64) float64 { return sinc(d) * sinc(d/3) }, centred},
	{"sharpening", func(d float64) float64 { return 2*triangle(d) - triangle(d/2)/2 }, centred},
	{"Gaussian", func(d float64) float64 { return math.Exp(-2 * d * d) }, centred},
	{"first sample", func(d float64) float64 { return triangle(8 * d) }, cosited},
	{"nearest", func(d float64) float64 { return triangle(5 * (d - 0.15)) }, centred},
}

// shrink returns l at the lower resolution res.
func (f resampler) shrink(l level, res decode.Resolution) level {
	small := newLevel(res)
	scale := l[0].width / small[0].width
	centre := float64(scale-1) / 2
	if f.siting == cosited {
		centre = 0
	}
	type tap struct {
		offset int
		weight float64
	}
	var taps []tap
	total := 0.0
	for offset := -3 * scale; offset < 4*scale; offset++ {
		if d := (float64(offset) - centre) / float64(scale); math.Abs(d) < 3 && f.weight(d) != 0 {
			taps, total = append(taps, tap{offset, f.weight(d)}), total+f.weight(d)
		}
	}
	for p, from := range l {
		sums := make([]float64, from.width)
		for y := range small[p].height {
			clear(sums)
			for _, t := range taps {
				for x, v := range from.row(min(max(scale*y+t.offset, 0), from.height-1)) {
					sums[x] += t.weight * float64(v)
				}
			}
			for x := range small[p].width {
				sum := 0.0
				for _, t := range taps {
					sum += t.weight * sums[min(max(scale*x+t.offset, 0), from.width-1)]
				}
				small[p].row(y)[x] = byte(min(max(sum/(total*total)+0.5, 0), 255))
			}
		}
	}
	return small
}

package decode

import (
	"errors"
	"slices"
)

// The three plain resolutions are one picture at three sizes. Where two agree and
// the third does not, the third is damaged. They are compared in bands: 2 rows
// of Base/16, 4 of Base/4 and 8 of Base.
const bands = 64

var errDisagrees = errors.New("these rows do not match the picture's other resolutions")

// comparisons holds the three ways to pair the plain resolutions. Each is indexed by the resolution that it leaves out.
type comparisons [Base + 1]*comparison

// suspectDisagreeingRows adds to l.suspect the rows that the other plain resolutions contradict. If l's attribute
// sectors are misplaced, its data may have shifted, so all rows after those are suspected too. It reports whether
// the last rows could be compared with any other resolution.
func (r *plainReader) suspectDisagreeingRows(l *plainLevel) (endWasCompared bool) {
	small, middle, large := r.withoutFiller(Base16), r.withoutFiller(Base4), r.withoutFiller(Base)
	limits := scannerTolerance
	if r.header.converted {
		limits = converterTolerance
	}
	limits.allowsForFilters = !l.lacksMarks
	without := comparisons{
		Base16: limits.compare(middle, large, large),
		Base:   limits.compare(small, middle, middle, large),
	}
	if middle.lost.cause == nil && without[Base16].agreesToTheEnd() && without[Base].agreesToTheEnd() {
		return true // the third comparison is not needed
	}
	without[Base4] = limits.compare(small, large.halved(), large)
	res := l.image.Resolution
	_, height := res.Size()
	for first := 0; first < bands; first++ {
		end := first
		for end < bands && without.anyDiffers(end) {
			end++
		}
		if end > first && without.blames(res, first, end) {
			if l.lacksMarks {
				end = bands
			}
			// Damage reaches a little further than it shows, so a band on each side is included.
			l.suspect.addRange(res, (first-1)*height/bands, (end+1)*height/bands, errDisagrees)
		}
		first = end
	}
	for leftOut, c := range without {
		if Resolution(leftOut) != res && !c.unknown[bands-1] {
			return true
		}
	}
	return false
}

func (without comparisons) anyDiffers(band int) bool {
	return slices.ContainsFunc(without[:], func(c *comparison) bool { return c.differs[band] })
}

// blames reports whether res may be the damaged resolution in the bands from first up to end. It must differ from
// another one there, and must not be one of the two that agree best.
func (without comparisons) blames(res Resolution, first, end int) bool {
	const none = Resolution(-1)
	worst := func(leftOut Resolution) float64 { return slices.Max(without[leftOut].deviation[first:end]) }
	outsider, resDiffers := none, false // outsider is left out by the pair that agrees best
	for leftOut := Base16; leftOut <= Base; leftOut++ {
		differs := slices.Contains(without[leftOut].differs[first:end], true)
		agrees := !differs && !slices.Contains(without[leftOut].unknown[first:end], true)
		if differs && leftOut != res {
			resDiffers = true
		}
		if agrees && (outsider == none || worst(leftOut) < worst(outsider)) {
			outsider = leftOut
		}
	}
	return resDiffers && (outsider == none || outsider == res)
}

// comparison is how well a resolution matches a larger one, band by band.
type comparison struct {
	deviation [bands]float64 // the largest of the band's rows
	differs   [bands]bool
	unknown   [bands]bool // some rows are lost, and could not be compared
}

// agreesToTheEnd reports whether no band differs, and the last one could be compared.
func (c *comparison) agreesToTheEnd() bool {
	return !slices.Contains(c.differs[:], true) && !c.unknown[bands-1]
}

// A row of the smaller size is predicted by shrinking the larger one, and is judged by three figures, all in codes:
//
//   - its deviation is the mean distance of its samples from the prediction;
//   - its drift is the same for the means of 16 samples, in which film grain cancels out;
//   - its stray is how far its samples lie outside the range of their neighbours in the other size.
//
// Intact photographs stay well within these thresholds.
const (
	closeDeviation = 4   // a row this close to its prediction needs no second look
	driftDeviation = 8   // a row that deviates by more than this is drifting,
	driftShare     = 0.6 // if its drift is more than this share of its deviation
	grainFactor    = 2   // up to this many times the picture's median of a figure is put down to grain
)

// tolerance holds the thresholds that depend on how the file's writer made the smaller sizes.
type tolerance struct {
	// stray is the most that a row strays when the picture is merely a little out of place in one size.
	stray float64
	// A row whose deviation is less than detailShare of its stray has a thin line in it, and is not damaged.
	detailShare float64
	// allowsForFilters excuses differences that some scaling filter could have made at edges in the picture.
	allowsForFilters bool
}

// Converters such as ImageMagick sharpen the smaller sizes, and may scale the picture's border differently in each.
var (
	scannerTolerance   = tolerance{stray: 4, detailShare: 0.25}
	converterTolerance = tolerance{stray: 20, detailShare: 0.35}
)

// compare compares low with high, which is twice as large. A row that differs is excused if a scaling filter could
// have made it from one of the sources.
func (limits tolerance) compare(low, high *plainLevel, sources ...*plainLevel) *comparison {
	c := &comparison{}
	highPlanes := high.image.planes()
	for p, small := range low.image.planes() {
		pair := newPlanePair(small, highPlanes[p])
		var rows []int
		for y := range small.height {
			nearbyHighRows := high.lost.rows[p][max(2*y-2, 0):min(2*y+4, 2*small.height)]
			if low.lost.rows[p][y] || slices.Contains(nearbyHighRows, true) {
				c.unknown[y*bands/small.height] = true
			} else {
				rows = append(rows, y)
			}
		}
		for _, row := range pair.judge(limits, rows) {
			band, differs := row.y*bands/small.height, row.differs
			if differs && limits.allowsForFilters && !c.differs[band] {
				differs = !slices.ContainsFunc(sources, func(source *plainLevel) bool {
					return couldBeFiltered(small, source.image.planes()[p], row.y)
				})
			}
			c.deviation[band], c.differs[band] = max(c.deviation[band], row.deviation), c.differs[band] || differs
		}
	}
	return c
}

// halved returns l shrunk to the next smaller resolution, with Kodak's filter.
func (l *plainLevel) halved() *plainLevel {
	res := l.image.Resolution - 1
	half := &plainLevel{image: &Image{Resolution: res, Pix: make([]byte, res.Bytes())}, lost: newDamage(res)}
	from, f := l.image.planes(), filters[0]
	for p, to := range half.image.planes() {
		pair := newPlanePair(to, from[p])
		for y := range to.height {
			sums := pair.filterRows(y, f)
			for x := range to.width {
				to.row(y)[x] = byte((f.apply(sums[2*x:]) + 32) / 64)
			}
			half.lost.rows[p][y] = slices.Contains(l.lost.rows[p][max(2*y-1, 0):2*y+2], true)
		}
	}
	return half
}

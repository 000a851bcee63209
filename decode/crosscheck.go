package decode

import (
	"errors"
	"iter"
	"slices"
	"sync"
)

// The three plain resolutions are one picture at three sizes. Where two agree and
// the third does not, the third is damaged. They are compared in bands: 2 rows
// of Base/16, 4 of Base/4 and 8 of Base.
const bands = 64

var errDisagrees = errors.New("these rows do not match the picture's other resolutions")

// doubtDisagreeing finds the rows of l that the other resolutions contradict.
// If its sectors may have slipped, all rows after those are odd too. It reports whether
// any other resolution could be compared with the last rows.
func (r *plainReader) doubtDisagreeing(l *plainLevel, mayHaveSlipped bool) (endWasCompared bool) {
	small, middle, large := r.withoutFiller(Base16), r.withoutFiller(Base4), r.withoutFiller(Base)
	t := scanned
	if r.header.converted {
		t = converted
	}
	t.allowsForFilters = !mayHaveSlipped
	// Each comparison is filed under the resolution that has no part in it.
	without := [...]*comparison{Base16: t.compare(middle, large, large), Base: t.compare(small, middle, middle, large)}
	if middle.lost.cause == nil && !slices.Contains(without[Base16].differs[:], true) &&
		!slices.Contains(without[Base].differs[:], true) &&
		!without[Base16].unknown[bands-1] &&
		!without[Base].unknown[bands-1] {
		return true
	}
	without[Base4] = t.compare(small, large.halved(), large)
	res := l.image.Resolution
	_, height := res.Size()
	for first := 0; first < bands; first++ {
		end := first
		for end < bands && (without[0].differs[end] || without[1].differs[end] || without[2].differs[end]) {
			end++
		}
		if end > first && isToBlame(res, without, first, end) {
			if mayHaveSlipped {
				end = bands
			}
			// Damage reaches a little further than it shows.
			l.odd.addRange(res, (first-1)*height/bands, (end+1)*height/bands, errDisagrees)
		}
		first = end
	}
	for third, c := range without {
		endWasCompared = endWasCompared || Resolution(third) != res && !c.unknown[bands-1]
	}
	return endWasCompared
}

// isToBlame reports whether res is not one of two resolutions that agree on some bands.
func isToBlame(res Resolution, without [Base + 1]*comparison, first, end int) bool {
	closest, involved := Resolution(-1), false
	gap := func(r Resolution) float64 { return slices.Max(without[r].gap[first:end]) }
	for third, c := range without {
		differs := slices.Contains(c.differs[first:end], true)
		involved = involved || differs && Resolution(third) != res
		if !differs && !slices.Contains(c.unknown[first:end], true) &&
			(closest < 0 || gap(Resolution(third)) < gap(closest)) {
			closest = Resolution(third)
		}
	}
	return involved && (closest < 0 || closest == res)
}

// comparison is how a resolution relates to the next larger one, by band.
type comparison struct {
	gap     [bands]float64 // the largest of its rows
	differs [bands]bool
	unknown [bands]bool // for lost rows
}

// The thresholds, in codes. Healthy pictures stay well within them; docs/usage.md has the rates.
const (
	closeGap    = 4   // a row this close to its prediction needs no second look
	driftGap    = 8   // a row this far off differs, if it is off in long stretches
	driftShare  = 0.6 // and not just by grain
	grainFactor = 2   // times the picture's usual figure is still its grain
)

// tolerance is what depends on how the writer made the smaller sizes.
type tolerance struct {
	// stray is how far a row strays that is no more than a little out of place.
	stray float64
	// detailShare of its stray is the gap that a thin line leaves between two filters.
	detailShare float64
	// allowsForFilters excuses what some filter could have done at the picture's edges.
	allowsForFilters bool
}

// Converters sharpen the smaller sizes, and may scale the picture's border differently in each.
var scanned, converted = tolerance{stray: 4, detailShare: 0.25}, tolerance{stray: 20, detailShare: 0.35}

// compare holds low against high, which is twice as large. A row that is far off is excused
// if a filter could have made it from one of the sources.
func (t tolerance) compare(low, high *plainLevel, sources ...*plainLevel) *comparison {
	c := &comparison{}
	highPlanes := high.image.planes()
	for p, small := range low.image.planes() {
		pair := newPlanePair(small, highPlanes[p])
		var rows []int
		for y := range small.height {
			if low.lost.rows[p][y] || slices.Contains(high.lost.rows[p][max(2*y-2, 0):min(2*y+4, 2*small.height)], true) {
				c.unknown[y*bands/small.height] = true
			} else {
				rows = append(rows, y)
			}
		}
		pair.judge(t, rows, func(y int, gap float64, differs bool) {
			band := y * bands / small.height
			if differs && t.allowsForFilters && !c.differs[band] {
				differs = !slices.ContainsFunc(sources, func(source *plainLevel) bool {
					return couldBeFiltered(small, source.image.planes()[p], y)
				})
			}
			c.gap[band], c.differs[band] = max(c.gap[band], gap), c.differs[band] || differs
		})
	}
	return c
}

// planePair is one plane at two sizes.
type planePair struct {
	low, high plane
	sums      []int32 // a row of high, filtered downwards, with its edges repeated
}

func newPlanePair(low, high plane) planePair {
	return planePair{low, high, make([]int32, high.width+3)}
}

func (pair planePair) judge(t tolerance, rows []int, verdict func(y int, gap float64, differs bool)) {
	gaps, drifts := make([]float64, len(rows)), make([]float64, len(rows))
	for i, y := range rows {
		gaps[i], drifts[i] = pair.leastDistance(y)
	}
	usualGap := median(gaps)
	usualStray := sync.OnceValue(func() float64 { // straying is slow to measure, and seldom needed
		var sample []float64
		for i := 0; i < len(rows); i += 8 {
			sample = append(sample, pair.stray(rows[i]))
		}
		return median(sample)
	})
	for i, y := range rows {
		standsOut := gaps[i] > closeGap+grainFactor*usualGap
		isDrifting := gaps[i] > driftGap && drifts[i] > driftShare*gaps[i]
		if !standsOut && !isDrifting {
			verdict(y, gaps[i], false)
			continue
		}
		stray := pair.stray(y)
		isFineDetail := gaps[i] < t.detailShare*stray
		verdict(y, gaps[i], !isFineDetail && stray > t.stray && (isDrifting || stray > t.stray+grainFactor*usualStray()))
	}
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// filter is a way to halve a plane: the weights, in eighths, of samples 2x−1 to 2x+2 for sample x.
type filter [4]int32

// filters are Kodak's way first, then those of other writers.
var filters = []filter{{2, 4, 2, 0}, {1, 3, 3, 1}, {0, 4, 4, 0}, {0, 8, 0, 0}}

func (pair planePair) leastDistance(y int) (gap, drift float64) {
	for i, f := range filters {
		if g, d := pair.distance(y, f); i == 0 || g < gap {
			gap, drift = g, d
		}
		if gap <= closeGap {
			break
		}
	}
	return gap, drift
}

// distance returns how far row y of the low plane is from its prediction on
// average: sample by sample, and in stretches, where grain cancels out.
func (pair planePair) distance(y int, f filter) (gap, drift float64) {
	const stretch = 16
	sums, row := pair.filterRows(y, f), pair.low.row(y)
	var gaps, drifts int
	for x := 0; x < len(row); x += stretch {
		signed := 0
		for i, v := range row[x : x+stretch] {
			difference := int(f.apply(sums[2*(x+i):])) - 64*int(v)
			gaps, signed = gaps+abs(difference), signed+difference
		}
		drifts += abs(signed)
	}
	return float64(gaps) / float64(64*len(row)), float64(drifts) / float64(64*len(row))
}

func (f *filter) apply(v []int32) int32 { return f[0]*v[0] + f[1]*v[1] + f[2]*v[2] + f[3]*v[3] }

// filterRows returns the high plane's rows around 2y as one, from sample −1 on.
func (pair planePair) filterRows(y int, f filter) []int32 {
	row := func(i int) []byte { return pair.high.nearestRow(2*y - 1 + i) }
	sums := pair.sums[1:][:pair.high.width]
	a, b, c, d := row(0)[:len(sums)], row(1)[:len(sums)], row(2)[:len(sums)], row(3)[:len(sums)]
	for x := range sums {
		sums[x] = f[0]*int32(a[x]) + f[1]*int32(b[x]) + f[2]*int32(c[x]) + f[3]*int32(d[x])
	}
	last := sums[len(sums)-1]
	pair.sums[0], pair.sums[len(sums)+1], pair.sums[len(sums)+2] = sums[0], last, last
	return pair.sums
}

// stray returns how far, on average, the samples of either plane around row y lie
// outside the range of their neighbours in the other. An edge that one size has
// a little out of place makes a large gap, but does not stray.
func (pair planePair) stray(y int) float64 {
	lowMin, lowMax := pair.low.columnRanges(y, 1)
	highMin, highMax := pair.high.columnRanges(2*y, 2)
	outside := func(v byte, least, most []byte, x, reach int) int {
		from, to := max(x-reach, 0), min(x+reach+1, len(least))
		floor, ceiling := int(slices.Min(least[from:to])), int(slices.Max(most[from:to]))
		overshoot := (ceiling - floor) / 8 // of a sharp filter at an edge
		return max(floor-overshoot-int(v), int(v)-ceiling-overshoot, 0)
	}
	var low, upper, lower int
	for x, v := range pair.low.row(y) {
		low += outside(v, highMin, highMax, 2*x, 2)
		upper += outside(pair.high.row(2 * y)[2*x], lowMin, lowMax, x, 1)
		lower += outside(pair.high.row(2*y + 1)[2*x], lowMin, lowMax, x, 1)
	}
	return float64(max(low, upper, lower)) / float64(pair.low.width)
}

// columnRanges returns the least and the most value of each column, within reach of row y.
func (p plane) columnRanges(y, reach int) (least, most []byte) {
	least, most = slices.Clone(p.row(y)), slices.Clone(p.row(y))
	for near := range neighbours(y, reach, p.height) {
		for x, v := range p.row(near) {
			least[x], most[x] = min(least[x], v), max(most[x], v)
		}
	}
	return least, most
}

// neighbours yields the numbers within reach of i, from 0 up to end.
func neighbours(i, reach, end int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for near := max(i-reach, 0); near < min(i+reach+1, end); near++ {
			if !yield(near) {
				return
			}
		}
	}
}

// halved returns l at the next smaller size.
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

func abs(v int) int { return max(v, -v) }

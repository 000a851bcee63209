package decode

import (
	"iter"
	"slices"
	"sync"
)

// planePair is one plane at two sizes.
type planePair struct {
	low, high plane
	sums      []int32 // a row of high, filtered downwards, with its edges repeated
}

func newPlanePair(low, high plane) planePair {
	return planePair{low, high, make([]int32, high.width+3)}
}

// rowMatch is how well a row of the smaller plane matches the larger plane.
type rowMatch struct {
	y                int
	deviation, drift float64
	differs          bool
}

// judge measures some rows of the smaller plane, and decides which of them differ from the larger plane.
func (pair planePair) judge(limits tolerance, rows []int) []rowMatch {
	matches, deviations := make([]rowMatch, len(rows)), make([]float64, len(rows))
	for i, y := range rows {
		deviation, drift := pair.leastDistance(y)
		matches[i], deviations[i] = rowMatch{y: y, deviation: deviation, drift: drift}, deviation
	}
	usualDeviation := median(deviations)
	usualStray := sync.OnceValue(func() float64 { // straying is slow to measure, and seldom needed
		var sample []float64
		for i := 0; i < len(rows); i += 8 {
			sample = append(sample, pair.stray(rows[i]))
		}
		return median(sample)
	})
	for i, row := range matches {
		standsOut := row.deviation > closeDeviation+grainFactor*usualDeviation
		isDrifting := row.deviation > driftDeviation && row.drift > driftShare*row.deviation
		if !standsOut && !isDrifting {
			continue
		}
		stray := pair.stray(row.y)
		isFineDetail := row.deviation < limits.detailShare*stray
		if isFineDetail || stray <= limits.stray {
			continue
		}
		matches[i].differs = isDrifting || stray > limits.stray+grainFactor*usualStray()
	}
	return matches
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

// leastDistance returns the deviation and the drift of row y under the first filter that predicts it closely, or else
// under the best one.
func (pair planePair) leastDistance(y int) (deviation, drift float64) {
	for i, f := range filters {
		if g, d := pair.distance(y, f); i == 0 || g < deviation {
			deviation, drift = g, d
		}
		if deviation <= closeDeviation {
			break
		}
	}
	return deviation, drift
}

// distance returns the deviation and the drift of row y of the low plane from what f makes of the high plane.
func (pair planePair) distance(y int, f filter) (deviation, drift float64) {
	const stretch = 16
	sums, row := pair.filterRows(y, f), pair.low.row(y)
	var deviations, drifts int
	for x := 0; x < len(row); x += stretch {
		signed := 0
		for i, v := range row[x : x+stretch] {
			difference := int(f.apply(sums[2*(x+i):])) - 64*int(v)
			deviations, signed = deviations+abs(difference), signed+difference
		}
		drifts += abs(signed)
	}
	return float64(deviations) / float64(64*len(row)), float64(drifts) / float64(64*len(row))
}

func (f *filter) apply(v []int32) int32 { return f[0]*v[0] + f[1]*v[1] + f[2]*v[2] + f[3]*v[3] }

// filterRows applies f down the high plane's rows around 2y. The result starts at sample −1, and is valid until the
// next call.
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
// a little out of place makes a large deviation, but does not stray.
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

func abs(v int) int { return max(v, -v) }

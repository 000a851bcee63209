package decode

import (
	"math"
	"slices"
)

// Programs that write Image Pacs shrink the picture with filters of all kinds. Their results differ only at edges in
// the picture, and such an edge shows in both sizes. Damage overwrites a stretch of the file's bytes, so it shows in
// one size alone. This file excuses the differences that an edge in both sizes explains.

const (
	// ringReach is how many samples of the smaller size a sharp filter rings beyond an edge.
	ringReach = 3
	// blockWidth is how many of its samples are averaged, so that texture does not pass for an edge.
	blockWidth = 8
	// faultDeviation is the mean deviation of a row, in codes, that edges may leave unexplained.
	faultDeviation = 3
)

// couldBeFiltered reports whether some filter could have made row y of low from high, which is 2 or 4 times as wide.
func couldBeFiltered(low, high plane, y int) bool {
	return isPicked(low, high, y) || slices.ContainsFunc(kernels[high.width/low.width], func(k kernel) bool {
		return k.deviationBeyondEdges(low, high, y) <= faultDeviation
	})
}

// isPicked reports whether row y of low is just every second or fourth sample of high.
func isPicked(low, high plane, y int) bool {
	scale := high.width / low.width
	for first := range scale {
		x, from := 0, high.row(scale*y+first)
		for x < low.width && low.row(y)[x] == from[scale*x+first] {
			x++
		}
		if x == low.width {
			return true
		}
	}
	return false
}

// kernel is a filter that shrinks a plane. Its first weight applies offset samples after the first sample that the
// result covers.
type kernel struct {
	offset  int
	weights []int
}

// kernels lists, for shrinking by 2 and by 4, a box filter and smoother ones that remove fine patterns.
var kernels = [...][]kernel{
	2: {{0, []int{1, 1}}, {-2, []int{1, 5, 10, 10, 5, 1}}, {-2, []int{1, 4, 6, 4, 1}}},
	4: {
		{0, []int{1, 1, 1, 1}},
		{-4, []int{1, 3, 6, 10, 14, 16, 16, 14, 10, 6, 3, 1}},
	},
}

// deviationBeyondEdges returns how far, on average, row y of low is from what the kernel
// makes of high, beyond the contrast that both sizes have above and below it.
func (k kernel) deviationBeyondEdges(low, high plane, y int) float64 {
	scale := high.width / low.width
	lowRows, highRows := make([]float64, 3), make([]float64, scale*(2*ringReach+1))
	deviation := 0.0
	for x := 0; x < low.width; x += blockWidth {
		for i := range lowRows {
			lowRows[i] = kernel{0, []int{1}}.blockMean(low.nearestRow(y-1+i), x, 1)
		}
		for i := range highRows {
			highRows[i] = k.blockMean(high.nearestRow(scale*(y-ringReach)+i), x, scale)
		}
		predicted, total := 0.0, 0
		for i, weight := range k.weights {
			predicted, total = predicted+float64(weight)*highRows[scale*ringReach+k.offset+i], total+weight
		}
		contrast := min(slices.Max(lowRows)-slices.Min(lowRows), (slices.Max(highRows)-slices.Min(highRows))/2)
		deviation += max(math.Abs(predicted/float64(total)-lowRows[1])-contrast, 0)
	}
	return deviation * blockWidth / float64(low.width)
}

// blockMean shrinks a row by scale with the kernel, and returns the mean of blockWidth samples of the result from x
// on.
func (k kernel) blockMean(row []byte, x, scale int) float64 {
	sum, total := 0, 0
	for i, weight := range k.weights {
		for at := x; at < x+blockWidth; at++ {
			sum += weight * int(row[min(max(scale*at+k.offset+i, 0), len(row)-1)])
		}
		total += weight * blockWidth
	}
	return float64(sum) / float64(total)
}

// nearestRow returns row y, or the row at the edge that y is beyond.
func (p plane) nearestRow(y int) []byte { return p.row(min(max(y, 0), p.height-1)) }

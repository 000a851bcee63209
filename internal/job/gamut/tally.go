package gamut

import "math"

// Errors are counted in bins that grow by half a percent, from binFloor up.
const (
	binFloor  = 1e-5
	binGrowth = 0.005
	binCount  = 3500
)

// tally sums up the errors of one encoding at one depth. All but max are weighted by the colours' weights.
type tally struct {
	sum, max, clipped float64
	bins              [binCount]float64
}

func (t *tally) add(deltaE, weight float64) {
	t.sum, t.max = t.sum+deltaE*weight, max(t.max, deltaE)
	t.bins[min(int(math.Log(max(deltaE/binFloor, 1))/binGrowth), binCount-1)] += weight
}

func (t *tally) merge(other *tally) {
	t.sum, t.max, t.clipped = t.sum+other.sum, max(t.max, other.max), t.clipped+other.clipped
	for i, weight := range &other.bins {
		t.bins[i] += weight
	}
}

// quantile returns the error that colours of so much weight stay within, to the width of a bin.
func (t *tally) quantile(weight float64) float64 {
	for i, w := range &t.bins {
		weight -= w
		if weight <= 0 {
			return min(binFloor*math.Exp(float64(i+1)*binGrowth), t.max)
		}
	}
	return t.max
}

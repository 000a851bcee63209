package decode

import "testing"

func TestARunThatReachesIntoTheNextIsDropped(t *testing.T) {
	var s stream
	s.reset(sectorSize)
	runs := []run{
		{start: 48, end: 800, limit: 800},
		{start: 848, end: 1601, limit: 1600},
		{start: 1648, end: 2400, limit: 2400},
	}
	bad, wiped := s.judgeRuns(&[planeCount]layer{{perRow: 1, runs: runs}}, []int{0, sectorSize})
	if len(bad) != 1 || bad[0] != &runs[1] || len(wiped) > 0 {
		t.Errorf("%+v are bad, and %+v wiped", bad, wiped)
	}
}

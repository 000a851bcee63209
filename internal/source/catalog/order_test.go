package catalog

import (
	"slices"
	"testing"
	"time"

	"pcdfs/internal/synth"
)

func TestPicturesAreNumberedAndLinked(t *testing.T) {
	all := openIn(t, synth.Files{
		"Aunt.pcd": pac, "IMG0002.PCD": pac, "IMG0005.PCD": headerlessPac, "IMG0007.PCD": pac, "gran.pcd": pac,
	}, ".", Options{Rescue: true}).Catalog().Flatten()
	var numbers []int
	for p := all.Pictures[0]; p != nil; p = p.Next {
		numbers = append(numbers, p.Number)
		if p.OnDisc != 4 {
			t.Errorf("%s is one of %d", p.Name, p.OnDisc)
		}
	}
	if want := []int{8, 2, 7, 9}; !slices.Equal(numbers, want) || all.Lost[0].Number != 5 || all.Rescued[0].Number != 5 {
		t.Errorf("got %v, want %v; lost: %d, rescued: %d", numbers, want, all.Lost[0].Number, all.Rescued[0].Number)
	}
}

func TestPicturesWithOneScanTimeAreSpreadOut(t *testing.T) {
	const unset = 0
	for name, c := range map[string]struct{ scanned, wantDelays []int64 }{ // in seconds
		"all differ":                    {[]int64{10, 11, 20}, []int64{0, 0, 0}},
		"all the same":                  {[]int64{10, 10, 10}, []int64{0, 1, 2}},
		"a delay reaches the next time": {[]int64{10, 10, 11, 20}, []int64{0, 1, 1, 0}},
		"one was scanned earlier":       {[]int64{10, 10, 5}, []int64{0, 1, 0}},
		"some have no time":             {[]int64{10, unset, unset, 10}, []int64{0, 0, 0, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			pictures := make([]*Picture, len(c.scanned))
			for i, seconds := range c.scanned {
				if pictures[i] = new(Picture); seconds != unset {
					pictures[i].Header.Scanned = time.Unix(seconds, 0)
				}
			}
			separateScanTimes(pictures)
			for i, p := range pictures {
				if p.ScanDelay != time.Duration(c.wantDelays[i])*time.Second {
					t.Errorf("picture %d is delayed by %v", i, p.ScanDelay)
				}
			}
		})
	}
}

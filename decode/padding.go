package decode

import (
	"math/bits"
	"slices"
)

// placedRun is a run, with the plane and the row that it belongs to.
type placedRun struct {
	run      *run
	plane, y int
}

// judgeRuns checks where the decoding of each 64Base run ended. It returns the runs that are certainly bad, and those
// whose end only seems to have been overwritten with zeros or ones. Padding may follow a run, and no specification
// says what it holds or how long it is, so each run is compared with what the others have.
func (s *stream) judgeRuns(layers *[planeCount]layer, fileStarts []int) (bad []*run, wiped []placedRun) {
	var untidy []*run
	var paddings []int
	for p := range layers {
		for i := range layers[p].runs {
			switch r := &layers[p].runs[i]; {
			case r.start == 0:
			case r.end == invalid || r.end > r.limit || s.missingBits(r.start, r.end) != nil:
				bad = append(bad, r)
			case s.isPadding(r.end, r.limit):
				paddings = append(paddings, r.limit-r.end)
			default:
				untidy = append(untidy, r)
			}
		}
	}
	// If most runs are followed by blank padding, anything else after a run is codes that were left undecoded.
	if len(untidy) <= len(paddings) {
		return slices.Concat(bad, untidy), s.wipedRuns(layers, usualPadding(paddings), fileStarts)
	}
	return bad, nil
}

// usualPadding returns a length in bits that the writer's padding stays below.
// Writers align runs to a power of two.
func usualPadding(paddings []int) int {
	if len(paddings) == 0 {
		return 0
	}
	slices.Sort(paddings)
	return max(8, 1<<bits.Len(uint(paddings[len(paddings)*9/10])))
}

// wipedRuns finds the runs whose end was overwritten with zeros or ones. Those
// decode as short codes, so the run ends early and what is left looks like padding.
func (s *stream) wipedRuns(layers *[planeCount]layer, usual int, fileStarts []int) (wiped []placedRun) {
	const shortTail, longTail = 4, 128 // bits
	for p := range layers {
		l := &layers[p]
		for i := range l.runs {
			r := &l.runs[i]
			endsEarly := r.start != 0 && r.end != invalid && r.limit-r.end >= usual
			if !endsEarly || !s.endsLikePadding(r, shortTail) {
				continue
			}
			// A writer may also pad up to the end of a sector. A run there is suspected only if it has a long
			// blank end, and the run above it has none, as it would in a flat area of the picture.
			file, _ := slices.BinarySearch(fileStarts, r.limit/8)
			if reachesSectorEnd := (r.limit/8-fileStarts[max(file-1, 0)])%sectorSize == 0; reachesSectorEnd {
				above := &l.runs[max(i-l.perRow, 0)]
				aboveEndsBlank := above != r && above.start != 0 && s.endsLikePadding(above, longTail/4)
				if !s.endsLikePadding(r, longTail) || aboveEndsBlank {
					continue
				}
			}
			wiped = append(wiped, placedRun{r, p, i / l.perRow})
		}
	}
	return wiped
}

// endsLikePadding reports whether the last n bits of a run are all the same as the last bit before the next run.
func (s *stream) endsLikePadding(r *run, n int) bool {
	if r.end-n < r.start {
		return false
	}
	filler := s.bits(r.limit-1, 1)
	for pos := r.end - n; pos < r.end; pos++ {
		if s.bits(pos, 1) != filler {
			return false
		}
	}
	return true
}

// isPadding reports whether each byte, or part of one, from pos up to limit is all zeros or all ones.
func (s *stream) isPadding(pos, limit int) bool {
	for pos < limit {
		n := min(8-pos%8, limit-pos)
		if v := s.bits(pos, n); v != 0 && v != 1<<n-1 {
			return false
		}
		pos += n
	}
	return true
}

package rip

import (
	"context"
	"slices"
)

// sweep goes over the disc once, at full speed. While reads keep failing it skips ahead, further each time, as a
// scratch is seldom small.
func (s *driveSource) sweep(ctx context.Context) error {
	const longestSkip = 64    // pieces
	const confirmEvery = 4096 // sectors, so that the head is still near when they are read again
	isInSweep := func(address int) bool {
		return s.isUntried(address) || s.roles[address] == pregap && s.isWanted(address)
	}
	pieces := s.pieces(slices.DeleteFunc(extentsWhere(s.out.all(), isInSweep), s.isKnownBad), sectorsPerRead)
	done, total, confirmed := 0, totalSize(pieces), 0
	skip, nextSkip := 0, 0
	for _, piece := range pieces {
		if skip > 0 {
			skip--
		} else if isAllThere, err := s.fetch(ctx, piece, s.formAt(piece.first)); err != nil {
			return err
		} else if isAllThere {
			nextSkip = 0
		} else {
			skip, nextSkip = nextSkip, min(2*nextSkip+1, longestSkip)
		}
		done += piece.size()
		s.Progress(Reading, done, total)
		if done-confirmed >= confirmEvery || done == total {
			if err := s.confirm(ctx); err != nil {
				return err
			}
			confirmed = done
		}
	}
	return nil
}

// isKnownBad reports whether an earlier run shows an area to be bad, so that the sweep can leave it to the retries:
// a sector next to it has failed, or it is a gap no longer than one read.
func (s *driveSource) isKnownBad(area extent) bool {
	before, after := area.beyond(front), area.beyond(back)
	isSmallGap := area.size() <= sectorsPerRead && s.out.gradeAt(area.first) == missing &&
		s.out.gradeAt(before) > missing && s.out.gradeAt(after) > missing
	return isSmallGap || s.hasFailedAt(before) || s.hasFailedAt(after)
}

package rip

import (
	"context"
	"slices"
)

// sweep goes over the disc once, at full speed. After a failure it leaps ahead, further each time, as a scratch is seldom small.
func (s *driveSource) sweep(ctx context.Context) error {
	const longestLeap, confirmEvery = 64, 4096
	isOpen := func(address int) bool {
		return s.isUntried(address) || s.roles[address] == pregap && s.isWanted(address)
	}
	open := slices.DeleteFunc(extentsWhere(s.out.all(), isOpen), s.isKnownBad)
	pieces, total := s.pieces(open, sectorsPerRead)
	done, confirmed, leap, nextLeap := 0, 0, 0, 0
	for _, r := range pieces {
		if leap > 0 {
			leap--
		} else if isAllThere, err := s.fetch(ctx, r, s.formAt(r.first)); err != nil {
			return err
		} else if isAllThere {
			nextLeap = 0
		} else {
			leap, nextLeap = nextLeap, min(2*nextLeap+1, longestLeap)
		}
		done += r.size()
		s.Progress(Reading, done, total)
		if done-confirmed >= confirmEvery || done == total { // while the head is near
			if err := s.confirm(ctx); err != nil {
				return err
			}
			confirmed = done
		}
	}
	return nil
}

// isKnownBad reports whether an earlier run has failed next to an area, or has left just that out.
func (s *driveSource) isKnownBad(r extent) bool {
	isHole := r.size() <= sectorsPerRead && s.out.gradeAt(r.first) == missing &&
		s.out.gradeAt(r.first-1) > missing && s.out.gradeAt(r.end) > missing
	return isHole || s.hasFailedAt(r.first-1) || s.hasFailedAt(r.end)
}

package rip

import (
	"context"
	"slices"
)

// closeIn reads each area that the sweep has left, from both of its ends up to the first sector that fails.
func (s *driveSource) closeIn(ctx context.Context) error {
	areas := extentsWhere(s.out.all(), s.isUntried)
	for i, r := range areas {
		if _, err := s.trim(ctx, r); err != nil {
			return err
		}
		s.Progress("closing in on bad areas", i+1, len(areas))
	}
	return nil
}

// trim reads an area from both ends inwards, and returns the part between the first failures that is left untried.
// It does not read from an end that already lies next to a failed sector.
func (s *driveSource) trim(ctx context.Context, area extent) (rest extent, err error) {
	for _, from := range []side{front, back} {
		singly := 0 // after a read of several sectors has failed, so many are asked for one by one
		for area.size() > 0 && !s.hasFailedAt(area.beyond(from)) && s.hasFailuresLeft() {
			size := sectorsPerRead
			if singly > 0 {
				size, singly = 1, singly-1
			}
			piece := s.pieceAt(area, from, size)
			if isAllThere, err := s.fetch(ctx, piece, s.formAt(piece.first)); err != nil {
				return area, err
			} else if !isAllThere {
				singly = piece.size()
			}
			area = s.withoutTriedEnds(area)
		}
	}
	return area, nil
}

// withoutTriedEnds shrinks an area until it starts and ends with an untried sector.
func (s *driveSource) withoutTriedEnds(area extent) extent {
	for area.size() > 0 && !s.isUntried(area.first) {
		area.first++
	}
	for area.size() > 0 && !s.isUntried(area.end-1) {
		area.end--
	}
	return area
}

// pieceAt returns the piece of at most size sectors at one end of an area.
func (s *driveSource) pieceAt(area extent, at side, size int) extent {
	if at == front {
		return s.pieces([]extent{{area.first, min(area.first+size, area.end)}}, size)[0]
	}
	pieces := s.pieces([]extent{{max(area.end-size, area.first), area.end}}, size)
	return pieces[len(pieces)-1]
}

// search looks for readable parts within the bad areas. It tries the middle sector of the largest area, and reads
// outwards from there if that comes. It stops when no area has the smallest size, or the drive's count of failures
// reaches the limit.
func (s *driveSource) search(ctx context.Context, smallest, limit int) error {
	areas := extentsWhere(s.out.all(), s.isUntried)
	done, total := 0, totalSize(areas)
	for s.hasFailuresLeft() && s.isBelow(limit) {
		areas = slices.DeleteFunc(areas, func(area extent) bool { return area.size() < smallest })
		if len(areas) == 0 {
			break
		}
		largest := slices.MaxFunc(areas, func(a, b extent) int { return a.size() - b.size() })
		rests, err := s.bisect(ctx, largest)
		if err != nil {
			return err
		}
		areas = append(slices.DeleteFunc(areas, func(area extent) bool { return area == largest }), rests...)
		done += largest.size() - totalSize(rests)
		s.Progress("searching within bad areas", done, total)
	}
	return s.readAgain(ctx, s.hasAnswered)
}

// bisect tries the middle sector of an area, trims the two halves, and returns what is left untried of them.
func (s *driveSource) bisect(ctx context.Context, area extent) (rests []extent, err error) {
	middle := area.first + area.size()/2
	if err := s.fetchAlone(ctx, middle, s.formAt(middle)); err != nil {
		return nil, err
	}
	for _, half := range []extent{{area.first, middle}, {middle + 1, area.end}} {
		rest, err := s.trim(ctx, half)
		if err != nil {
			return nil, err
		}
		rests = append(rests, rest)
	}
	return rests, nil
}

// scrape tries each sector of the bad areas that have at most the largest size, and at last asks for their data alone.
func (s *driveSource) scrape(ctx context.Context, largest int) error {
	isTooLarge := func(area extent) bool { return area.size() > largest }
	areas := slices.DeleteFunc(extentsWhere(s.out.all(), s.isWantedContent), isTooLarge)
	isChosen := marked(areas, len(s.out.grades))
	if err := s.readAgain(ctx, func(address int) bool { return isChosen[address] && s.isWanted(address) }); err != nil {
		return err
	}
	return s.readDataAlone(ctx, isChosen)
}

package rip

import (
	"context"
	"slices"
)

// closeIn reads each bad area from both of its ends, up to the first sector that fails.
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

// trim returns what is left untried of an area. An end that lies next to a failed sector stays as it is.
func (s *driveSource) trim(ctx context.Context, r extent) (rest extent, err error) {
	for _, from := range []end{front, back} {
		alone := 0 // after a run has failed, its sectors are asked for one by one
		for r.size() > 0 && !s.hasFailedAt(r.beyond(from)) && s.hasFailuresLeft() {
			piece := s.pieceAt(r, from, sectorsPerRead)
			if alone > 0 {
				piece, alone = s.pieceAt(r, from, 1), alone-1
			}
			if isAllThere, err := s.fetch(ctx, piece, s.formAt(piece.first)); err != nil {
				return r, err
			} else if !isAllThere {
				alone = piece.size()
			}
			for r.size() > 0 && !s.isUntried(r.first) {
				r.first++
			}
			for r.size() > 0 && !s.isUntried(r.end-1) {
				r.end--
			}
		}
	}
	return r, nil
}

// pieceAt returns the piece at one end of a run.
func (s *driveSource) pieceAt(r extent, e end, size int) extent {
	if e == front {
		pieces, _ := s.pieces([]extent{{r.first, min(r.first+size, r.end)}}, size)
		return pieces[0]
	}
	pieces, _ := s.pieces([]extent{{max(r.end-size, r.first), r.end}}, size)
	return pieces[len(pieces)-1]
}

// search looks for what is readable within the bad areas, by trying the middle of the
// largest, until none is of that size or the drive's count of failures reaches the limit.
func (s *driveSource) search(ctx context.Context, smallest, limit int) error {
	areas, total := extentsWhere(s.out.all(), s.isUntried), s.count(s.isUntried)
	for done := 0; s.hasFailuresLeft() && (s.MaxFailures == 0 || s.drive.Failures() < limit); {
		areas = slices.DeleteFunc(areas, func(r extent) bool { return r.size() < smallest })
		if len(areas) == 0 {
			break
		}
		largest := slices.MaxFunc(areas, func(a, b extent) int { return a.size() - b.size() })
		middle := largest.first + largest.size()/2
		if err := s.fetchAlone(ctx, middle, s.formAt(middle)); err != nil {
			return err
		}
		areas, done = slices.DeleteFunc(areas, func(r extent) bool { return r == largest }), done+largest.size()
		for _, half := range []extent{{largest.first, middle}, {middle + 1, largest.end}} {
			rest, err := s.trim(ctx, half)
			if err != nil {
				return err
			}
			areas, done = append(areas, rest), done-rest.size()
		}
		s.Progress("searching within bad areas", done, total)
	}
	return s.readAgain(ctx, s.hasAnswered)
}

// scrape tries every sector of the bad areas up to a size, and at last asks for their data alone.
func (s *driveSource) scrape(ctx context.Context, largest int) error {
	isChosen := make([]bool, len(s.out.grades))
	for _, r := range extentsWhere(s.out.all(), s.isWantedContent) {
		for address := r.first; address < r.end && r.size() <= largest; address++ {
			isChosen[address] = true
		}
	}
	if err := s.readAgain(ctx, func(address int) bool { return isChosen[address] && s.isWanted(address) }); err != nil {
		return err
	}
	return s.readDataAlone(ctx, isChosen)
}

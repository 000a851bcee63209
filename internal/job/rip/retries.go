package rip

import (
	"context"
	"fmt"
	"slices"

	"pcdfs/internal/source/drive"
)

// round gives some sectors one more try each. Those that have failed or come empty are asked for by themselves.
func (s *driveSource) round(ctx context.Context, doing string, extents []extent, formAt func(int) drive.Form) error {
	if len(extents) == 0 {
		return nil
	}
	if isRetry := doing != ""; isRetry {
		s.slowDown()
	}
	s.emptyCache(extents[0].first)
	pieces, total := s.pieces(extents, sectorsPerRead)
	done := 0
	for _, r := range pieces {
		isAllThere := false
		var err error
		if r.size() > 1 && len(extentsWhere(r, s.needsOwnRead)) == 0 && s.hasFailuresLeft() {
			isAllThere, err = s.fetch(ctx, r, formAt(r.first))
		}
		for address := r.first; address < r.end && !isAllThere && err == nil && s.hasFailuresLeft(); address++ {
			if s.isWanted(address) {
				err = s.fetchAlone(ctx, address, formAt(address))
			}
		}
		if err != nil {
			return err
		}
		if done += r.size(); doing != "" {
			s.Progress(doing, done, total)
		}
	}
	return nil
}

func (s *driveSource) needsOwnRead(address int) bool {
	return s.out.hasFailed[address] || s.pending[address] != nil && s.pending[address].wasEmpty
}

// readAgain gives the sectors that match their retries. Then it confirms what has come without a checksum.
func (s *driveSource) readAgain(ctx context.Context, matches func(address int) bool) error {
	for try := 0; try <= s.Retries; try++ {
		hasTriesLeft := func(address int) bool {
			t := s.pending[address]
			return matches(address) && (t == nil || t.tries <= try)
		}
		doing := fmt.Sprintf("trying bad sectors (%d of %d)", try+1, s.Retries+1)
		if err := s.round(ctx, doing, extentsWhere(s.out.all(), hasTriesLeft), s.formAt); err != nil {
			return err
		}
	}
	return s.confirm(ctx)
}

// confirm reads again the sectors that have no checksum, until enough reads agree or it is plain that they will not.
func (s *driveSource) confirm(ctx context.Context) error {
	for {
		if err := s.acceptAudio(); err != nil {
			return err
		}
		var waiting []int
		for address, t := range s.pending {
			if inVain := t.tries - max(
				t.streak-1,
				0,
			); len(t.sums) > 0 && inVain <= suspiciousAgreements+s.Retries &&
				s.isWanted(address) {
				waiting = append(waiting, address)
			}
		}
		if len(waiting) == 0 || !s.hasFailuresLeft() {
			return nil
		}
		slices.Sort(waiting)
		var extents []extent
		for _, address := range waiting {
			extents = extend(extents, address)
		}
		if err := s.round(ctx, "", extents, s.formAt); err != nil {
			return err
		}
	}
}

// readDataAlone falls back on reads of 2,048 bytes. It goes on with a sector for as long as the drive answers.
func (s *driveSource) readDataAlone(ctx context.Context, isChosen []bool) error {
	for try := range agreements + suspiciousAgreements {
		mayCome := func(address int) bool {
			t := s.pending[address]
			isData := s.formAt(address) != drive.Data && !s.out.layout.isAudio(address)
			return isChosen[address] && t != nil && !t.isMisplaced && t.dataReads == try && isData &&
				s.out.grades[address] < unchecked
		}
		asData := func(int) drive.Form { return drive.Data }
		if err := s.round(ctx, "asking for the data alone", extentsWhere(s.out.all(), mayCome), asData); err != nil {
			return err
		}
	}
	return nil
}

// readLinks tries the links that match. They are data or audio on a pressed disc, and cost a failure each on a CD-R.
func (s *driveSource) readLinks(ctx context.Context, matches func(address int) bool) error {
	for _, r := range extentsWhere(s.out.all(), func(a int) bool { return s.roles[a] == link && s.isWanted(a) && matches(a) }) {
		pieces, _ := s.pieces([]extent{r}, sectorsPerRead)
		for _, piece := range pieces {
			if !s.hasFailuresLeft() {
				break
			}
			if isAllThere, err := s.fetch(ctx, piece, s.formAt(piece.first)); err != nil {
				return err
			} else if !isAllThere {
				break
			}
		}
	}
	return s.confirm(ctx)
}

package rip

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"pcdfs/internal/source/drive"
)

// formChooser returns the form in which to read the sector at an address.
type formChooser func(address int) drive.Form

// retry gives the sectors that match one more try each, at a low speed, and reports its progress under a name.
func (s *driveSource) retry(ctx context.Context, doing string, matches func(int) bool, formAt formChooser) error {
	extents := extentsWhere(s.out.all(), matches)
	if len(extents) == 0 {
		return nil
	}
	s.slowDown()
	total := totalSize(extents)
	return s.readEach(ctx, extents, formAt, func(done int) { s.Progress(doing, done, total) })
}

// readEach empties the drive's cache, and asks once more for each sector of at least one extent.
func (s *driveSource) readEach(ctx context.Context, extents []extent, formAt formChooser, progress func(int)) error {
	s.emptyCache(extents[0].first)
	done := 0
	for _, piece := range s.pieces(extents, sectorsPerRead) {
		if err := s.readPiece(ctx, piece, formAt(piece.first)); err != nil {
			return err
		}
		done += piece.size()
		progress(done)
	}
	return nil
}

// readPiece asks for a piece in one command if that is likely to work. Otherwise, or if that fails, it asks for the
// sectors one by one.
func (s *driveSource) readPiece(ctx context.Context, piece extent, form drive.Form) error {
	mayComeAtOnce := piece.size() > 1 && len(extentsWhere(piece, s.needsOwnRead)) == 0
	if mayComeAtOnce && s.hasFailuresLeft() {
		if isAllThere, err := s.fetch(ctx, piece, form); isAllThere || err != nil {
			return err
		}
	}
	for address := piece.first; address < piece.end && s.hasFailuresLeft(); address++ {
		if !s.isWanted(address) {
			continue
		}
		if err := s.fetchAlone(ctx, address, form); err != nil {
			return err
		}
	}
	return nil
}

// needsOwnRead reports whether a sector has failed or come empty, and so would spoil a read of several.
func (s *driveSource) needsOwnRead(address int) bool {
	return s.out.hasFailed[address] || s.pending[address] != nil && s.pending[address].wasEmpty
}

// readAgain tries the sectors that match until each has had its first try and Options.Retries more. Then it confirms
// what has come without a checksum.
func (s *driveSource) readAgain(ctx context.Context, matches func(address int) bool) error {
	for try := range s.Retries + 1 {
		isDue := func(address int) bool {
			return matches(address) && (s.pending[address] == nil || s.pending[address].tries <= try)
		}
		doing := fmt.Sprintf("trying bad sectors (%d of %d)", try+1, s.Retries+1)
		if err := s.retry(ctx, doing, isDue, s.formAt); err != nil {
			return err
		}
	}
	return s.confirm(ctx)
}

// confirm reads again the sectors that have come without a checksum, until enough reads agree or their tries run out.
func (s *driveSource) confirm(ctx context.Context) error {
	for {
		if err := s.judgeAgreedAudio(); err != nil {
			return err
		}
		waiting := s.awaitingConfirmation()
		if len(waiting) == 0 || !s.hasFailuresLeft() {
			return nil
		}
		if err := s.readEach(ctx, waiting, s.formAt, func(int) {}); err != nil {
			return err
		}
	}
}

// awaitingConfirmation returns the sectors that confirm should read again. Reads of audio that lengthen a streak do
// not use up its tries.
func (s *driveSource) awaitingConfirmation() (waiting []extent) {
	for _, address := range slices.Sorted(maps.Keys(s.pending)) {
		known := s.pending[address]
		triesInVain := known.tries - max(known.streak-1, 0)
		if len(known.sums) > 0 && triesInVain <= suspiciousAgreements+s.Retries && s.isWanted(address) {
			waiting = extend(waiting, address)
		}
	}
	return waiting
}

// readDataAlone asks for just the 2,048 bytes of data of the chosen sectors. It repeats that a few times while the
// drive answers, since reads without a checksum must agree.
func (s *driveSource) readDataAlone(ctx context.Context, isChosen []bool) error {
	asData := func(int) drive.Form { return drive.Data }
	for try := range agreements + suspiciousAgreements {
		isDue := func(address int) bool {
			return isChosen[address] && s.mayComeAsData(address) && s.pending[address].dataReads == try
		}
		if err := s.retry(ctx, "asking for the data alone", isDue, asData); err != nil {
			return err
		}
	}
	return nil
}

// mayComeAsData reports whether raw reads of a data sector have not helped, and a read of its data alone still might.
func (s *driveSource) mayComeAsData(address int) bool {
	known := s.pending[address]
	if known == nil || known.isMisplaced || known.hasDataReadFailed {
		return false
	}
	return s.dataForm != drive.Data && !s.out.layout.isAudio(address) && !s.out.grades[address].isComparable()
}

// readLinks tries the link sectors that match. A pressed disc has data or audio there. On a CD-R they fail, so each
// group of them is given up at its first failure.
func (s *driveSource) readLinks(ctx context.Context, matches func(address int) bool) error {
	isChosen := func(address int) bool { return s.roles[address] == link && s.isWanted(address) && matches(address) }
	for _, group := range extentsWhere(s.out.all(), isChosen) {
		for _, piece := range s.pieces([]extent{group}, sectorsPerRead) {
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

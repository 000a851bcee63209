package rip

import (
	"context"
	"fmt"
	"slices"

	"pcdfs/internal/source/drive"
)

// driveRun is how many sectors a drive is asked for at once. One bad one fails them all.
const sectorsPerRead = drive.MaxTransfer / int(drive.RawWithFlags)

// copy takes the easy sectors first, so that a disc or a drive that gives up has given most. A failed command may
// take half a minute, so after that each is spent where it is likely to bring the most.
func (s *driveSource) copy(ctx context.Context) error {
	const islandSize, smallArea = 64, 48
	s.isSettled, s.isDisputed = make([]bool, len(s.out.grades)), make([]bool, len(s.out.grades))
	clear(s.out.isUnasked)
	defer func() {
		s.summary.NotTried = s.count(
			func(address int) bool { return s.isUntried(address) && s.out.grades[address] < blank },
		)
		if s.isSlow {
			s.drive.SetSpeed(drive.Fastest)
		}
	}()
	for _, pass := range []func() error{
		func() error { return s.sweep(ctx) },
		s.prepareRetries,
		func() error { return s.closeIn(ctx) },
		func() error { return s.readAgain(ctx, s.hasAnswered) },
		func() error { return s.readLinks(ctx, s.out.layout.isAudio) },
		func() error { return s.search(ctx, islandSize, s.drive.Failures()+s.MaxFailures/3) },
		func() error { return s.scrape(ctx, smallArea) },
		func() error { return s.search(ctx, 1, s.maxFailures) },
		func() error { return s.scrape(ctx, maxSectors) },
		func() error { return s.readAgain(ctx, s.isWantedAudioLink) },
		func() error {
			return s.readLinks(ctx, func(address int) bool { return s.summary.Read > 0 && !s.out.layout.isAudio(address) })
		},
	} {
		if err := pass(); err != nil {
			return err
		}
	}
	return nil
}

// isWanted reports whether this drive could better a sector.
func (s *driveSource) isWanted(address int) bool {
	g, k := s.out.grades[address], s.roles[address]
	var isAsGoodAsItGets bool
	switch {
	case g == good:
		isAsGoodAsItGets = true
	case s.out.layout.isAudio(address):
		isAsGoodAsItGets = g == unchecked && s.fakesRawSectors
	default:
		isAsGoodAsItGets = g >= blank && s.dataForm == drive.Data || g == blank && k != content
	}
	return k != unused && !isAsGoodAsItGets && !s.isSettled[address] && s.tracks().has(address)
}

func (s *driveSource) isWantedContent(address int) bool {
	return s.roles[address] == content && s.isWanted(address)
}

func (s *driveSource) isWantedAudioLink(address int) bool {
	return s.roles[address] == link && s.out.layout.isAudio(address) && s.isWanted(address)
}

// isUntried reports whether a sector of content is wanted, and no drive has given or refused it by itself.
func (s *driveSource) isUntried(address int) bool {
	return s.isWantedContent(address) && !s.out.hasFailed[address] && s.pending[address] == nil
}

// hasAnswered reports whether the drive gives something for a wanted sector, so that asking again is cheap.
func (s *driveSource) hasAnswered(address int) bool {
	return s.pending[address] != nil && !s.out.hasFailed[address] && s.isWantedContent(address)
}

func (s *driveSource) count(matches func(address int) bool) (n int) {
	for _, r := range extentsWhere(s.out.all(), matches) {
		n += r.size()
	}
	return n
}

// pieces cuts runs into what one command can ask for: at most size sectors, of one kind and one form.
func (s *driveSource) pieces(extents []extent, size int) (pieces []extent, total int) {
	for _, r := range extents {
		for first := r.first; first < r.end; {
			end := first + 1
			for end < min(r.end, first+size) && s.roles[end] == s.roles[first] &&
				s.out.layout.indexAt(end) == s.out.layout.indexAt(first) {
				end++
			}
			pieces, first = append(pieces, extent{first, end}), end
		}
		total += r.size()
	}
	return pieces, total
}

// hasFailedAt is false for an address outside the disc.
func (s *driveSource) hasFailedAt(address int) bool {
	return address >= 0 && address < len(s.out.hasFailed) && s.out.hasFailed[address] && s.isWanted(address)
}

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

// takeStock comes after the sweep. The rip's directory now shows what is content, and what is left calls for a low speed.
func (s *driveSource) prepareRetries() error {
	if err := s.out.save(); err != nil {
		return err
	}
	s.findFiles()
	s.maxFailures = max(
		s.MaxFailures,
		s.drive.Failures()+s.MaxFailures/2,
	) // or a disc with many scratches would never get on
	s.isRetrying = true
	if s.drive.Failures() > 0 && s.count(s.isWantedContent) > 0 {
		s.slowDown()
	}
	return nil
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

func (s *driveSource) fetchAlone(ctx context.Context, address int, form drive.Form) error {
	_, err := s.fetch(ctx, extent{address, address + 1}, form)
	return err
}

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

// end is one of the two ends of a run.
type end bool

const front, back end = false, true

// beyond returns the address just outside a run.
func (r extent) beyond(e end) int {
	if e == front {
		return r.first - 1
	}
	return r.end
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

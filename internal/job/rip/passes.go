package rip

import (
	"context"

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

package rip

import (
	"context"

	"pcdfs/internal/source/drive"
)

// sectorsPerRead is how many sectors a drive is asked for at once. If one of them is bad, none comes.
const sectorsPerRead = drive.MaxTransfer / int(drive.RawWithFlags)

// copy takes the easy sectors first, so that most are safe if the disc or the drive gives up. A failed command may
// take half a minute, so the later passes are ordered by how many sectors each failure is likely to bring.
func (s *driveSource) copy(ctx context.Context) error {
	const largeArea, smallArea = 64, 48 // sectors
	s.isAccepted, s.isDisputed = make([]bool, len(s.out.grades)), make([]bool, len(s.out.grades))
	clear(s.out.isUnasked)
	defer s.finish()
	// The data links cost failures on a CD-R, so a run that has found nothing else to add leaves them alone.
	isDataLinkWorthTrying := func(address int) bool { return s.summary.Read > 0 && !s.out.layout.isAudio(address) }
	for _, pass := range []func() error{
		func() error { return s.sweep(ctx) },
		s.prepareRetries,
		func() error { return s.closeIn(ctx) },
		func() error { return s.readAgain(ctx, s.hasAnswered) },
		func() error { return s.readLinks(ctx, s.out.layout.isAudio) },
		func() error { return s.search(ctx, largeArea, s.drive.Failures()+s.MaxFailures/3) },
		func() error { return s.scrape(ctx, smallArea) },
		func() error { return s.search(ctx, 1, s.failureLimit) },
		func() error { return s.scrape(ctx, maxSectors) },
		func() error { return s.readAgain(ctx, s.isWantedAudioLink) },
		func() error { return s.readLinks(ctx, isDataLinkWorthTrying) },
	} {
		if err := pass(); err != nil {
			return err
		}
	}
	return nil
}

// finish counts the sectors that are left for the next run, and gives the drive its full speed back.
func (s *driveSource) finish() {
	s.summary.NotTried = s.out.count(func(address int) bool {
		return s.isUntried(address) && !s.out.grades[address].isPresent()
	})
	if s.isSlow {
		s.drive.SetSpeed(drive.Fastest)
	}
}

// isWanted reports whether a sector is still to be read in this run.
func (s *driveSource) isWanted(address int) bool {
	return s.roles[address] != unused && !s.isAccepted[address] && s.canImprove(address) && s.tracks().has(address)
}

// canImprove reports whether this drive could give a sector in a better grade than the rip has it.
func (s *driveSource) canImprove(address int) bool {
	switch g := s.out.grades[address]; {
	case g == good:
		return false
	case s.out.layout.isAudio(address):
		return g != unchecked || !s.fakesRawSectors
	case s.dataForm == drive.Data:
		return !g.isPresent()
	default:
		return g != blank || s.roles[address] == content
	}
}

func (s *driveSource) isWantedContent(address int) bool {
	return s.roles[address] == content && s.isWanted(address)
}

func (s *driveSource) isWantedAudioLink(address int) bool {
	return s.roles[address] == link && s.out.layout.isAudio(address) && s.isWanted(address)
}

// isUntried reports whether a sector of content is wanted, has not come in this run, and is not known to fail.
func (s *driveSource) isUntried(address int) bool {
	return s.isWantedContent(address) && !s.out.hasFailed[address] && s.pending[address] == nil
}

// hasAnswered reports whether a wanted sector has come in this run without being believed. Asking for it again is
// cheap, as the drive does not fail on it.
func (s *driveSource) hasAnswered(address int) bool {
	return s.pending[address] != nil && !s.out.hasFailed[address] && s.isWantedContent(address)
}

// pieces cuts extents into what one command can ask for: at most size sectors, of one role and in one track.
func (s *driveSource) pieces(extents []extent, size int) (pieces []extent) {
	belongTogether := func(a, b int) bool {
		return s.roles[a] == s.roles[b] && s.out.layout.trackIndexAt(a) == s.out.layout.trackIndexAt(b)
	}
	for _, e := range extents {
		for first := e.first; first < e.end; {
			end := first + 1
			for end < min(e.end, first+size) && belongTogether(first, end) {
				end++
			}
			pieces, first = append(pieces, extent{first, end}), end
		}
	}
	return pieces
}

// hasFailedAt reports whether a sector is known to fail, and is still wanted. The address may lie outside the disc.
func (s *driveSource) hasFailedAt(address int) bool {
	return address >= 0 && address < len(s.out.hasFailed) && s.out.hasFailed[address] && s.isWanted(address)
}

// prepareRetries comes between the sweep and the slow passes. It reads the directory that the sweep has brought, to
// learn which sectors are content, and slows the drive down if something has failed.
func (s *driveSource) prepareRetries() error {
	if err := s.out.save(); err != nil {
		return err
	}
	s.findFiles()
	// The retries get at least half of MaxFailures, or a disc with many scratches would use them all up in each sweep.
	s.failureLimit = max(s.MaxFailures, s.drive.Failures()+s.MaxFailures/2)
	s.isRetrying = true
	if s.drive.Failures() > 0 && s.out.count(s.isWantedContent) > 0 {
		s.slowDown()
	}
	return nil
}

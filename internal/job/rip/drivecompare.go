package rip

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/iso"
)

var errChanged = errors.New("the disc has been changed; put the first one back")

// checkSameDisc compares the disc with the rip again if the drive was interrupted, as the disc may then be another.
func (s *driveSource) checkSameDisc(ctx context.Context) error {
	count := s.drive.Interruptions()
	if count == s.interruptions {
		return nil
	}
	s.interruptions = count
	c, err := s.compare(ctx)
	if c.isOtherDisc {
		return errChanged
	}
	return err
}

// compare reads a few sectors of each picture. One difference between two good checksums shows another disc. Without
// checksums it takes two differences within a picture's length. Once a sector has agreed, it stops early if failures
// have used up a third of MaxFailures.
func (s *driveSource) compare(ctx context.Context) (c comparison, err error) {
	addresses, lastDifference := s.addressesToCompare(), -pictureSectors
	limit := s.drive.Failures() + s.MaxFailures/3 + 1
	for i, address := range addresses {
		if c.agreements > 0 && !s.isBelow(limit) {
			break
		}
		s.Progress(Comparing, i+1, len(addresses))
		switch theirs, isSame, err := s.compareAt(ctx, address); {
		case err != nil:
			return c, err
		case isSame:
			c.agreements++
			s.noteReadable(address)
		case !theirs.isComparable():
		case min(theirs, s.out.grades[address]) == good || address-lastDifference < pictureSectors:
			return comparison{isOtherDisc: true}, nil
		default:
			lastDifference = address
		}
	}
	return c, nil
}

// compareAt returns the grade of a sector on the disc, and whether its data is the same as the rip's. A read that
// differs and has no good checksum may be the drive's mistake, so it is repeated.
func (s *driveSource) compareAt(ctx context.Context, address int) (theirs grade, isSame bool, err error) {
	ours, err := s.out.read(address)
	if err != nil {
		return missing, false, err
	}
	for range suspiciousAgreements {
		if err := ctx.Err(); err != nil {
			return missing, false, err
		}
		read := make([]byte, s.dataForm)
		if _, err := s.drive.Read(read, address, s.dataForm); drive.IsBadSector(err) {
			return missing, false, nil
		} else if err != nil {
			return missing, false, err
		}
		raw := asRaw(read, address, s.dataForm)
		theirs = gradeOf(raw, address)
		isSame = theirs.isComparable() && bytes.Equal(dataOf(raw), dataOf(ours))
		if isSame || theirs == good {
			break
		}
		s.emptyCache(address)
	}
	return theirs, isSame, nil
}

// addressesToCompare returns the sorted addresses at which the disc is compared with the rip. They are two in each
// picture, as each costs a seek, and the data sector that was read last.
func (s *driveSource) addressesToCompare() (addresses []int) {
	const inBase16, inBase = 12, 200 // where an Image Pac has pixels of those two resolutions
	if s.latestData > 0 {
		addresses = append(addresses, s.latestData)
	}
	isInBoth := func(address int) bool { return s.out.hasComparableData(address) && s.tracks().has(address) }
	for _, part := range s.partsToCompare() {
		held := extentsWhere(part, isInBoth)
		if len(held) > 0 {
			addresses = append(addresses, nearestFrom(held, part.first+inBase16), nearestFrom(held, part.first+inBase))
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// partsToCompare returns the extents that may each hold a picture: the files, the start of each track, and stretches
// of a picture's size wherever no file is known, since a directory may be lost or not read yet.
func (s *driveSource) partsToCompare() []extent {
	parts := slices.Clone(s.files)
	isInFile := marked(s.files, len(s.out.grades))
	for first := 0; first < len(isInFile); first += pictureSectors {
		if end := min(first+pictureSectors, len(isInFile)); slices.Contains(isInFile[first:end], false) {
			parts = append(parts, extent{first, end})
		}
	}
	for _, t := range s.out.layout {
		parts = append(parts, extent{t.First + iso.DescriptorSector, t.First + pictureSectors})
	}
	return parts
}

// nearestFrom returns the first address in some sorted extents that is not below from, or else their last address.
func nearestFrom(extents []extent, from int) int {
	for _, e := range extents {
		if e.end > from {
			return max(e.first, from)
		}
	}
	return extents[len(extents)-1].end - 1
}

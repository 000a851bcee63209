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

// checkSameDisc compares the disc with the rip again if it may have been changed.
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

// compare takes one difference between checked sectors for another disc, or two that persist between others.
func (s *driveSource) compare(ctx context.Context) (c comparison, err error) {
	const picture = 384
	addressesToCompare, lastDifference, failuresBefore := s.addressesToCompare(), -picture, s.drive.Failures()
	for i, address := range addressesToCompare {
		hasSpentAThird := s.MaxFailures > 0 && s.drive.Failures()-failuresBefore > s.MaxFailures/3
		if hasSpentAThird && c.agreements > 0 {
			break
		}
		s.Progress(Comparing, i+1, len(addressesToCompare))
		switch theirs, isSame, err := s.compareAt(ctx, address); {
		case err != nil:
			return c, err
		case isSame:
			c.agreements++
			s.noteReadable(address)
		case theirs < unchecked:
		case min(theirs, s.out.grades[address]) == good || address-lastDifference < picture:
			return comparison{isOtherDisc: true}, nil
		default:
			lastDifference = address
		}
	}
	return c, nil
}

// compareAt reads a sector until it is the rip's, or has a checksum, or has differed as often as it takes to believe it.
func (s *driveSource) compareAt(ctx context.Context, address int) (theirs grade, isSame bool, err error) {
	ours, err := s.out.read(address)
	for try := 0; try < suspiciousAgreements && err == nil && ctx.Err() == nil; try++ {
		raw := make([]byte, s.dataForm)
		if _, err = s.drive.Read(raw, address, s.dataForm); drive.IsBadSector(err) {
			return missing, false, nil
		}
		raw = asRaw(raw, address, s.dataForm)
		theirs = gradeOf(raw, address)
		if isSame = theirs >= unchecked && bytes.Equal(dataOf(raw), dataOf(ours)); isSame || theirs == good {
			break
		}
		s.emptyCache(address)
	}
	return theirs, isSame && err == nil, errors.Join(err, ctx.Err())
}

// witnesses returns a few sectors of the rip's from each picture, as each costs a seek.
func (s *driveSource) addressesToCompare() (addresses []int) {
	const inBase16, inBase, picture = 12, 200, 384
	parts := slices.Clone(s.files)
	isInFile := marked(s.files, len(s.out.grades))
	for first := 0; first < len(isInFile); first += picture { // where a directory is lost, or has not come yet
		if part := (extent{first, min(first+picture, len(isInFile))}); slices.Contains(isInFile[first:part.end], false) {
			parts = append(parts, part)
		}
	}
	if s.latest > 0 {
		addresses = append(addresses, s.latest)
	}
	for _, t := range s.out.layout {
		parts = append(parts, extent{t.First + iso.DescriptorSector, t.First + picture})
	}
	for _, part := range parts {
		held := extentsWhere(part, func(address int) bool {
			return s.out.gradeAt(address) >= unchecked && !s.out.layout.isAudio(address) && s.tracks().has(address)
		})
		for _, offset := range []int{inBase16, inBase} {
			if i := slices.IndexFunc(held, func(r extent) bool { return r.end > part.first+offset }); i >= 0 {
				addresses = append(addresses, max(held[i].first, part.first+offset))
			} else if len(held) > 0 {
				addresses = append(addresses, held[len(held)-1].end-1)
			}
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

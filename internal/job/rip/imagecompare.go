package rip

import (
	"bytes"
	"cmp"
	"context"

	"pcdfs/internal/source/sector"
)

// compare looks at every sector. Two that have checksums must be the same. Without those, either may be
// damaged unseen, so it takes a good part of a picture to tell another disc.
func (s *imageSource) compare(ctx context.Context) (c comparison, err error) {
	const picture, tolerated = 384, 96
	var differing []int
	raw, grades := make([]byte, batchSize*sector.RawSize), make([]grade, batchSize)
	batches, _ := s.batches(
		func(address int) bool { return s.out.grades[address] >= unchecked && !s.out.layout.isAudio(address) },
	)
	for _, r := range batches {
		if err := cmp.Or(ctx.Err(), s.readData(raw, r.first, grades[:r.size()])); err != nil {
			return c, err
		}
		for address := r.first; address < r.end; address++ {
			theirs := grades[address-r.first]
			ours, err := s.out.read(address)
			switch {
			case err != nil:
				return c, err
			case theirs < unchecked:
			case bytes.Equal(dataOf(ours), dataOf(raw[(address-r.first)*sector.RawSize:])):
				c.agreements++
			default:
				differing = append(differing, address)
				if max(theirs, s.out.grades[address]) < good {
					c.conflicts++
				}
				isManyNearby := len(differing) > tolerated && address-differing[len(differing)-1-tolerated] < picture
				if isManyNearby || min(theirs, s.out.grades[address]) == good {
					return comparison{isOtherDisc: true}, nil
				}
			}
		}
	}
	audio, err := s.countAudioConflicts(ctx)
	c.conflicts += audio
	return c, err
}

// countAudioConflicts counts the sectors in which the source has other sound than the rip, and is trusted as far.
// They tell nothing about the disc, as two drives may start the same audio some samples apart.
func (s *imageSource) countAudioConflicts(ctx context.Context) (conflicts int, err error) {
	raw, grades := make([]byte, batchSize*sector.RawSize), make([]grade, batchSize)
	batches, _ := s.batches(func(address int) bool {
		return s.out.grades[address] >= unchecked && s.out.layout.isAudio(address) && s.layout.isAudio(address)
	})
	for _, r := range batches {
		if err := cmp.Or(ctx.Err(), s.readAudio(raw, r.first, grades[:r.size()])); err != nil {
			return 0, err
		}
		for i, theirs := range grades[:r.size()] {
			ours, err := s.out.read(r.first + i)
			if err != nil {
				return 0, err
			}
			if theirs == s.out.grades[r.first+i] && !bytes.Equal(ours, raw[i*sector.RawSize:][:sector.RawSize]) {
				conflicts++
			}
		}
	}
	return conflicts, nil
}

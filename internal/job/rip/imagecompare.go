package rip

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"pcdfs/internal/source/sector"
)

// compare looks at each sector that both the image and the rip have. One difference between two good checksums shows
// another disc. Without checksums either side may be damaged unseen, so it takes a quarter of a picture.
func (s *imageSource) compare(ctx context.Context) (c comparison, err error) {
	var differing []int
	err = s.eachPair(ctx, s.out.hasComparableData, s.readData, func(p sectorPair) error {
		switch {
		case !p.theirGrade.isComparable():
		case bytes.Equal(dataOf(p.ours), dataOf(p.theirs)):
			c.agreements++
		default:
			differing = append(differing, p.address)
			if max(p.ourGrade, p.theirGrade) < good {
				c.conflicts++
			}
			if min(p.ourGrade, p.theirGrade) == good || endsInCluster(differing) {
				return ErrOtherDisc
			}
		}
		return nil
	})
	if errors.Is(err, ErrOtherDisc) {
		return comparison{isOtherDisc: true}, nil
	}
	if err != nil {
		return c, err
	}
	audio, err := s.countAudioConflicts(ctx)
	c.conflicts += audio
	return c, err
}

// endsInCluster reports whether the last of some sorted addresses are so close that they cover more than a quarter
// of a picture.
func endsInCluster(addresses []int) bool {
	const tolerated = pictureSectors / 4
	last := len(addresses) - 1
	return last >= tolerated && addresses[last]-addresses[last-tolerated] < pictureSectors
}

// countAudioConflicts counts the sectors in which the image has other audio than the rip, of the same grade. They
// are no sign of another disc, as two drives may start the same audio some samples apart.
func (s *imageSource) countAudioConflicts(ctx context.Context) (conflicts int, err error) {
	isAudioInBoth := func(address int) bool { return s.out.hasComparableAudio(address) && s.layout.isAudio(address) }
	err = s.eachPair(ctx, isAudioInBoth, s.readAudio, func(p sectorPair) error {
		if p.ourGrade == p.theirGrade && !bytes.Equal(p.ours, p.theirs) {
			conflicts++
		}
		return nil
	})
	return conflicts, err
}

// sectorPair is the raw sector at one address as the rip has it (ours), and as the image has it (theirs).
type sectorPair struct {
	address              int
	ours, theirs         []byte
	ourGrade, theirGrade grade
}

// batchReader is imageSource.readData or imageSource.readAudio.
type batchReader func(raw []byte, first int, grades []grade) error

// eachPair reads the addresses that match from both the rip and the image, and passes each to visit, up to
// the first error.
func (s *imageSource) eachPair(
	ctx context.Context, matches func(address int) bool, read batchReader, visit func(sectorPair) error,
) error {
	raw, grades := make([]byte, batchSize*sector.RawSize), make([]grade, batchSize)
	for _, batch := range s.batches(matches) {
		if err := cmp.Or(ctx.Err(), read(raw, batch.first, grades[:batch.size()])); err != nil {
			return err
		}
		for i := range batch.size() {
			address := batch.first + i
			ours, err := s.out.read(address)
			if err == nil {
				err = visit(sectorPair{address, ours, sectorAt(raw, i), s.out.grades[address], grades[i]})
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

package rip

import (
	"crypto/sha256"
	"slices"
)

// A drive that loses its place in audio starts a few samples off. It has so few ways to be wrong that two wrong reads
// often agree by chance. So within disputeReach sectors of reads that differed, disputedAgreements in a row must agree.
const disputeReach, disputedAgreements = 32, 8

// agreement is a sector of audio for which the drive has given the same bytes streak times in a row.
type agreement struct {
	address, streak int
	raw             []byte
}

// weighAudio records a read of audio, and stores it as unconfirmed. If it agrees with the read before, it joins the
// queue of agreed sectors. Those are judged once the drive has moved on, when it is known whether reads of their
// neighbours have differed. A read with C2 flags set neither agrees nor differs.
func (s *driveSource) weighAudio(address int, raw, flags []byte) error {
	for len(s.agreed) > 0 && distance(address, s.agreed[0].address) > disputeReach {
		if err := s.judgeOldestAudio(); err != nil {
			return err
		}
	}
	if isAll(flags, 0) {
		known, sum := s.evidenceFor(address), sha256.Sum256(raw)
		if len(known.sums) > 0 && known.sums[0] != sum {
			s.isDisputed[address], known.streak = true, 0
		}
		known.sums = append(known.sums[:0], sum)
		known.streak++
		if known.streak >= agreements {
			s.agreed = append(s.agreed, agreement{address, known.streak, slices.Clone(raw)})
		}
	}
	return s.store(raw, address, []grade{unconfirmed})
}

// judgeAgreedAudio empties the queue of agreed sectors.
func (s *driveSource) judgeAgreedAudio() (err error) {
	for len(s.agreed) > 0 && err == nil {
		err = s.judgeOldestAudio()
	}
	return err
}

// judgeOldestAudio takes the first sector from the queue of agreed ones, and stores it if enough reads have agreed.
func (s *driveSource) judgeOldestAudio() error {
	a := s.agreed[0]
	s.agreed = s.agreed[1:]
	if a.streak < s.agreementsNeeded(a) {
		return nil
	}
	s.markAccepted(a.address)
	// Zeros are also what a drive gives for what it cannot read, so they do not replace audio from another source.
	wouldSilence := s.out.grades[a.address] == unchecked && isAll(a.raw, 0)
	g := good
	if s.fakesRawSectors || wouldSilence {
		g = uncheckedAudio(a.raw)
	}
	return s.store(a.raw, a.address, []grade{g})
}

// agreementsNeeded returns how many reads in a row must give this audio before it is believed.
func (s *driveSource) agreementsNeeded(a agreement) int {
	nearby := s.isDisputed[max(a.address-disputeReach, 0):min(a.address+disputeReach+1, len(s.isDisputed))]
	switch {
	case slices.Contains(nearby, true):
		return disputedAgreements
	case s.isSuspicious(a.address, a.raw):
		return suspiciousAgreements
	}
	return agreements
}

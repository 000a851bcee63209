package rip

import (
	"crypto/sha256"
	"slices"
)

// A drive that loses its place in audio starts a few samples off, and has so few ways to be wrong that two reads
// often agree by chance. So within disputeReach sectors of reads that differed, disputedAgreements in a row must agree.
const disputeReach, disputedAgreements = 32, 8

// agreement is a sector of audio that has come the same so many times in a row.
type agreement struct {
	address, streak int
	raw             []byte
}

// weighAudio notes a read. It is kept if there is nothing better, and believed only once its neighbours have been read.
func (s *driveSource) weighAudio(address int, raw, flags []byte) error {
	for len(s.agreed) > 0 && max(address-s.agreed[0].address, s.agreed[0].address-address) > disputeReach {
		if err := s.acceptOldest(); err != nil {
			return err
		}
	}
	if t, sum := s.evidenceFor(address), sha256.Sum256(raw); isAll(flags, 0) {
		if len(t.sums) > 0 && t.sums[0] != sum {
			s.isDisputed[address], t.streak = true, 0
		}
		t.sums, t.streak = append(t.sums[:0], sum), t.streak+1
		if t.streak >= agreements {
			s.agreed = append(s.agreed, agreement{address, t.streak, slices.Clone(raw)})
		}
	}
	return s.store(raw, address, []grade{unconfirmed})
}

// acceptAudio judges all audio that waits for its neighbours.
func (s *driveSource) acceptAudio() (err error) {
	for len(s.agreed) > 0 && err == nil {
		err = s.acceptOldest()
	}
	return err
}

// acceptOldest stores the audio that has waited longest, if enough reads agree on it.
func (s *driveSource) acceptOldest() error {
	a := s.agreed[0]
	s.agreed = s.agreed[1:]
	near := s.isDisputed[max(a.address-disputeReach, 0):min(a.address+disputeReach+1, len(s.isDisputed))]
	if a.streak < disputedAgreements && slices.Contains(near, true) ||
		a.streak < suspiciousAgreements && s.isSuspicious(a.address, a.raw) {
		return nil
	}
	s.isSettled[a.address] = true
	delete(s.pending, a.address)
	g := good
	// Zeros are also what a drive gives for what it cannot read, so they do not replace sound.
	if s.fakesRawSectors || s.out.grades[a.address] == unchecked && isAll(a.raw, 0) {
		g = uncheckedAudio(a.raw)
	}
	return s.store(a.raw, a.address, []grade{g})
}

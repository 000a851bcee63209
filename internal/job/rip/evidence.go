package rip

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
)

// evidence is what this run knows of a sector that it has not accepted yet.
type evidence struct {
	// tries counts the reads that gave the sector, or that are known to have failed on it.
	tries int
	// dataReads counts the reads of its 2,048 bytes of data alone, which are the last resort.
	dataReads         int
	hasDataReadFailed bool
	// reads are those that failed their checksum, and flags their C2 flags. A vote between them may pass it.
	reads, flags [][]byte
	// sums are the hashes of reads that have no checksum, and wait for others to agree. Audio has only its latest.
	sums [][sha256.Size]byte
	// streak counts how many of the latest reads of audio were the same.
	streak int
	// isMisplaced means that the drive has given another sector in its place. A read of the data alone has no
	// address to show that, and so cannot be trusted here.
	isMisplaced bool
	// wasEmpty means that its last read was all zeros, as it is when a transfer ends early and the drive does not
	// say so. It is then read by itself.
	wasEmpty bool
}

func (s *driveSource) evidenceFor(address int) *evidence {
	if s.pending[address] == nil {
		s.pending[address] = &evidence{}
	}
	return s.pending[address]
}

// weigh takes one read of a sector, and stores it if there is reason to believe it: its checksum holds, or enough
// reads agree. Each sector that a drive gives to a rip passes through here.
func (s *driveSource) weigh(address int, read []byte, form drive.Form) error {
	var flags []byte
	if form == drive.RawWithFlags {
		flags = read[sector.RawSize:]
	}
	known := s.evidenceFor(address)
	known.tries++
	known.wasEmpty = form != drive.Data && isAll(read[:sector.RawSize], 0)
	var raw []byte
	var g grade
	switch {
	case s.out.layout.isAudio(address):
		return s.weighAudio(address, read[:sector.RawSize], flags)
	case form == drive.Data:
		known.dataReads++
		raw, g = s.weighData(address, read)
	default:
		raw, g = s.weighRaw(address, asRaw(read, address, form), flags)
	}
	if g.isPresent() {
		s.markAccepted(address)
	}
	if cameEasily := g.isComparable() && known.tries <= agreements; cameEasily && !sector.IsForm2(raw) {
		s.noteReadable(address)
		s.latestData = address
	}
	// Between files, zeros from an ISO image give way to the blank sector that the disc really has there.
	isBlankOnDisc := g == blank && form != drive.Data
	if isBlankOnDisc && s.out.grades[address] == zeros && s.isOutsideFiles(address) {
		s.out.grades[address] = missing
	}
	return s.store(raw, address, []grade{g})
}

// markAccepted ends this run's work on a sector, and frees its evidence.
func (s *driveSource) markAccepted(address int) {
	s.isAccepted[address] = true
	s.keptReads -= len(s.evidenceFor(address).reads)
	delete(s.pending, address)
}

// isOutsideFiles reports whether an address is known to lie in no file. Until the directory has been read, that is
// known only of pregaps and links.
func (s *driveSource) isOutsideFiles(address int) bool {
	hasAddress := func(file extent) bool { return file.has(address) }
	return s.roles[address] != content || len(s.files) > 0 && !slices.ContainsFunc(s.files, hasAddress)
}

// weighRaw returns the sector to store for a raw read of data, and its grade, which is missing unless it is believed.
func (s *driveSource) weighRaw(address int, raw, flags []byte) ([]byte, grade) {
	g := gradeAndNormalise(raw, address)
	switch {
	case s.roles[address] != content: // nothing depends on it, so one read is enough
		return raw, g
	case g == good && sector.Examine(raw) == sector.Right:
		return raw, good
	case g == missing:
		return s.mend(address, raw, flags)
	case isAll(flags, 0) && s.isConfirmed(address, raw): // it is blank, or Form 2 without a checksum
		return raw, g
	}
	return raw, missing
}

// maxKeptReads bounds the memory for failed reads to about 100 MB.
const maxKeptReads = 40_000

// mend tries to repair a read that has failed its checksum: first from its own parity and C2 flags, and then by a
// vote between all failed reads so far. It returns the sector as good, or else the grade missing.
func (s *driveSource) mend(address int, raw, flags []byte) ([]byte, grade) {
	known := s.evidenceFor(address)
	at, hasAddress := sector.Address(raw)
	if isHeaderFlagged := len(flags) > 0 && !isAll(flags[:sector.HeaderSize/8], 0); isHeaderFlagged && at != address {
		hasAddress = false
	}
	if hasAddress && at != address {
		known.isMisplaced = true
		return raw, missing
	}
	mode := byte(1) // if the mode is damaged too, repair tries both
	if sector.Mode(raw) == 2 {
		mode = 2
	}
	sector.WriteHeader(raw, address, mode)
	switch {
	case repair(raw, flags, address):
		// The checksum does not cover the address, so a read without one may be an intact copy of another sector.
		if !hasAddress && !s.isConfirmed(address, raw) {
			return raw, missing
		}
	case !hasAddress || isAll(raw[sector.HeaderSize:], 0) || s.keptReads == maxKeptReads:
		return raw, missing
	default:
		known.reads, known.flags = append(known.reads, slices.Clone(raw)), append(known.flags, slices.Clone(flags))
		s.keptReads++
		if raw, flags = sector.Vote(known.reads, known.flags); len(known.reads) == 1 || !repair(raw, flags, address) {
			return raw, missing
		}
	}
	s.summary.Mended++
	return raw, good
}

// repair corrects a raw sector in place from its parity, and reports whether it is then good. The flags may be nil.
func repair(raw, flags []byte, address int) bool {
	isIntact := sector.Examine(raw) == sector.Right || sector.Repair(raw) ||
		flags != nil && sector.RepairErasures(raw, flags)
	return isIntact && gradeAndNormalise(raw, address) == good
}

// weighData is weighRaw for a read of the 2,048 bytes of data alone. Some drives correct errors only in such a read,
// so the checksum from a failed raw read may hold for these bytes. Otherwise several reads must agree.
func (s *driveSource) weighData(address int, data []byte) ([]byte, grade) {
	for _, failed := range s.evidenceFor(address).reads {
		raw := slices.Clone(failed)
		copy(dataOf(raw), data)
		if gradeAndNormalise(raw, address) == good {
			return raw, good
		}
	}
	raw := asRaw(data, address, drive.Data)
	g := gradeOf(raw, address)
	// If a drive that can read raw gives only empty data for a sector, it has given up on that sector.
	if isGivenUp := !g.isComparable() && s.dataForm != drive.Data; isGivenUp || !s.isConfirmed(address, raw) {
		return raw, missing
	}
	return raw, g
}

const (
	// agreements is how many reads must agree on a sector that has no checksum.
	agreements = 2
	// suspiciousAgreements is that number for bytes that a drive may have made up, as it can do so twice.
	suspiciousAgreements = 3
)

// isConfirmed records a read, and reports whether enough reads have now given these bytes.
func (s *driveSource) isConfirmed(address int, raw []byte) bool {
	known, sum := s.evidenceFor(address), sha256.Sum256(raw)
	known.sums = append(known.sums, sum)
	count := 0
	for _, other := range known.sums {
		if other == sum {
			count++
		}
	}
	return count >= suspiciousAgreements || count >= agreements && !s.isSuspicious(address, raw)
}

// isSuspicious reports whether a read may be what drives give for a sector that they cannot read: zeros, or the
// sector before it again. If the rip lacks the sector before, that cannot be ruled out.
func (s *driveSource) isSuspicious(address int, raw []byte) bool {
	payload := dataOf
	if s.out.layout.isAudio(address) {
		payload = func(raw []byte) []byte { return raw }
	}
	if isAll(payload(raw), 0) || !s.out.gradeAt(address-1).isPresent() {
		return true
	}
	before, err := s.out.read(address - 1)
	return err != nil || bytes.Equal(payload(before), payload(raw))
}

package rip

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
)

// trouble is what this run knows of a sector that it has not accepted yet.
type evidence struct {
	tries int
	// dataReads counts the answers to the fallback on 2,048 bytes. It is -1 once that has failed too.
	dataReads int
	// reads and flags are those that failed their checksum. A vote between them may pass it.
	reads, flags [][]byte
	// sums are of the reads that have no checksum, and wait for others to agree.
	sums [][sha256.Size]byte
	// isMisplaced means that the drive has given another sector for it, which only a raw read shows.
	isMisplaced bool
	// wasEmpty means that its last read was all zeros, as is the rest of a transfer that has ended early unannounced.
	wasEmpty bool
	// streak counts the latest reads of audio that were the same.
	streak int
}

func (s *driveSource) evidenceFor(address int) *evidence {
	if s.pending[address] == nil {
		s.pending[address] = &evidence{}
	}
	return s.pending[address]
}

// weigh stores a sector if there is reason to believe it: its checksum holds, or enough reads agree.
// With weighAudio, it is the only way from a drive into the rip.
func (s *driveSource) weigh(address int, read []byte, form drive.Form) error {
	var flags []byte
	if form == drive.RawWithFlags {
		flags = read[sector.RawSize:]
	}
	t := s.evidenceFor(address)
	t.tries++
	t.wasEmpty = form != drive.Data && isAll(read[:sector.RawSize], 0)
	var raw []byte
	var g grade
	switch {
	case s.out.layout.isAudio(address):
		return s.weighAudio(address, read[:sector.RawSize], flags)
	case form == drive.Data:
		t.dataReads++
		raw, g = s.weighData(address, read)
	default:
		raw, g = s.weighRaw(address, asRaw(read, address, form), flags)
	}
	if g > unconfirmed {
		s.isSettled[address], s.keptReads = true, s.keptReads-len(t.reads)
		delete(s.pending, address)
	}
	if g >= unchecked && t.tries <= agreements && !sector.IsForm2(raw) {
		s.noteReadable(address)
		s.latest = address
	}
	if g == blank && form != drive.Data && s.out.grades[address] == zeros && s.isOutsideFiles(address) {
		s.out.grades[address] = missing // the same nothing, now as the disc has it
	}
	return s.store(raw, address, []grade{g})
}

// isOutsideFiles is false for content while the directory is not known.
func (s *driveSource) isOutsideFiles(address int) bool {
	isWithin := func(file extent) bool { return address >= file.first && address < file.end }
	return s.roles[address] != content || len(s.files) > 0 && !slices.ContainsFunc(s.files, isWithin)
}

func (s *driveSource) weighRaw(address int, raw, flags []byte) ([]byte, grade) {
	g := gradeAndNormalise(raw, address)
	switch {
	case s.roles[address] != content: // nothing depends on it
		return raw, g
	case g == good && sector.Examine(raw) == sector.Right:
		return raw, good
	case g == missing:
		return s.mend(address, raw, flags)
	case isAll(flags, 0) && s.isConfirmed(address, raw): // blank, or Form 2 without a checksum
		return raw, g
	}
	return raw, missing
}

// maxKept bounds the memory for failed reads to about 100 MB.
const maxKeptReads = 40_000

// mend tries a read's own parity, with its flags as erasures, and then a vote of all reads so far.
func (s *driveSource) mend(address int, raw, flags []byte) ([]byte, grade) {
	t := s.evidenceFor(address)
	at, hasAddress := sector.Address(raw)
	if isHeaderFlagged := len(flags) > 0 && !isAll(flags[:sector.HeaderSize/8], 0); isHeaderFlagged && at != address {
		hasAddress = false
	}
	if hasAddress && at != address {
		t.isMisplaced = true
		return raw, missing
	}
	sector.WriteHeader(raw, address, max(sector.Mode(raw)%3, 1))
	isRight := func(raw, flags []byte) bool {
		isMended := sector.Examine(raw) == sector.Right || sector.Repair(raw) ||
			flags != nil && sector.RepairErasures(raw, flags)
		return isMended && gradeAndNormalise(raw, address) == good
	}
	switch {
	case isRight(raw, flags):
		// No checksum covers the address, so without that it may be another sector.
		if !hasAddress && !s.isConfirmed(address, raw) {
			return raw, missing
		}
	case !hasAddress || isAll(raw[sector.HeaderSize:], 0) || s.keptReads == maxKeptReads:
		return raw, missing
	default:
		t.reads, t.flags, s.keptReads = append(t.reads, slices.Clone(raw)), append(t.flags, slices.Clone(flags)), s.keptReads+1
		if raw, flags = sector.Vote(t.reads, t.flags); len(t.reads) == 1 || !isRight(raw, flags) {
			return raw, missing
		}
	}
	s.summary.Mended++
	return raw, good
}

// weighData takes 2,048 bytes. Some drives correct only those, and the checksum of a failed raw read may then hold.
func (s *driveSource) weighData(address int, data []byte) ([]byte, grade) {
	for _, failed := range s.evidenceFor(address).reads {
		raw := slices.Clone(failed)
		if copy(dataOf(raw), data); gradeAndNormalise(raw, address) == good {
			return raw, good
		}
	}
	raw := asRaw(data, address, drive.Data)
	g := gradeOf(raw, address)
	// Where raw reads work, a sector that only comes as zeros is one that the drive has given up.
	if isGivenUp := g < unchecked && s.dataForm != drive.Data; isGivenUp || !s.isConfirmed(address, raw) {
		return raw, missing
	}
	return raw, g
}

// So many reads must agree on a sector with no checksum. What a drive makes up, it may make up twice.
const agreements, suspiciousAgreements = 2, 3

// isConfirmed notes a read, and reports whether enough have now given these bytes.
func (s *driveSource) isConfirmed(address int, raw []byte) bool {
	t, sum := s.evidenceFor(address), sha256.Sum256(raw)
	t.sums = append(t.sums, sum)
	count := len(slices.DeleteFunc(slices.Clone(t.sums), func(other [sha256.Size]byte) bool { return other != sum }))
	return count >= suspiciousAgreements || count >= agreements && !s.isSuspicious(address, raw)
}

// isSuspicious reports whether a read may be what drives give for a sector that they
// cannot read: zeros, or the sector before, which must be known to tell.
func (s *driveSource) isSuspicious(address int, raw []byte) bool {
	payload := dataOf
	if s.out.layout.isAudio(address) {
		payload = func(raw []byte) []byte { return raw }
	}
	if isAll(payload(raw), 0) || s.out.gradeAt(address-1) < blank {
		return true
	}
	before, err := s.out.read(address - 1)
	return err != nil || bytes.Equal(payload(before), payload(raw))
}

package rip

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
)

// driveSource is a disc in a drive. What it says of a sector is weighed in evidence.go, and
// passes.go has the order in which it is asked.
type driveSource struct {
	*ripper
	drive *drive.Drive
	// dataForm and audioForm are the most that the drive gives of each kind of sector.
	dataForm, audioForm drive.Form
	buffer              []byte
	// troubles has the sectors that were read in this run and not accepted, and isSettled those that were.
	pending   map[int]*evidence
	isSettled []bool
	keptReads int // reads, in all troubles
	// readable are the lowest and the highest address that have been read without a fault.
	readable []int
	// isDigging means that the sweep is over, and a failure calls for a low speed.
	isRetrying, isSlow bool
	maxFailures        int
	// makesUpRaw means that the drive's raw data sectors are not the disc's, so its audio may not be either.
	fakesRawSectors bool
	// agreed is audio that waits for its neighbours to be read, and isDisputed marks where reads of audio have differed.
	agreed     []agreement
	isDisputed []bool
	// interruptions is the drive's count when the disc was last compared, and latest the data sector stored last.
	interruptions, latest int
}

func newDriveSource(r *ripper, d *drive.Drive) (*driveSource, error) {
	s := &driveSource{
		ripper: r, drive: d, buffer: make([]byte, sectorsPerRead*int(drive.RawWithFlags)),
		pending: map[int]*evidence{}, maxFailures: r.MaxFailures,
	}
	return s, s.findForms()
}

func (s *driveSource) tracks() layout { return s.drive.Tracks() }

// findForms tries the drive on a few sectors that every data track has. Any one of them may be scratched.
func (s *driveSource) findForms() error {
	const enough = 3
	s.dataForm, s.audioForm = drive.RawWithFlags, drive.RawWithFlags
	var onlyData, tried int
	for offset := range enough {
		for _, t := range s.tracks() {
			at := t.First + iso.DescriptorSector + offset
			if t.Audio || at >= t.End()-sector.RunOut || tried == 2*enough || onlyData == enough {
				continue
			}
			tried++
			switch hasChecksum, hasData, err := s.probe(at); {
			case err != nil || hasChecksum:
				s.fakesRawSectors = false
				return err
			case hasData:
				onlyData++
			}
		}
	}
	if onlyData > 0 {
		s.dataForm, s.summary.Cooked = drive.Data, true
	}
	return nil
}

// probe reports whether the drive gives a sector raw with its checksum, or else can only give its data.
func (s *driveSource) probe(address int) (hasChecksum, hasOnlyData bool, err error) {
	raw, flags := s.buffer[:sector.RawSize], s.buffer[sector.RawSize:s.dataForm]
	_, err = s.drive.Read(s.buffer[:s.dataForm], address, s.dataForm)
	hasChecksum = err == nil && gradeOf(descrambled(raw), address) == good
	if len(flags) > 0 && (errors.Is(err, drive.ErrRefused) || hasChecksum && !isAll(flags, 0)) { // it has none to go by
		s.dataForm, s.audioForm = drive.Raw, drive.Raw
		return s.probe(address)
	}
	if errors.Is(err, drive.ErrRefused) {
		_, err = s.drive.Read(s.buffer[:drive.Data], address, drive.Data)
		hasOnlyData = err == nil
	} else if err == nil { // an emulated drive makes raw sectors up
		hasOnlyData = sector.Examine(raw) == sector.Unset && !isAll(dataOf(raw), 0)
		s.fakesRawSectors = s.fakesRawSectors || hasOnlyData
	}
	if drive.IsBadSector(err) {
		err = nil
	}
	return hasChecksum, hasOnlyData, err
}

func descrambled(raw []byte) []byte {
	if sector.IsScrambled(raw) {
		sector.Scramble(raw)
	}
	return raw
}

func (s *driveSource) formAt(address int) drive.Form {
	if s.out.layout.isAudio(address) {
		return s.audioForm
	}
	return s.dataForm
}

// fetch asks the drive once for some sectors of one kind, and weighs what comes. It reports whether all came.
func (s *driveSource) fetch(ctx context.Context, r extent, form drive.Form) (isAllThere bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	count, failure := s.drive.Read(s.buffer[:r.size()*int(form)], r.first, form)
	if failure == nil || drive.IsBadSector(failure) || count > 0 {
		if err := s.checkSameDisc(ctx); err != nil {
			return false, err
		}
	}
	for i := range count {
		if err := s.weigh(r.first+i, s.buffer[i*int(form):][:form], form); err != nil {
			return false, err
		}
	}
	if failure != nil && !drive.IsBadSector(failure) {
		return false, failure
	}
	if failure != nil && s.isRetrying && s.roles[r.first] == content {
		s.slowDown()
	}
	if last := r.end - 1; r.first+count == last { // only that one can be to blame
		t := s.evidenceFor(last)
		t.tries++
		if form == s.formAt(last) {
			s.out.hasFailed[last] = s.roles[last] == content
		} else {
			t.dataReads = -1
		}
	}
	return count == r.size(), s.saveNowAndThen()
}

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

// emptyCache makes the drive read elsewhere, or it would answer a repeated read without a look at the disc.
func (s *driveSource) emptyCache(near int) {
	if len(s.readable) == 0 {
		return
	}
	far := slices.MaxFunc(s.readable, func(a, b int) int { return max(a-near, near-a) - max(b-near, near-b) })
	_, _ = s.drive.Read(make([]byte, drive.Data), far, drive.Data) // a failure empties it too, or shows again
}

func (s *driveSource) noteReadable(address int) {
	s.readable = append(s.readable, address)
	s.readable = []int{slices.Min(s.readable), slices.Max(s.readable)}
}

func (s *driveSource) slowDown() {
	if !s.isSlow {
		s.isSlow = true
		s.drive.SetSpeed(drive.Slow)
	}
}

// mayFail reports whether the run can afford another failed command.
func (s *driveSource) hasFailuresLeft() bool {
	return s.MaxFailures == 0 || s.drive.Failures() < s.maxFailures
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

// asRaw returns a data sector, in whatever form it was read, as a raw one.
func asRaw(read []byte, address int, form drive.Form) []byte {
	if form != drive.Data {
		return descrambled(read[:sector.RawSize])
	}
	raw := make([]byte, sector.RawSize)
	sector.WriteBare(raw, address, read)
	return raw
}

package rip

import (
	"context"
	"slices"

	"pcdfs/internal/source/drive"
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

// asRaw returns a data sector, in whatever form it was read, as a raw one.
func asRaw(read []byte, address int, form drive.Form) []byte {
	if form != drive.Data {
		return descrambled(read[:sector.RawSize])
	}
	raw := make([]byte, sector.RawSize)
	sector.WriteBare(raw, address, read)
	return raw
}

func (s *driveSource) fetchAlone(ctx context.Context, address int, form drive.Form) error {
	_, err := s.fetch(ctx, extent{address, address + 1}, form)
	return err
}

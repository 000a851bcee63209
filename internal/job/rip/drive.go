package rip

import (
	"context"
	"slices"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
)

// driveSource is a disc in a drive. passes.go decides which sectors are asked for and when, and evidence.go and
// audio.go decide which of the answers to believe.
type driveSource struct {
	*ripper
	drive *drive.Drive
	// dataForm and audioForm are the fullest forms in which this drive reads each kind of sector.
	dataForm, audioForm drive.Form
	// fakesRawSectors means that the drive makes up raw data sectors from their data, as emulated drives do. Its
	// audio may then not be the disc's either.
	fakesRawSectors bool
	buffer          []byte

	// pending has the sectors that were tried in this run and not yet accepted. isAccepted marks those that were.
	pending    map[int]*evidence
	isAccepted []bool
	// keptReads counts the failed reads that pending holds for voting.
	keptReads int
	// agreed is the audio on which reads have agreed, and which waits for its neighbours to be read.
	agreed []agreement
	// isDisputed marks the audio for which two reads have differed.
	isDisputed []bool

	// readable has the lowest and the highest address that were read easily, or is empty.
	readable []int
	// latestData is the address of the last data sector that was read easily, or 0.
	latestData int
	// interruptions is what drive.Interruptions returned when the disc was last compared with the rip.
	interruptions int

	// isRetrying means that the sweep is over, so that a failure now calls for a low speed.
	isRetrying bool
	isSlow     bool
	// failureLimit is the count of the drive's failures at which this run stops trying bad areas.
	failureLimit int
}

func newDriveSource(r *ripper, d *drive.Drive) (*driveSource, error) {
	s := &driveSource{
		ripper: r, drive: d, buffer: make([]byte, sectorsPerRead*int(drive.RawWithFlags)),
		pending: map[int]*evidence{}, failureLimit: r.MaxFailures,
	}
	return s, s.findForms()
}

func (s *driveSource) tracks() layout { return s.drive.Tracks() }

// descrambled undoes, in place, the scrambling that some drives leave on a raw data sector.
func descrambled(raw []byte) []byte {
	if sector.IsScrambled(raw) {
		sector.Scramble(raw)
	}
	return raw
}

// formAt returns the form in which a sector is usually read.
func (s *driveSource) formAt(address int) drive.Form {
	if s.out.layout.isAudio(address) {
		return s.audioForm
	}
	return s.dataForm
}

// fetch asks the drive once for some sectors of one kind, and weighs those that come. It reports whether all came.
// A bad sector is no error: an error ends the run.
func (s *driveSource) fetch(ctx context.Context, e extent, form drive.Form) (isAllThere bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	count, failure := s.drive.Read(s.buffer[:e.size()*int(form)], e.first, form)
	isFatal := failure != nil && !drive.IsBadSector(failure)
	if count > 0 || !isFatal {
		if err := s.checkSameDisc(ctx); err != nil {
			return false, err
		}
	}
	for i := range count {
		if err := s.weigh(e.first+i, s.buffer[i*int(form):][:form], form); err != nil {
			return false, err
		}
	}
	if isFatal {
		return false, failure
	}
	if failure != nil && s.isRetrying && s.roles[e.first] == content {
		s.slowDown()
	}
	// A drive does not say which sector failed. That is known only if just one did not come.
	if count == e.size()-1 {
		s.noteFailure(e.end-1, form)
	}
	return count == e.size(), s.saveIfDue()
}

// noteFailure records that the drive could not read one sector in some form.
func (s *driveSource) noteFailure(address int, form drive.Form) {
	known := s.evidenceFor(address)
	known.tries++
	if form == s.formAt(address) {
		s.out.hasFailed[address] = s.roles[address] == content
	} else {
		known.hasDataReadFailed = true
	}
}

// emptyCache makes the drive read a sector far from an address. Otherwise it could answer a repeated read from its
// cache, without looking at the disc.
func (s *driveSource) emptyCache(near int) {
	if len(s.readable) == 0 {
		return
	}
	far := slices.MaxFunc(s.readable, func(a, b int) int { return distance(a, near) - distance(b, near) })
	// A failure empties the cache too, and one that ends the run will show again on the next read.
	_, _ = s.drive.Read(make([]byte, drive.Data), far, drive.Data)
}

// noteReadable offers emptyCache an address that the drive has read easily.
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

// hasFailuresLeft reports whether the run can afford another failed command.
func (s *driveSource) hasFailuresLeft() bool { return s.isBelow(s.failureLimit) }

// isBelow reports whether the drive has failed less often than a limit. No limit applies if MaxFailures is 0.
func (s *driveSource) isBelow(limit int) bool {
	return s.MaxFailures == 0 || s.drive.Failures() < limit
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

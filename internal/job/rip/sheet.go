package rip

import (
	"errors"
	"fmt"
	"strings"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// version is the form of a rip.
type version int

const (
	// packed has its sessions back to back, which other programs then put at wrong addresses.
	packed version = 1
	// addressed has each sector at its address, with zeros between the sessions.
	addressed version = 2
)

// A rip's cue sheet has remarks of its own. They are all the state that there is, as a data sector says itself
// whether it has been read. None has the word TRACK or starts with SESSION, which other programs would act on.
const (
	versionRemark = "REM PCDFS-RIP %d"
	extentRemark  = "REM " + container.ExtentRemark + " %d SESSION %d FIRST %d SECTORS %d AUDIO %t"
	missingRemark = "REM " + container.MissingAudioRemark + " %d %d"
	failedRemark  = "REM PCDFS-FAILED %d %d"
	// packedRemark is what version 1 had for extentRemark.
	packedRemark = "REM PCDFS-TRACK %d SESSION %d FIRST %d SECTORS %d AUDIO %t"
)

func clock(sectors int) string {
	seconds := sectors / sector.FramesPerSecond
	return fmt.Sprintf("%02d:%02d:%02d", seconds/60, seconds%60, sectors%sector.FramesPerSecond)
}

// maxRemarks of each kind keep a sheet within the size that readers take.
const maxRemarks = 15_000

// sheet returns the cue sheet.
func (f *file) sheet() []byte {
	b := fmt.Appendf(nil, versionRemark+"\n", addressed)
	if bare := f.countUnchecked(); bare > 0 {
		b = fmt.Appendf(b, "REM PCDFS-WITHOUT-EDC %d\n", bare)
	}
	b = fmt.Appendf(b, "FILE \"%s\" BINARY\n", f.binName())
	for i, t := range f.layout {
		b = fmt.Appendf(b, extentRemark+"\n", t.Number, t.Session, t.First, t.Sectors, t.Audio)
		b = fmt.Appendf(b, "  TRACK %02d %s\n", t.Number, f.modeOf(t))
		if start := f.layout[:i].end(); start < t.First {
			b = fmt.Appendf(b, "    INDEX 00 %s\n", clock(start))
		}
		b = fmt.Appendf(b, "    INDEX 01 %s\n", clock(t.First))
	}
	lost := f.missingAudio()
	if len(lost) > maxRemarks { // some audio is read again, and none is lost
		lost = append(lost[:maxRemarks], run{lost[maxRemarks].first, lost[len(lost)-1].end})
	}
	for _, r := range lost {
		b = fmt.Appendf(b, missingRemark+"\n", r.first, r.size())
	}
	failed := runsOf(f.all(), func(address int) bool { return f.hasFailed[address] && f.grades[address] < blank })
	for _, r := range failed[:min(len(failed), maxRemarks)] { // the rest are tried again sooner
		b = fmt.Appendf(b, failedRemark+"\n", r.first, r.size())
	}
	return b
}

// missingAudio leaves out the links, which hold no audio if they cannot be read.
func (f *file) missingAudio() []run {
	isLink := map[int]bool{}
	for _, address := range disc.Links(f.layout) {
		isLink[address] = true
	}
	return runsOf(f.all(), func(address int) bool {
		isUnread := isLink[address] && f.grades[address] == missing
		return f.grades[address] < good && !isUnread && f.layout.isAudio(address)
	})
}

var errNotOurs = errors.New("it is there already, and is not a rip that pcdfs made; " +
	"choose another name, and give this one as a source to add it")

// sheetState is what a rip's sheet says.
type sheetState struct {
	version version
	layout  layout
	// lostAudio counts sectors of the file, and failed has addresses.
	lostAudio, failed []run
}

func parseSheet(data []byte) (s sheetState, err error) {
	lines := strings.Split(text.Decode(data), "\n")
	if _, err := fmt.Sscanf(lines[0], versionRemark, &s.version); err != nil || s.version < packed {
		return s, errNotOurs
	}
	if s.version > addressed {
		return s, errors.New("a later release made it; use that one, or give this rip as the source of a new one")
	}
	trackRemark := map[version]string{packed: packedRemark, addressed: extentRemark}[s.version]
	for _, line := range lines {
		var t volume.Track
		var first, count int
		if _, err := fmt.Sscanf(line, trackRemark, &t.Number, &t.Session, &t.First, &t.Sectors, &t.Audio); err == nil {
			s.layout = append(s.layout, t)
		} else if _, err := fmt.Sscanf(line, missingRemark, &first, &count); err == nil {
			s.lostAudio = append(s.lostAudio, run{first, first + count})
		} else if _, err := fmt.Sscanf(line, failedRemark, &first, &count); err == nil {
			s.failed = append(s.failed, run{first, first + count})
		}
	}
	if !s.layout.isValid() {
		return s, errors.New("its list of tracks is damaged; choose another name, and give this one as a source to add it")
	}
	return s, nil
}

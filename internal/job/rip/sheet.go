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
	extentRemark  = "REM " + container.ExtentRemark + " %d SESSION %d FIRST %d SECTORS %d AUDIO %t"
	missingRemark = "REM " + container.MissingAudioRemark + " %d %d"
	failedRemark  = "REM PCDFS-FAILED %d %d"
	// uncheckedRemark lists audio that is there, and that a drive should read again.
	uncheckedRemark = "REM PCDFS-UNCHECKED %d %d"
	// unaskedRemark lists the missing audio that an interrupted copy of an image has not reached.
	unaskedRemark = "REM PCDFS-UNASKED %d %d"
	// packedRemark is what version 1 had for extentRemark.
	packedRemark = "REM " + container.PackedExtentRemark + " %d SESSION %d FIRST %d SECTORS %d AUDIO %t"
)

func clock(sectors int) string {
	seconds := sectors / sector.FramesPerSecond
	return fmt.Sprintf("%02d:%02d:%02d", seconds/60, seconds%60, sectors%sector.FramesPerSecond)
}

// maxRemarks of each kind keep a sheet within the size that readers take.
const maxRemarks = 7_500

// sheet returns the cue sheet.
func (f *output) sheet() []byte {
	b := fmt.Appendf(nil, container.VersionRemark+"\n%s\n", addressed, container.CensusOf(f.layout).Max(f.expected).Remark())
	if bare := f.countWithoutEDC(); bare > 0 {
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
	b = appendRemarks(b, missingRemark, f.missingAudio())
	b = appendRemarks(b, uncheckedRemark, extentsWhere(f.all(), f.isUncheckedAudio))
	b = appendRemarks(b, unaskedRemark, extentsWhere(f.all(), func(address int) bool { return f.isUnasked[address] }))
	failed := extentsWhere(f.all(), func(address int) bool { return f.hasFailed[address] && f.grades[address] < blank })
	b = appendRemarks(b, failedRemark, failed[:min(len(failed), maxRemarks)]) // the rest are tried again sooner
	return append(b, container.EndRemark+"\n"...)
}

// appendRuns writes a remark for each run. Those beyond the limit become one, so that some audio is read again.
func appendRemarks(b []byte, remark string, extents []extent) []byte {
	if len(extents) > maxRemarks {
		extents = append(extents[:maxRemarks], extent{extents[maxRemarks].first, extents[len(extents)-1].end})
	}
	for _, r := range extents {
		b = fmt.Appendf(b, remark+"\n", r.first, r.size())
	}
	return b
}

func (f *output) isUncheckedAudio(address int) bool {
	return f.grades[address] >= blank && f.grades[address] < good && f.layout.isAudio(address)
}

// missingAudio leaves out the links, which hold no audio if they cannot be read.
func (f *output) missingAudio() []extent {
	isLink := map[int]bool{}
	for _, address := range disc.Links(f.layout) {
		isLink[address] = true
	}
	return extentsWhere(f.all(), func(address int) bool {
		isUnread := isLink[address] && f.grades[address] == missing
		return f.grades[address] < blank && !isUnread && f.layout.isAudio(address)
	})
}

var errNotOurs = errors.New("it is there already, and is not a rip that pcdfs made; " +
	"choose another name, and give this one as a source to add it")

// sheetState is what a rip's sheet says.
type sheetState struct {
	version version
	layout  layout
	// bin is the name in its FILE line.
	bin string
	// owed are the counts of the disc that the layout falls short of.
	expected container.Census
	// isCut means that the sheet has lost its end. Any silence may then be a hole, and no sound is confirmed.
	isCut bool
	// lostAudio counts sectors of the file, and the others have addresses.
	missingAudio, unchecked, unasked, failed []extent
}

// confirmedAudio marks the addresses at which audio, unless it is missing, comes from reads that agreed.
func (s sheetState) confirmedAudio() []bool {
	isConfirmed := marked(s.unchecked, s.layout.end())
	for address, isUnchecked := range isConfirmed {
		isConfirmed[address] = !isUnchecked && !s.isCut && s.version != packed // which read audio once
	}
	return isConfirmed
}

// maxSheetSize is what readers take.
const maxSheetSize = 1 << 20

func parseSheet(data []byte) (s sheetState, err error) {
	lines := strings.Split(text.Decode(data), "\n")
	frame := container.ReadRipFrame(lines)
	if s.version, s.isCut = version(frame.Version), frame.IsCut; s.version < packed {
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
		} else if rest, ok := strings.CutPrefix(line, `FILE "`); ok {
			s.bin, _, _ = strings.Cut(rest, `"`)
		} else if _, err := fmt.Sscanf(line, missingRemark, &first, &count); err == nil {
			s.missingAudio = append(s.missingAudio, extent{first, first + count})
		} else if _, err := fmt.Sscanf(line, failedRemark, &first, &count); err == nil {
			s.failed = append(s.failed, extent{first, first + count})
		} else if _, err := fmt.Sscanf(line, uncheckedRemark, &first, &count); err == nil {
			s.unchecked = append(s.unchecked, extent{first, first + count})
		} else if _, err := fmt.Sscanf(line, unaskedRemark, &first, &count); err == nil {
			s.unasked = append(s.unasked, extent{first, first + count})
		}
	}
	s.expected = frame.Disc.Beyond(container.CensusOf(s.layout))
	if !s.layout.isValid() && (!s.isCut || s.layout != nil) {
		return s, errors.New("its list of tracks is damaged; choose another name, and give this one as a source to add it")
	}
	return s, nil
}

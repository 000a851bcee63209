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

// version is the version of a rip's format.
type version int

const (
	// packed has its sessions back to back, which other programs then put at wrong addresses.
	packed version = 1
	// addressed has each sector at its address, with zeros between the sessions.
	addressed version = 2
)

// The remarks of a rip's sheet, which the package's documentation explains. No new one may contain the word TRACK or
// start with SESSION, since other programs act on such remarks.
const (
	extentRemark    = "REM " + container.ExtentRemark + " %d SESSION %d FIRST %d SECTORS %d AUDIO %t"
	missingRemark   = "REM " + container.MissingAudioRemark + " %d %d"
	failedRemark    = "REM PCDFS-FAILED %d %d"
	uncheckedRemark = "REM PCDFS-UNCHECKED %d %d"
	unaskedRemark   = "REM PCDFS-UNASKED %d %d"
	// packedRemark is what version 1 had for extentRemark.
	packedRemark = "REM " + container.PackedExtentRemark + " %d SESSION %d FIRST %d SECTORS %d AUDIO %t"
)

// clock writes a number of sectors as cue sheets do: in minutes, seconds and frames.
func clock(sectors int) string {
	seconds := sectors / sector.FramesPerSecond
	return fmt.Sprintf("%02d:%02d:%02d", seconds/60, seconds%60, sectors%sector.FramesPerSecond)
}

// maxRemarks limits the remarks of each kind, so that a sheet stays within maxSheetSize.
const maxRemarks = 7_500

// sheet returns the text of the cue sheet for the rip as it is now.
func (f *output) sheet() []byte {
	b := fmt.Appendf(
		nil,
		container.VersionRemark+"\n%s\n",
		addressed,
		container.CensusOf(f.layout).Max(f.expected).Remark(),
	)
	if bare := f.count(f.lacksEDC); bare > 0 {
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
	failed := extentsWhere(
		f.all(),
		func(address int) bool { return f.hasFailed[address] && !f.grades[address].isPresent() },
	)
	b = appendRemarks(b, failedRemark, failed[:min(len(failed), maxRemarks)]) // the rest are tried again sooner
	return append(b, container.EndRemark+"\n"...)
}

// appendRemarks appends a remark for each extent. Those beyond maxRemarks are joined into one, which at worst has
// some good audio read again.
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
	return f.grades[address].isPresent() && f.grades[address] < good && f.layout.isAudio(address)
}

// missingAudio returns the audio that the sheet lists as missing. That leaves out link sectors that never came, as a
// CD-R has no audio there.
func (f *output) missingAudio() []extent {
	isLink := map[int]bool{}
	for _, address := range disc.Links(f.layout) {
		isLink[address] = true
	}
	return extentsWhere(f.all(), func(address int) bool {
		isUnread := isLink[address] && f.grades[address] == missing
		return !f.grades[address].isPresent() && !isUnread && f.layout.isAudio(address)
	})
}

const adviceOnOtherName = "rip to a new name, and then add this one with `pcdfs rip THIS NEW.cue`"

var errNotOurs = errors.New("it is there already, and is not a rip that pcdfs made; " +
	adviceOnOtherName)

// sheetState is what a rip's sheet says.
type sheetState struct {
	version version
	layout  layout
	// bin is the name in its FILE line.
	bin string
	// expected counts the disc's sessions and tracks, if the layout has fewer.
	expected container.Census
	// isCut means that the sheet has lost its end, and with it the lists below. Any silence may then be a gap, and no
	// audio is confirmed.
	isCut bool
	// missingAudio has indexes of sectors in the .bin, which in version 2 are their addresses.
	missingAudio []extent
	// unchecked, unasked and failed have the addresses in the remarks of those names.
	unchecked, unasked, failed []extent
}

// confirmedAudio marks the addresses at which audio, unless it is missing, comes from reads that agreed.
func (s sheetState) confirmedAudio() []bool {
	isConfirmed := make([]bool, s.layout.end())
	if s.isCut || s.version == packed { // release f344ea2 read audio only once
		return isConfirmed
	}
	for address, isUnchecked := range marked(s.unchecked, len(isConfirmed)) {
		isConfirmed[address] = !isUnchecked
	}
	return isConfirmed
}

// maxSheetSize is the size of the largest cue sheet that pcdfs reads.
const maxSheetSize = 1 << 20

// parseSheet reads the sheet of a rip. It returns errNotOurs for any other file.
func parseSheet(data []byte) (s sheetState, err error) {
	lines := strings.Split(text.Decode(data), "\n")
	frame := container.ReadRipFrame(lines)
	s.version, s.isCut = version(frame.Version), frame.IsCut
	switch {
	case s.version < packed:
		return s, errNotOurs
	case s.version > addressed:
		return s, errors.New("a later release made it; use that one, or give this rip as the source of a new one")
	}
	for _, line := range lines {
		s.parseLine(line)
	}
	s.expected = frame.Disc.Beyond(container.CensusOf(s.layout))
	isCutBeforeTracks := s.isCut && s.layout == nil
	if err := s.layout.check(); err != nil && !isCutBeforeTracks {
		return s, fmt.Errorf("its list of tracks is damaged, as %w; %s", err, adviceOnOtherName)
	}
	return s, nil
}

// parseLine takes what one line says. It ignores lines that are only there for other programs.
func (s *sheetState) parseLine(line string) {
	trackRemark := extentRemark
	if s.version == packed {
		trackRemark = packedRemark
	}
	var t volume.Track
	if _, err := fmt.Sscanf(line, trackRemark, &t.Number, &t.Session, &t.First, &t.Sectors, &t.Audio); err == nil {
		s.layout = append(s.layout, t)
	}
	if rest, ok := strings.CutPrefix(line, `FILE "`); ok {
		s.bin, _, _ = strings.Cut(rest, `"`)
	}
	for remark, list := range map[string]*[]extent{
		missingRemark: &s.missingAudio, failedRemark: &s.failed, uncheckedRemark: &s.unchecked, unaskedRemark: &s.unasked,
	} {
		var first, count int
		if _, err := fmt.Sscanf(line, remark, &first, &count); err == nil {
			*list = append(*list, extent{first, first + count})
		}
	}
}

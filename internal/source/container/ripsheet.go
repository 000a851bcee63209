package container

import (
	"fmt"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// The sheet that `pcdfs rip` writes starts with VersionRemark and censusRemark, and ends with EndRemark, so that a
// sheet that is cut short can be told. A sheet of version 1 has only VersionRemark.
const (
	VersionRemark = "REM PCDFS-RIP %d"
	censusRemark  = "REM PCDFS-DISC SESSIONS %d DATA %d AUDIO %d"
	EndRemark     = "REM PCDFS-END"
)

// Census counts a disc's sessions, and its tracks of each kind.
type Census struct{ Sessions, Data, Audio int }

// CensusOf counts the sessions, data tracks and audio tracks in a list of tracks.
func CensusOf(tracks []volume.Track) (c Census) {
	for _, t := range tracks {
		c.Sessions = max(c.Sessions, t.Session)
		if t.Audio {
			c.Audio++
		} else {
			c.Data++
		}
	}
	return c
}

// Max returns the larger of each count.
func (c Census) Max(other Census) Census {
	return Census{max(c.Sessions, other.Sessions), max(c.Data, other.Data), max(c.Audio, other.Audio)}
}

// Beyond returns c with 0 in place of each count that is not larger than other's.
func (c Census) Beyond(other Census) Census {
	ifLarger := func(count, than int) int {
		if count > than {
			return count
		}
		return 0
	}
	return Census{ifLarger(c.Sessions, other.Sessions), ifLarger(c.Data, other.Data), ifLarger(c.Audio, other.Audio)}
}

// Remark returns the line of a rip's sheet that says what the disc is known to have.
func (c Census) Remark() string { return fmt.Sprintf(censusRemark, c.Sessions, c.Data, c.Audio) }

// RipFrame is what the first and last lines of a rip's sheet say. It is zero for any other sheet.
type RipFrame struct {
	Version int
	// Disc is what the disc is known to have. That is more than the sheet lists if the rip was made from an image that
	// lacked some tracks, and did not say where they lie.
	Disc Census
	// IsCut means that the sheet lacks its end, and with that its list of missing audio.
	IsCut bool
}

// ReadRipFrame reads the frame from the lines of a cue sheet, of which there must be at least one.
func ReadRipFrame(lines []string) (f RipFrame) {
	if _, err := fmt.Sscanf(lines[0], VersionRemark, &f.Version); err != nil || f.Version < 2 {
		return f
	}
	for _, line := range lines {
		var c Census
		if _, err := fmt.Sscanf(line, censusRemark, &c.Sessions, &c.Data, &c.Audio); err == nil {
			f.Disc = c
		}
	}
	f.IsCut = !slices.ContainsFunc(lines, func(line string) bool { return strings.TrimSpace(line) == EndRemark })
	return f
}

const adviceToRipAgain = "rip the disc, or a whole image of it with its sheet, into this rip"

// problems reports it if the sheet is cut short, or lists fewer sessions or tracks than the disc is known to have.
func (f RipFrame) problems(listed Census) []fault.Problem {
	var err *fault.Error
	switch expected := f.Disc.Beyond(listed); {
	case f.IsCut:
		err = fault.New(fault.BadSheet, "the rip's sheet has lost its end, so tracks and audio may be missing unseen")
	case expected.Sessions > 0:
		err = fault.New(
			fault.LostSession,
			"the disc has %d sessions, and the rip has %d",
			expected.Sessions,
			listed.Sessions,
		)
	case expected.Data > 0:
		err = fault.New(fault.ImageCutShort, "the disc has %d data tracks, and the rip has %d", expected.Data, listed.Data)
	case expected.Audio > 0:
		err = fault.New(fault.ImageCutShort, "the rip has %d of the disc's %d audio tracks", listed.Audio, expected.Audio)
	default:
		return nil
	}
	return []fault.Problem{fault.Report("", err.Advise(adviceToRipAgain))}
}

// MissingAudioRemark follows REM in the sheet of a rip, for audio that `pcdfs rip` could not read. After it come the
// number of the first such sector in the data file, and their count.
const MissingAudioRemark = "PCDFS-MISSING"

// ExtentRemark follows REM in the sheet of a rip, before each track. The whole line is "REM PCDFS-EXTENT 2 SESSION 1
// FIRST 900 SECTORS 300 AUDIO true", where FIRST is an address on the disc.
const ExtentRemark = "PCDFS-EXTENT"

// PackedExtentRemark takes the place of ExtentRemark in rips by release f344ea2, which leave out the gaps between
// sessions.
const PackedExtentRemark = "PCDFS-TRACK"

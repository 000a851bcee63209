package container

import (
	"fmt"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// The lines with which the sheet of a rip starts and ends. Version 1 has only the first.
const (
	VersionRemark = "REM PCDFS-RIP %d"
	censusRemark  = "REM PCDFS-DISC SESSIONS %d DATA %d AUDIO %d"
	EndRemark     = "REM PCDFS-END"
)

// Census counts a disc's sessions, and its tracks of each kind.
type Census struct{ Sessions, Data, Audio int }

// CensusOf counts some tracks.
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

// Beyond returns those counts that are larger than the other's, and 0 for the rest.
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
	// Disc may count more than the sheet lists: what a source lacked, without saying where that lies.
	Disc Census
	// IsCut means that the sheet lacks its end, and with that its list of missing audio.
	IsCut bool
}

// ReadRipFrame reads the lines of a cue sheet.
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

const ripAgain = "rip the disc, or a whole image of it with its sheet, into this rip"

// problems returns what a rip lacks by its own account, given what its sheet lists.
func (f RipFrame) problems(listed Census) []fault.Problem {
	var err *fault.Error
	switch lacks := f.Disc.Beyond(listed); {
	case f.IsCut:
		err = fault.New(fault.BadSheet, "the rip's sheet has lost its end, so tracks and audio may be missing unseen")
	case lacks.Sessions > 0:
		err = fault.New(fault.LostSession, "the disc has %d sessions, and the rip has %d", lacks.Sessions, listed.Sessions)
	case lacks.Data > 0:
		err = fault.New(fault.ImageCutShort, "the disc has %d data tracks, and the rip has %d", lacks.Data, listed.Data)
	case lacks.Audio > 0:
		err = fault.New(fault.ImageCutShort, "the rip has %d of the disc's %d audio tracks", listed.Audio, lacks.Audio)
	default:
		return nil
	}
	return []fault.Problem{fault.Report("", err.Advise(ripAgain))}
}

package disc

import (
	"fmt"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// listedTrack is a data track that a container lists.
type listedTrack struct {
	number, session int
	isPresent       bool // the image has at least some of it
}

// listedTracks returns the data tracks that the container lists. It uses the table of contents, if there is one and the
// sectors have addresses to compare it with, and otherwise the spans.
func (l *Layout) listedTracks(m *sectorMap) (listed []listedTrack) {
	if l.Tracks != nil && (len(m.extents) == 0 || m.extents[0].hasAddresses) {
		for _, t := range l.Tracks {
			if !t.Audio {
				rest := m.after(t.First)
				isPresent := len(rest) > 0 && rest[0].first < t.First+max(t.Sectors, 1)
				listed = append(listed, listedTrack{t.Number, t.Session, isPresent})
			}
		}
		return listed
	}
	for _, s := range l.Spans {
		if s.Audio || s.File.Path == "" { // a missing file has been reported already
			continue
		}
		// A span that lies beyond its file proves nothing if the sheet's sector size is wrong, or if its index is an
		// address on the disc.
		isAtItsIndex := s.Index > 0 && m.at(s.Index).count > 0
		isPresent := s.sectors() > s.Lead || m.sheetIsWrong || isAtItsIndex
		listed = append(listed, listedTrack{s.Number, s.Session, isPresent})
	}
	return listed
}

// missingTracks returns a problem if the container lists a data track or a session that the image lacks. The slice
// found has the address of each session that was found, and is not empty.
func (l *Layout) missingTracks(m *sectorMap, found []int) []fault.Problem {
	if l.Drive != nil {
		return nil
	}
	var lostTracks, sessions []int
	hasSession := map[int]bool{}
	for _, t := range l.listedTracks(m) {
		if !t.isPresent {
			lostTracks = append(lostTracks, t.number)
		}
		if t.session > 0 {
			sessions = append(sessions, t.session)
			hasSession[t.session] = hasSession[t.session] || t.isPresent
		}
	}
	sessions, lostTracks = slices.Compact(sessions), slices.Compact(lostTracks)
	lostSessions := slices.DeleteFunc(slices.Clone(sessions), func(s int) bool { return hasSession[s] })
	isLastDirectoryLost := len(sessions) > len(found) &&
		l.startOf(m, sessions[len(sessions)-1]) > found[len(found)-1]+sector.Pregap
	var err error
	switch {
	case len(lostSessions) > 0:
		err = fault.New(fault.LostSession, "the sheet lists %d sessions, and the image lacks %s (%s)",
			len(sessions), numbered("session", lostSessions), numbered("track", lostTracks))
	case len(lostTracks) > 0:
		err = fault.New(fault.ImageCutShort, "the image ends early: it lacks %s of its sheet, and any session in it",
			numbered("track", lostTracks))
	case isLastDirectoryLost:
		err = fault.New(fault.LostSession, "the sheet lists %d sessions, and the last has no directory in the image",
			len(sessions))
	default:
		return nil
	}
	return []fault.Problem{fault.Report("", err)}
}

// startOf returns the address of a session that the container lists.
func (l *Layout) startOf(m *sectorMap, session int) int {
	for _, t := range l.listTracks(m, nil) {
		if t.Session == session {
			return t.First
		}
	}
	return MaxAddress
}

// numbered returns a list such as "tracks 3, 4 and 5".
func numbered(noun string, numbers []int) string {
	words := strings.Fields(strings.Trim(fmt.Sprint(numbers), "[]"))
	if last := len(words) - 1; last > 0 {
		return fmt.Sprintf("%ss %s and %s", noun, strings.Join(words[:last], ", "), words[last])
	}
	return noun + " " + strings.Join(words, "")
}

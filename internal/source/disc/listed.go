package disc

import (
	"fmt"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// claim is a data track that a container lists.
type claim struct {
	track, session int
	held           bool
}

func (l *Layout) claims(m *sectorMap) (claims []claim) {
	for _, t := range l.Tracks {
		if !t.Audio {
			rest := m.after(t.First)
			claims = append(claims, claim{t.Number, t.Session, len(rest) > 0 && rest[0].first < t.First+max(t.Sectors, 1)})
		}
	}
	if l.Tracks != nil && (len(m.extents) == 0 || m.extents[0].addressed) {
		return claims
	}
	claims = nil
	for _, s := range l.Spans {
		if !s.Audio && s.File.Path != "" { // a missing file is a problem already
			held := s.sectors() > s.Lead || m.sheetIsWrong || s.Index > 0 && m.at(s.Index).count > 0
			claims = append(claims, claim{s.Number, s.Session, held})
		}
	}
	return claims
}

// unmetClaims compares the tracks and sessions that a container lists with those found.
func (l *Layout) unmetClaims(m *sectorMap, found []int) []fault.Problem {
	if l.Drive != nil {
		return nil
	}
	var lostTracks, sessions []int
	heldSessions := map[int]bool{}
	for _, c := range l.claims(m) {
		if !c.held {
			lostTracks = append(lostTracks, c.track)
		}
		if c.session > 0 {
			sessions, heldSessions[c.session] = append(sessions, c.session), heldSessions[c.session] || c.held
		}
	}
	sessions, lostTracks = slices.Compact(sessions), slices.Compact(lostTracks)
	lostSessions := slices.DeleteFunc(slices.Clone(sessions), func(s int) bool { return heldSessions[s] })
	var err error
	switch {
	case len(lostSessions) > 0:
		err = fault.New(fault.LostSession, "the sheet lists %d sessions, and the image lacks %s (%s)",
			len(sessions), numbered("session", lostSessions), numbered("track", lostTracks))
	case len(lostTracks) > 0:
		err = fault.New(fault.ImageCutShort, "the image ends early: it lacks %s of its sheet, and any session in it",
			numbered("track", lostTracks))
	case len(sessions) > len(found) && l.startOf(m, sessions[len(sessions)-1]) > found[len(found)-1]+sector.Pregap:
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

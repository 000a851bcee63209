package rip

import (
	"fmt"
	"slices"

	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// merged returns a layout with room for two that describe one disc, or an error if they cannot be one disc's.
func (l layout) merged(other layout) (layout, error) {
	sessions := l.splitLike(other).sessions()
	for _, theirs := range other.sessions() {
		i := slices.IndexFunc(sessions, theirs.overlaps)
		if i < 0 {
			sessions = append(sessions, theirs)
			continue
		}
		var err error
		if sessions[i], err = mergeSession(sessions[i], theirs); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(sessions, func(a, b layout) int { return a[0].First - b[0].First })
	var all layout
	for i, session := range sessions {
		for _, t := range session {
			all = append(all,
				volume.Track{Number: len(all) + 1, Session: i + 1, Audio: t.Audio, First: t.First, Sectors: t.Sectors})
		}
	}
	return all, all.check()
}

func (l layout) overlaps(other layout) bool {
	return l[0].First < other.end() && other[0].First < l.end()
}

// mergeSession joins two descriptions of one session. An image may show a whole session as one track, so it takes
// the description with more tracks, and stretches that to cover both.
func mergeSession(ours, theirs layout) (layout, error) {
	bothListTracks := len(ours) > 1 && len(theirs) > 1
	if bothListTracks && (ours[0].First != theirs[0].First || ours[1].First != theirs[1].First) {
		return nil, fmt.Errorf("the sessions at sectors %d and %d overlap", ours[0].First, theirs[0].First)
	}
	session := slices.Clone(ours)
	if len(theirs) > len(ours) {
		session = slices.Clone(theirs)
	}
	first, end := min(ours[0].First, theirs[0].First), max(ours.end(), theirs.end())
	head, tail := &session[0], &session[len(session)-1]
	head.First, head.Sectors = first, head.End()-first
	tail.Sectors = end - tail.First
	return session, nil
}

// splitLike returns a copy of l in which a session ends wherever one of the other layout does. Release f344ea2 did
// not understand some drives' tables of contents. It then took several sessions for one, and counted the gap between
// them to the track before it.
func (l layout) splitLike(other layout) layout {
	l, added := slices.Clone(l), 0
	for i := 1; i < len(l); i++ {
		l[i].Session += added
		j := other.trackIndexAt(l[i].First)
		startsSession := j > 0 && other[j].First == l[i].First && other[j-1].Session != other[j].Session
		if !startsSession || other[j-1].First != l[i-1].First {
			continue
		}
		isJoined := l[i].Session == l[i-1].Session
		if hasNoGap := l[i].First-l[i-1].End() <= sector.Pregap; isJoined || hasNoGap {
			l[i-1].Sectors = other[j-1].Sectors
		}
		if isJoined {
			l[i].Session, added = l[i].Session+1, added+1
		}
	}
	return l
}

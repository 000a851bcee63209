package rip

import (
	"slices"

	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// merged returns a layout with room for both, or false if they cannot be one
// disc's. Of two accounts of a session it takes the one with more tracks.
func (l layout) merged(other layout) (layout, bool) {
	sessions := l.splitLike(other).sessions()
	for _, theirs := range slices.Clone(other).sessions() {
		i := slices.IndexFunc(sessions,
			func(ours layout) bool { return ours[0].First < theirs.end() && theirs[0].First < ours.end() })
		if i < 0 {
			sessions = append(sessions, theirs)
			continue
		}
		ours := sessions[i]
		if len(ours) > 1 && len(theirs) > 1 && (ours[0].First != theirs[0].First || ours[1].First != theirs[1].First) {
			return nil, false
		}
		first, end := min(ours[0].First, theirs[0].First), max(ours.end(), theirs.end())
		if len(theirs) > len(ours) {
			sessions[i] = theirs
		}
		head, tail := &sessions[i][0], &sessions[i][len(sessions[i])-1]
		head.First, head.Sectors = first, head.End()-first
		tail.Sectors = end - tail.First
	}
	slices.SortFunc(sessions, func(a, b layout) int { return a[0].First - b[0].First })
	var all layout
	for i, session := range sessions {
		for _, t := range session {
			all = append(all,
				volume.Track{Number: len(all) + 1, Session: i + 1, Audio: t.Audio, First: t.First, Sectors: t.Sectors})
		}
	}
	return all, all.isValid()
}

// splitLike returns l with the sessions that another account has and l has taken for one, as
// a rip of f344ea2 does that was made in a drive whose full table of contents was not understood.
func (l layout) splitLike(other layout) layout {
	l, added := slices.Clone(l), 0
	for i := 1; i < len(l); i++ {
		l[i].Session += added
		j := other.indexAt(l[i].First)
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

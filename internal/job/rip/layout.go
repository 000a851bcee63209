package rip

import (
	"slices"

	"pcdfs/internal/source/volume"
)

// layout is the tracks of a disc.
type layout []volume.Track

// sessions returns the tracks of each session.
func (l layout) sessions() (sessions []layout) {
	for i, t := range l {
		if i == 0 || t.Session != l[i-1].Session {
			sessions = append(sessions, nil)
		}
		sessions[len(sessions)-1] = append(sessions[len(sessions)-1], t)
	}
	return sessions
}

func (l layout) end() int {
	if len(l) == 0 {
		return 0
	}
	return l[len(l)-1].End()
}

// span returns the addresses from the first track to the end of the last.
func (l layout) span() extent { return extent{l[0].First, l.end()} }

// has reports whether an address lies in one of the sessions.
func (l layout) has(address int) bool {
	i := l.indexAt(address)
	return i >= 0 && (address < l[i].End() || i+1 < len(l) && l[i+1].Session == l[i].Session)
}

// indexAt returns the last track that starts at or before an address, or -1.
func (l layout) indexAt(address int) int {
	i, _ := slices.BinarySearchFunc(l, address+1, func(t volume.Track, a int) int { return t.First - a })
	return i - 1
}

func (l layout) isAudio(address int) bool {
	i := l.indexAt(address)
	return i >= 0 && l[i].Audio && address < l[i].End()
}

// isLike reports whether two layouts have the same tracks at the same places.
func (l layout) hasSameTracks(other layout) bool {
	return slices.EqualFunc(l, other, func(a, b volume.Track) bool { return a.First == b.First && a.Audio == b.Audio })
}

// maxSectors is more than any CD holds.
const maxSectors = 450_000

func (l layout) isValid() bool {
	end := 0
	for _, t := range l {
		if t.First < end || t.Sectors < 1 || t.First > maxSectors || t.Sectors > maxSectors {
			return false
		}
		end = t.End()
	}
	return len(l) > 0 && len(l) <= 99
}

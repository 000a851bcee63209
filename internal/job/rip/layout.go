package rip

import (
	"errors"
	"fmt"
	"slices"

	"pcdfs/internal/source/volume"
)

// layout is the tracks of a disc, in the order of their addresses.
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

// end returns the address after the last track.
func (l layout) end() int {
	if len(l) == 0 {
		return 0
	}
	return l[len(l)-1].End()
}

// span returns the addresses from the first track to the end of the last.
func (l layout) span() extent { return extent{l[0].First, l.end()} }

// has reports whether an address lies in one of the sessions: in a track, or in the pregap between two.
func (l layout) has(address int) bool {
	i := l.trackIndexAt(address)
	return i >= 0 && (address < l[i].End() || i+1 < len(l) && l[i+1].Session == l[i].Session)
}

// trackIndexAt returns the index of the last track that starts at or before an address, or -1.
func (l layout) trackIndexAt(address int) int {
	i, _ := slices.BinarySearchFunc(l, address+1, func(t volume.Track, a int) int { return t.First - a })
	return i - 1
}

func (l layout) isAudio(address int) bool {
	i := l.trackIndexAt(address)
	return i >= 0 && l[i].Audio && address < l[i].End()
}

// hasSameTracks reports whether two layouts have tracks of the same kinds at the same addresses. Lengths may differ.
func (l layout) hasSameTracks(other layout) bool {
	return slices.EqualFunc(l, other, func(a, b volume.Track) bool { return a.First == b.First && a.Audio == b.Audio })
}

// The limits of a layout. No CD has as many as maxSectors.
const maxSectors, maxTracks = 450_000, 99

// check returns an error that says why no CD can have this layout, or nil.
func (l layout) check() error {
	switch {
	case len(l) == 0:
		return errors.New("it lists no track")
	case len(l) > maxTracks:
		return fmt.Errorf("it lists %d tracks, and a CD has at most %d", len(l), maxTracks)
	}
	firstFree := 0
	for i, t := range l {
		switch {
		case t.First < firstFree:
			return fmt.Errorf("track %d starts at sector %d, and the first free one is %d", i+1, t.First, firstFree)
		case t.Sectors < 1:
			return fmt.Errorf("track %d has no sectors", i+1)
		case t.First > maxSectors || t.Sectors > maxSectors:
			return fmt.Errorf("track %d goes beyond sector %d, where every CD has ended", i+1, maxSectors)
		}
		firstFree = t.End()
	}
	return nil
}

package rip

import (
	"slices"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// layout is the tracks of a disc.
type layout []volume.Track

// run is the addresses from first up to end.
type extent struct{ first, end int }

func (r extent) size() int { return r.end - r.first }

// extend adds an address, which is higher than all before.
func extend(extents []extent, address int) []extent {
	if last := len(extents) - 1; last >= 0 && extents[last].end == address {
		extents[last].end++
		return extents
	}
	return append(extents, extent{address, address + 1})
}

// runsOf returns the addresses within a run that match.
func extentsWhere(within extent, matches func(address int) bool) (extents []extent) {
	for address := within.first; address < within.end; address++ {
		if matches(address) {
			extents = extend(extents, address)
		}
	}
	return extents
}

// marked returns for each address below end whether it lies in one of the runs.
func marked(extents []extent, end int) []bool {
	isIn := make([]bool, end)
	for _, r := range extents {
		for address := max(r.first, 0); address < min(r.end, end); address++ {
			isIn[address] = true
		}
	}
	return isIn
}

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

// kind is what a sector is for.
type role byte

const (
	// unused lies between sessions, or before audio. It is never read.
	unused role = iota
	content
	// pregap holds nothing, unless a file lies there, and so is no loss.
	pregap
	// link is where a CD writer stopped and started. Few drives can read it, but on a pressed disc it is like any other.
	link
)

// kinds returns the kind of each address. Files are where the disc's directory says that its files lie.
func (l layout) roles(files []extent) []role {
	roles := make([]role, l.end())
	set := func(r extent, k role) {
		for address := max(r.first, 0); address < min(r.end, len(roles)); address++ {
			roles[address] = k
		}
	}
	for i, t := range l {
		set(extent{t.First, t.End()}, content)
		if i > 0 && l[i-1].Session == t.Session && !t.Audio {
			set(extent{l[i-1].End(), t.First}, pregap)
		}
	}
	for _, at := range disc.Links(l) {
		if roles[at] != unused {
			roles[at] = link
		}
	}
	for i, t := range l[:len(l)-1] {
		if last := lastFileEnd(files, t); !t.Audio && l[i+1].Audio && last > 0 { // audio's pregap may be a long one
			set(extent{max(last, t.End()-longestPregap), t.End()}, pregap)
			set(extent{t.End() - sector.RunOut, t.End()}, link)
		}
	}
	for _, file := range files {
		for address := file.first; address < min(file.end, len(roles)); address++ {
			if l.has(address) && !l.isAudio(address) {
				roles[address] = content
			}
		}
	}
	return roles
}

// longestPregap is ten seconds.
const longestPregap = 10 * sector.FramesPerSecond

func lastFileEnd(files []extent, t volume.Track) (end int) {
	for _, file := range files {
		if file.first >= t.First && file.first < t.End() {
			end = max(end, file.end)
		}
	}
	return end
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

package disc

import (
	"cmp"
	"errors"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// sessionGap is a number of sectors that is more than any pregap, and less than the gap between any two sessions.
const sessionGap = 4000

// tableOfContents works out the tracks that the disc had, from the sectors and the tracks that the container lists.
func (r *sessionReader) tableOfContents(listed []volume.Track) (all []volume.Track, err error) {
	starts := r.sessionStarts(listed)
	var ends []int
	for i, start := range starts {
		bounds := sessionBounds{start: start, next: MaxAddress, isFirst: i == 0}
		if i+1 < len(starts) {
			bounds.next = starts[i+1]
		}
		tracks, end := r.tracksOfSession(bounds, listed)
		for _, t := range tracks {
			all = append(all, volume.Track{Number: len(all) + 1, Session: i + 1, Audio: t.Audio, First: t.First})
		}
		ends = append(ends, end)
	}
	if len(all) > MaxSessions || ends[len(ends)-1] > maxDiscSectors {
		return nil, fault.New(fault.OverLimit, "this image has more tracks or sectors than a CD, so it cannot be ripped").
			Advise("give the image itself to the other commands")
	}
	SetLengths(all, ends)
	return all, nil
}

// sessionBounds is the addresses at which a session and the one after it start. After the last comes MaxAddress.
type sessionBounds struct {
	start, next int
	isFirst     bool
}

func (b sessionBounds) contains(address int) bool { return address >= b.start && address < b.next }

// sessionStarts returns the address of each session, in order. The evidence is, from best to worst: volume descriptors,
// the container's list, and long jumps in the sectors' addresses. An address near a known start adds nothing.
func (r *sessionReader) sessionStarts(listed []volume.Track) []int {
	starts := []int{0}
	add := func(address int) {
		isNear := func(known int) bool { return max(address-known, known-address) < sessionGap }
		if address > 0 && !slices.ContainsFunc(starts, isNear) {
			starts = append(starts, address)
		}
	}
	for _, s := range r.sessions {
		add(s.start)
	}
	for i := 1; i < len(listed); i++ {
		if listed[i].Session != listed[i-1].Session {
			add(listed[i].First)
		}
	}
	for i := 1; i < len(r.extents); i++ {
		// A jump that the file has room for is a long run of unread sectors, and not the gap between two sessions.
		before, e := r.extents[i-1], r.extents[i]
		isLongJump := e.first-before.end() > sessionGap
		isLeftOutOfFile := e.offset-before.position(before.count) < sessionGap*int64(e.Stride)
		if isLongJump && isLeftOutOfFile {
			add(e.first)
		}
	}
	slices.Sort(starts)
	return starts
}

// tracksOfSession returns the tracks of a session in order, and the address at which it ends.
func (r *sessionReader) tracksOfSession(b sessionBounds, listed []volume.Track) (tracks []volume.Track, end int) {
	for _, t := range listed {
		if b.contains(t.First) {
			tracks = append(tracks, t)
			if t.Audio {
				end = max(end, t.End())
			}
		}
	}
	var extents []extent
	for _, e := range r.after(b.start) {
		if e.first < b.next {
			extents, end = append(extents, e), max(end, e.end())
		}
	}
	if len(tracks) < 2 { // the container may not know of the tracks
		found := r.tracksByLinks(extents, b)
		tracks = append(tracks, found...)
		if len(found) > 0 && r.isReadable(end-1) { // the dump has left out the last run-out too
			end += sector.RunOut
		}
	}
	end = r.sessionEnd(b, end, listed)
	if !slices.ContainsFunc(tracks, func(t volume.Track) bool { return t.First == b.start }) {
		tracks = append(tracks, volume.Track{First: b.start})
	}
	slices.SortFunc(tracks, func(a, b volume.Track) int { return cmp.Compare(a.First, b.First) })
	tracks = slices.DeleteFunc(tracks, func(t volume.Track) bool { return t.First >= end })
	return slices.CompactFunc(tracks, func(a, b volume.Track) bool { return a.First == b.First }), end
}

// tracksByLinks finds the later tracks of a session by the link sectors before each (see Links). A dump leaves those
// out or fills them with rubbish, so they show as a run of exactly seven unreadable sectors outside any file. The
// extents may reach beyond the session, if the image stores the gaps between sessions.
func (r *sessionReader) tracksByLinks(extents []extent, b sessionBounds) (tracks []volume.Track) {
	const linkLength = sector.RunOut + sector.RunIn
	if len(extents) == 0 {
		return nil
	}
	// Testing every seventh sector meets each such run once.
	for at := max(extents[0].first, b.start); at < min(extents[len(extents)-1].end(), b.next); at += linkLength {
		if r.isReadable(at) {
			continue
		}
		first, end := at, at+1
		for first > at-linkLength && !r.isReadable(first-1) {
			first--
		}
		for end <= at+linkLength && !r.isReadable(end) {
			end++
		}
		isLink := end-first == linkLength && r.isReadable(first-1)
		if start := first + sector.RunOut + sector.Pregap; isLink && start < b.next && !r.hasFileWithin(first, start) {
			tracks = append(tracks, volume.Track{First: start})
		}
	}
	return tracks
}

// isReadable reports whether the map has a sector at address that passes its checks without repair, or is empty.
func (m *sectorMap) isReadable(address int) bool {
	e := m.at(address)
	if e.count == 0 || e.Size < sector.Mode2Size {
		return e.count > 0
	}
	stored := volume.Peek(e.reader, e.offset, e.Size)
	if len(stored) < e.Size {
		return false
	}
	err := e.check(stored, 0)
	return err == nil || errors.Is(err, errWiped)
}

// hasFileWithin reports whether the newest directory lists a file with a sector from first up to end.
func (r *sessionReader) hasFileWithin(first, end int) bool {
	newest := r.newest()
	return newest != nil &&
		slices.ContainsFunc(newest.directory.Files, func(f iso.File) bool { return f.First < end && f.End() > first })
}

// sessionEnd returns the address at which a session ends, given where its stored sectors do. That is earlier if the
// image also stores the gap before the next session. It is later if the container or a directory shows that the image
// is cut short.
func (r *sessionReader) sessionEnd(b sessionBounds, storedEnd int, listed []volume.Track) int {
	const gapAfterFirst, gapAfterOthers = 11_400, 6_900 // as the standard has them
	limit := b.next - gapAfterOthers
	if b.isFirst {
		limit = b.next - gapAfterFirst
	}
	if limit <= b.start {
		limit = b.next
	}
	end := min(storedEnd, limit)
	// A container that knows nothing of sessions may count several as one long track.
	areLengthsReliable := len(listed) > 1 && (b.next == MaxAddress || listed[len(listed)-1].Session > 1)
	for _, t := range listed {
		isInSession := t.First >= b.start && t.End() < b.next-sessionGap
		if isInSession && (areLengthsReliable || t.End() <= end+sector.RunOut) {
			end = max(end, t.End())
		}
	}
	for _, s := range r.sessions {
		if s.directory != nil && b.contains(s.start) && s.directory.End <= min(b.next, maxDiscSectors) {
			end = max(end, s.directory.End)
		}
	}
	return max(end, b.start+1)
}

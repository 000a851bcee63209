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

// VirtualDrive is a disc image as a drive would show it: a table of contents, and raw sectors by address.
type VirtualDrive struct {
	Tracks []volume.Track
	// Listed is what the container lists, also the tracks of which it holds nothing.
	Listed []volume.Track
	// Unplaced is set if neither a directory nor the sectors say where they lie, and is why it is no disc by itself.
	// They are then taken to start at address 0, which only a comparison with another copy can bear out.
	Unplaced error

	sectors *sectorMap
	sound   map[int]sound // by the address of the track
}

// sessionGap is less than lies between any two sessions, and more than a pregap.
const sessionGap = 4000

// VirtualDrive reads as much of the directories as it takes to place the sectors. They may all be lost.
func (l *Layout) VirtualDrive() (*VirtualDrive, error) {
	r := sessionReader{sectorMap: l.sectorMap()}
	r.search()
	d := &VirtualDrive{sectors: r.sectorMap, sound: map[int]sound{}}
	if len(r.extents) == 0 || len(r.sessions) == 0 && !r.extents[0].addressed {
		d.Unplaced = cmp.Or(r.refusal(l), error(errNoDirectory))
	}
	if len(r.extents) == 0 {
		return nil, d.Unplaced
	}
	d.Listed = l.listTracks(r.sectorMap, nil)
	listed := slices.DeleteFunc(slices.Clone(d.Listed), func(t volume.Track) bool { return t.Sectors == 0 })
	for _, t := range listed {
		if t.Audio {
			d.sound[t.First], _ = l.soundOf(t) // what is not there reads as missing
		}
	}
	starts := r.sessionStarts(listed)
	var ends []int
	for i, start := range starts {
		tracks, end := r.tracksBetween(start, append(slices.Clone(starts), MaxAddress)[i+1], i, listed)
		for _, t := range tracks {
			d.Tracks = append(d.Tracks,
				volume.Track{Number: len(d.Tracks) + 1, Session: i + 1, Audio: t.Audio, First: t.First})
		}
		ends = append(ends, end)
	}
	if len(d.Tracks) > MaxSessions || ends[len(ends)-1] > maxSearch {
		return nil, fault.New(fault.OverLimit, "it has more tracks or sectors than a CD").Advise("use it as it is")
	}
	SetLengths(d.Tracks, ends)
	return d, nil
}

// sessionStarts goes by descriptors first, then by the sheet, then by long jumps in the addresses.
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
		if before, e := r.extents[i-1], r.extents[i]; e.first-before.end() > sessionGap &&
			e.offset-before.position(before.count) < sessionGap*int64(e.Stride) {
			add(e.first)
		}
	}
	slices.Sort(starts)
	return starts
}

// tracksBetween returns the tracks of the session from start up to the next one's, and where it ends.
func (r *sessionReader) tracksBetween(start, next, index int, listed []volume.Track) (tracks []volume.Track, end int) {
	for _, t := range listed {
		if t.First >= start && t.First < next {
			tracks = append(tracks, t)
			if t.Audio {
				end = max(end, t.End())
			}
		}
	}
	var extents []extent
	for _, e := range r.after(start) {
		if e.first < next {
			extents, end = append(extents, e), max(end, e.end())
		}
	}
	if len(tracks) < 2 {
		found := r.tracksByLinks(extents, start, next)
		tracks = append(tracks, found...)
		if len(found) > 0 && r.isThere(end-1) { // the dump has left out the last run-out too
			end += sector.RunOut
		}
	}
	end = r.sessionEnd(start, end, next, index, listed)
	if !slices.ContainsFunc(tracks, func(t volume.Track) bool { return t.First == start }) {
		tracks = append(tracks, volume.Track{First: start})
	}
	slices.SortFunc(tracks, func(a, b volume.Track) int { return cmp.Compare(a.First, b.First) })
	tracks = slices.DeleteFunc(tracks, func(t volume.Track) bool { return t.First >= end })
	return slices.CompactFunc(tracks, func(a, b volume.Track) bool { return a.First == b.First }), end
}

// tracksByLinks finds tracks by the sectors that no drive reads where a writer
// stopped and started: dumps leave them out, or fill them. It looks only from one
// address up to another, as an extent holds several sessions if the image stores the gaps between them.
func (r *sessionReader) tracksByLinks(extents []extent, from, to int) (tracks []volume.Track) {
	const link = sector.RunOut + sector.RunIn
	if len(extents) == 0 {
		return nil
	}
	for at := max(extents[0].first, from); at < min(extents[len(extents)-1].end(), to); at += link {
		first, end := at, at
		for first > at-link && !r.isThere(first-1) && !r.isThere(at) {
			first--
		}
		for end <= at+link && !r.isThere(end) {
			end++
		}
		start := first + sector.RunOut + sector.Pregap
		if end-first == link && start < to && r.isThere(first-1) && !r.hasFileWithin(first, start) {
			tracks = append(tracks, volume.Track{First: start})
		}
	}
	return tracks
}

// isThere reports whether the map has a sector that passes its checks, or is empty.
func (m *sectorMap) isThere(address int) bool {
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

func (r *sessionReader) hasFileWithin(first, end int) bool {
	newest := r.newest()
	return newest != nil &&
		slices.ContainsFunc(newest.directory.Files, func(f iso.File) bool { return f.First < end && f.End() > first })
}

// sessionEnd leaves out a gap that the image stores, and takes in what the sheet or the directory has beyond the image.
func (r *sessionReader) sessionEnd(start, end, next, index int, listed []volume.Track) int {
	const firstGap, laterGap = 11_400, 6_900
	limit := next - laterGap
	if index == 0 {
		limit = next - firstGap
	}
	if limit <= start {
		limit = next
	}
	end = min(end, limit)
	for _, t := range listed {
		// A sheet that knows of no sessions may count several as one track.
		isTrusted := t.End() <= end+sector.RunOut ||
			len(listed) > 1 && (next == MaxAddress || listed[len(listed)-1].Session > 1)
		if isTrusted && t.First >= start && t.End() < next-sessionGap {
			end = max(end, t.End())
		}
	}
	for _, s := range r.sessions {
		if s.directory != nil && s.start >= start && s.start < next && s.directory.End <= min(next, maxSearch) {
			end = max(end, s.directory.End)
		}
	}
	return max(end, start+1)
}

// Mended returns how many sectors have been repaired so far.
func (d *VirtualDrive) Mended() int { return d.sectors.mended() }

// ReadData fills raw with the data sectors from first on, and says which it has.
// Those that came without an EDC are bare. An error is a failure to read.
func (d *VirtualDrive) ReadData(raw []byte, first int, has []bool) error {
	buffer := rawBuffers.Get()
	defer rawBuffers.Put(buffer)
	clear(has)
	for i := 0; i < len(has); {
		e := d.sectors.at(first + i)
		if e.count == 0 {
			i++
			continue
		}
		err := e.each(len(has)-i, buffer, func(stored []byte) {
			toRaw(raw[i*sector.RawSize:][:sector.RawSize], stored, first+i)
			has[i] = true
			i++
		})
		if fault.IsTransient(err) {
			return err
		}
		if err != nil {
			has[i] = d.readBlank(raw[i*sector.RawSize:][:sector.RawSize], first+i, err)
			i++
		}
	}
	return nil
}

// readBlank takes an empty sector for what it is. In a file it would be wiped, but between files it is usual.
func (d *VirtualDrive) readBlank(raw []byte, address int, why error) bool {
	clear(raw)
	sector.WriteHeader(raw, address, 2)
	return errors.Is(why, errWiped)
}

func toRaw(raw, stored []byte, address int) {
	if len(stored) < sector.Mode2Size || sector.Examine(stored) == sector.Unset {
		sector.WriteBare(raw, address, stored[sector.DataOffset(stored, len(stored)):])
		return
	}
	mode := byte(2)
	if len(stored) == sector.RawSize {
		mode = stored[sector.HeaderSize-1]
	}
	copy(raw[sector.RawSize-len(stored):], stored)
	sector.WriteHeader(raw, address, mode)
}

// ReadAudio does the same for sectors of the audio track t.
func (d *VirtualDrive) ReadAudio(raw []byte, t volume.Track, first int, has []bool) error {
	pieces := d.sound[t.First]
	for i := range has {
		samples, at := raw[i*sector.RawSize:][:sector.RawSize], int64(first+i-t.First)*sector.RawSize
		clear(samples)
		n, err := pieces.ReadAt(samples, at)
		if fault.IsTransient(err) {
			return err
		}
		has[i] = n == len(samples) || pieces != nil && at >= pieces.size() // a gap that the sheet says is silence
	}
	return nil
}

package drive

import (
	"encoding/binary"
	"slices"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// report is what one command says about a disc's tracks. A drive has three: the plain table of contents, the full
// one, and the information on each track. Any of them may be missing or wrong.
type report struct {
	// tracks have no lengths, and those of the plain table have no sessions.
	tracks []volume.Track
	// ends has the address after each session, by the number of its last track.
	ends map[int]int
}

const (
	// dataControl is the bit of a track's control field that marks it as data.
	dataControl = 4
	// maxAddress is more than any CD holds.
	maxAddress = 450_000
	// firstGap is the standard number of sectors between the first two sessions, and laterGap that between others.
	firstGap, laterGap = 11_400, 6_900
)

func newTrack(number, session int, control byte, first int) volume.Track {
	return volume.Track{
		Number: number, Session: session, Audio: control&dataControl == 0, First: first, SectorSize: sector.DataSize,
	}
}

// isPlausible reports whether a has tracks, in order and within the size of a CD.
func (a report) isPlausible() bool {
	for i, t := range a.tracks {
		isInOrder := i == 0 || t.First > a.tracks[i-1].First && t.Session >= a.tracks[i-1].Session
		if !isInOrder || t.First < 0 || t.First > maxAddress {
			return false
		}
	}
	return len(a.tracks) > 0 && a.end() > a.tracks[len(a.tracks)-1].First && a.end() <= maxAddress
}

// end returns the address after the last track.
func (a report) end() int { return a.ends[a.tracks[len(a.tracks)-1].Number] }

// confirms reports whether a has each track of another report at the same address. It may have more after those.
func (a report) confirms(other report) bool {
	samePlace := func(x, y volume.Track) bool { return x.First == y.First }
	return a.isPlausible() && other.isPlausible() && len(a.tracks) >= len(other.tracks) &&
		slices.EqualFunc(a.tracks[:len(other.tracks)], other.tracks, samePlace)
}

// agrees is a stricter confirms: the tracks' numbers and kinds and their end must be the same too. The end may be
// earlier by the run-out, which some drives leave out.
func (a report) agrees(other report) bool {
	if !a.confirms(other) {
		return false
	}
	shared := a.tracks[:len(other.tracks)]
	sameKind := func(x, y volume.Track) bool { return x.Number == y.Number && x.Audio == y.Audio }
	difference := a.ends[shared[len(shared)-1].Number] - other.end()
	return slices.EqualFunc(shared, other.tracks, sameKind) && (difference == 0 || difference == -sector.RunOut)
}

// entries cuts a table of contents into its entries of size bytes. It drops the header and an incomplete last entry.
func entries(reply []byte, size int) [][]byte {
	const header = 4
	body := reply[min(header, len(reply)):]
	return slices.Collect(slices.Chunk(body[:len(body)/size*size], size))
}

func addressAt(b []byte) int { return int(int32(binary.BigEndian.Uint32(b))) }

// parsePlain reads the plain table of contents, which has the start of each track and the end of the last.
func parsePlain(reply []byte) report {
	const leadOut = 0xAA
	a := report{ends: map[int]int{}}
	for _, e := range entries(reply, 8) {
		if e[2] != leadOut {
			a.tracks = append(a.tracks, newTrack(int(e[2]), 0, e[1], addressAt(e[4:])))
		} else if len(a.tracks) > 0 {
			a.ends[a.tracks[len(a.tracks)-1].Number] = addressAt(e[4:])
		}
	}
	return a
}

func asBinary(b byte) int { return int(b) }
func asBCD(b byte) int    { return int(b>>4)*10 + int(b&15) }

// parseFull reads the full table of contents, which also has the sessions. Drives write its numbers either in binary
// or in BCD, so the caller says how to read them. Some drives list each track twice.
func parseFull(reply []byte, number func(byte) int) report {
	const position, leadOut = 1, 0xA2
	a, sessionEnds := report{ends: map[int]int{}}, map[int]int{}
	for _, e := range entries(reply, 11) {
		session, point := int(e[0]), e[3]
		address := (number(e[8])*60+number(e[9]))*sector.FramesPerSecond + number(e[10]) - sector.Pregap
		switch {
		case e[1]>>4 != position:
		case point == leadOut:
			sessionEnds[session] = address
		case point >= 1 && point < 0xA0:
			a.tracks = append(a.tracks, newTrack(0, session, e[1], address))
		}
	}
	slices.SortStableFunc(a.tracks, func(x, y volume.Track) int { return x.First - y.First })
	a.tracks = slices.Compact(a.tracks)
	for i := range a.tracks {
		a.tracks[i].Number = i + 1
	}
	for i, t := range a.tracks {
		if i+1 == len(a.tracks) || a.tracks[i+1].Session != t.Session {
			a.ends[t.Number] = sessionEnds[t.Session]
		}
	}
	return a
}

// askTracks asks for the information on each track. Only this report shows a session that was never closed.
func (d *Drive) askTracks() report {
	const lastTrackAt = 6
	a := report{ends: map[int]int{}}
	info := askOptional(d.device.DiscInformation)
	if len(info) <= lastTrackAt {
		return a
	}
	for number := 1; number <= min(int(info[lastTrackAt]), disc.MaxSessions); number++ {
		t, end, ok := parseTrack(askOptional(func() ([]byte, error) { return d.device.TrackInformation(number) }))
		if !ok || t.Number != number {
			break
		}
		a.tracks, a.ends[number] = append(a.tracks, t), end
	}
	return a
}

// parseTrack reads a reply to READ TRACK INFORMATION. It is not ok for a track that holds nothing.
func parseTrack(reply []byte) (t volume.Track, end int, ok bool) {
	const numberAt, sessionAt, controlAt, modeAt, validityAt, startAt, nextWritableAt, sizeAt = 2, 3, 5, 6, 7, 8, 12, 24
	const isBlank, hasNextWritable = 0x40, 1
	if len(reply) < sizeAt+4 || reply[modeAt]&isBlank != 0 {
		return t, 0, false
	}
	t = newTrack(int(reply[numberAt]), int(reply[sessionAt]), reply[controlAt], addressAt(reply[startAt:]))
	end = t.First + addressAt(reply[sizeAt:])
	if reply[validityAt]&hasNextWritable != 0 { // the track is still open, and its size counts the room that is left
		end = min(end, addressAt(reply[nextWritableAt:])-sector.RunIn)
	}
	return t, end, end > t.First
}

func (a report) hasSessions() bool { return a.tracks[0].Session == 1 }

// standardGaps counts the sessions among the first tracks that start at the standard distance from the one before.
func (a report) standardGaps(tracks int) (count int) {
	for i, t := range a.tracks[:tracks-1] {
		next := a.tracks[i+1]
		gap := next.First - a.ends[t.Number]
		isStandard := slices.Contains([]int{firstGap, laterGap, firstGap + sector.RunOut, laterGap + sector.RunOut}, gap)
		if isStandard && next.Session == t.Session+1 {
			count++
		}
	}
	return count
}

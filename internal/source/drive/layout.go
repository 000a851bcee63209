package drive

import (
	"bytes"
	"encoding/binary"
	"slices"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// account is one of the ways in which a drive tells of a disc's tracks. Any of them may be missing or wrong.
type account struct {
	tracks []volume.Track // with no lengths, and with no sessions if it does not know them
	// ends has the address after each session, by the number of its last track.
	ends map[int]int
}

const (
	dataControl = 4
	// maxAddress is more than any CD holds.
	maxAddress = 450_000
	// firstGap and laterGap lie between sessions.
	firstGap, laterGap = 11_400, 6_900
)

func newTrack(number, session int, control byte, first int) volume.Track {
	return volume.Track{
		Number: number, Session: session, Audio: control&dataControl == 0, First: first, SectorSize: sector.DataSize,
	}
}

func (a account) isPlausible() bool {
	for i, t := range a.tracks {
		isInOrder := i == 0 || t.First > a.tracks[i-1].First && t.Session >= a.tracks[i-1].Session
		if !isInOrder || t.First < 0 || t.First > maxAddress {
			return false
		}
	}
	return len(a.tracks) > 0 && a.end() > a.tracks[len(a.tracks)-1].First && a.end() <= maxAddress
}

func (a account) end() int { return a.ends[a.tracks[len(a.tracks)-1].Number] }

// confirms reports whether a has all tracks of another account at the same places. It may have more.
func (a account) confirms(other account) bool {
	samePlace := func(x, y volume.Track) bool { return x.First == y.First }
	return a.isPlausible() && other.isPlausible() && len(a.tracks) >= len(other.tracks) &&
		slices.EqualFunc(a.tracks[:len(other.tracks)], other.tracks, samePlace)
}

// agrees is confirms, where the tracks' numbers and kinds and the end are the same too. A drive may omit the run-out.
func (a account) agrees(other account) bool {
	if !a.confirms(other) {
		return false
	}
	shared := a.tracks[:len(other.tracks)]
	sameKind := func(x, y volume.Track) bool { return x.Number == y.Number && x.Audio == y.Audio }
	difference := a.ends[shared[len(shared)-1].Number] - other.end()
	return slices.EqualFunc(shared, other.tracks, sameKind) && (difference == 0 || difference == -sector.RunOut)
}

func entries(reply []byte, size int) [][]byte {
	const header = 4
	body := reply[min(header, len(reply)):]
	return slices.Collect(slices.Chunk(body[:len(body)/size*size], size))
}

func addressAt(b []byte) int { return int(int32(binary.BigEndian.Uint32(b))) }

func parsePlain(reply []byte) account {
	const leadOut = 0xAA
	a := account{ends: map[int]int{}}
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

// parseFull reads the numbers of a full table in one of the two ways that drives write them. Entries may come twice.
func parseFull(reply []byte, number func(byte) int) account {
	const position, leadOut = 1, 0xA2
	a, sessionEnds := account{ends: map[int]int{}}, map[int]int{}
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

// askTracks gets each track's information. It alone shows a session that was never closed.
func (d *Drive) askTracks() account {
	const lastTrackAt, blank, hasNextAddress, shortest = 6, 0x40, 1, 28
	a := account{ends: map[int]int{}}
	info := d.ask(d.device.DiscInformation)
	for number := 1; len(info) > lastTrackAt && number <= min(int(info[lastTrackAt]), disc.MaxSessions); number++ {
		e := d.ask(func() ([]byte, error) { return d.device.TrackInformation(number) })
		if len(e) < shortest || int(e[2]) != number || e[6]&blank != 0 {
			break
		}
		t := newTrack(number, int(e[3]), e[5], addressAt(e[8:]))
		end := t.First + addressAt(e[24:])
		if e[7]&hasNextAddress != 0 { // the track is still open, and its size counts the room that is left
			end = min(end, addressAt(e[12:])-sector.RunIn)
		}
		if end <= t.First {
			break
		}
		a.tracks, a.ends[number] = append(a.tracks, t), end
	}
	return a
}

var errNoLayout = fault.New(fault.DriveFailure, "the disc's table of contents cannot be read").
	Advise("if the disc is not blank, clean it or try another drive")

// readLayout checks the drive's accounts against each other, so that any drive gives the same tracks for one disc.
func (d *Drive) readLayout() ([]volume.Track, error) {
	var reply []byte
	err := d.patiently(func() (err error) {
		reply, err = d.device.TOC(PlainTOC)
		return err
	})
	if kind := failureOf(err); err != nil && kind != refused && kind != badSector {
		return nil, d.explain(err)
	}
	full := d.ask(func() ([]byte, error) { return d.device.TOC(FullTOC) })
	plain, byTrack := parsePlain(reply), d.askTracks()
	accounts := []account{parseFull(full, asBinary), parseFull(full, asBCD), byTrack}
	closed, found := mostTrusted(plain, accounts[:2], byTrack)
	if !found {
		return nil, errNoLayout
	}
	layout := account{tracks: slices.Clone(closed.tracks), ends: map[int]int{}}
	accounts = slices.DeleteFunc(accounts, func(a account) bool { return !a.confirms(closed) || !a.hasSessions() })
	if len(accounts) > 0 {
		// The plain table has no sessions, so it cannot settle a difference about them. The standard gaps can.
		best := slices.MaxFunc(accounts, func(x, y account) int {
			return x.standardGaps(len(closed.tracks)) - y.standardGaps(len(closed.tracks))
		})
		for n, t := range best.tracks[:len(layout.tracks)] {
			layout.tracks[n].Session, layout.ends[n] = t.Session, best.ends[t.Number]
		}
	} else {
		d.findSessions(layout.tracks)
	}
	layout.ends[len(layout.tracks)-1] = closed.end()
	if byTrack.confirms(closed) {
		for _, t := range byTrack.tracks[len(closed.tracks):] {
			t.Session = max(t.Session, layout.tracks[len(closed.tracks)-1].Session+1)
			layout.ends[len(layout.tracks)] = byTrack.ends[t.Number]
			layout.tracks = append(layout.tracks, t)
		}
	}
	disc.SetLengths(layout.tracks, sessionEnds(layout.tracks, layout.ends))
	return layout.tracks, nil
}

// mostTrusted returns the first account that another confirms, or else the
// first that is plausible. Full is the full table, read in both ways.
func mostTrusted(plain account, full []account, byTrack account) (account, bool) {
	for _, supports := range []func(a, other account) bool{account.agrees, account.confirms} {
		if supports(byTrack, plain) || slices.ContainsFunc(full, func(a account) bool { return supports(a, plain) }) {
			return plain, true
		}
		if i := slices.IndexFunc(full, func(a account) bool { return supports(byTrack, a) }); i >= 0 {
			return full[i], true
		}
	}
	all := append([]account{plain, byTrack}, full...)
	i := slices.IndexFunc(all, account.isPlausible)
	return all[max(i, 0)], i >= 0
}

func (a account) hasSessions() bool { return a.tracks[0].Session == 1 }

// standardGaps counts the sessions among the first tracks that start at the standard distance from the one before.
func (a account) standardGaps(tracks int) (count int) {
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

// findSessions is for a drive that has only the plain table. A track starts a
// session if it has a volume descriptor, or if the drive names it as the last session's first.
func (d *Drive) findSessions(tracks []volume.Track) {
	last := parsePlain(d.ask(func() ([]byte, error) { return d.device.TOC(LastSession) })).tracks
	hasDescriptor := func(t volume.Track) bool {
		data := make([]byte, Data)
		return d.readOnce(data, t.First+iso.DescriptorSector) && bytes.HasPrefix(data, []byte(iso.PrimarySignature))
	}
	session := 1
	for i, t := range tracks {
		isNamed := len(last) > 0 && last[0].First == t.First
		hasRoomForGap := i > 0 && t.First-tracks[i-1].First > laterGap
		if hasRoomForGap && (isNamed || !t.Audio && hasDescriptor(t)) {
			session++
		}
		tracks[i].Session = session
	}
}

// sessionEnds takes each end from ends, by the index of the session's last track. One that is
// missing, makes no sense or only leaves out the run-out is worked out from the standard gap.
func sessionEnds(tracks []volume.Track, ends map[int]int) (all []int) {
	for i, t := range tracks[:len(tracks)-1] {
		next := tracks[i+1]
		if next.Session == t.Session {
			continue
		}
		end, standard := ends[i], next.First-laterGap
		if t.Session == 1 && next.First-firstGap > t.First {
			standard = next.First - firstGap
		}
		if makesSense := end > t.First && end <= next.First-laterGap/2; !makesSense || end == standard-sector.RunOut {
			end = standard
		}
		all = append(all, end)
	}
	return append(all, ends[len(tracks)-1])
}

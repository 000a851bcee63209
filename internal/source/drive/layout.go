package drive

import (
	"bytes"
	"slices"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

var errNoLayout = fault.New(fault.DriveFailure, "the disc's table of contents cannot be read").
	Advise("if the disc is not blank, clean it or try another drive")

// readLayout returns the disc's tracks. It checks the drive's reports against each other, so that a drive that gets
// one of them wrong still gives the same tracks as any other.
func (d *Drive) readLayout() ([]volume.Track, error) {
	plain, err := d.askPlain()
	if err != nil {
		return nil, err
	}
	reply := askOptional(func() ([]byte, error) { return d.device.TOC(FullTOC) })
	full, byTrack := []report{parseFull(reply, asBinary), parseFull(reply, asBCD)}, d.askTracks()
	closed, found := mostTrustedReport(plain, full, byTrack)
	if !found {
		return nil, errNoLayout
	}
	l := layout{tracks: slices.Clone(closed.tracks), ends: map[int]int{}}
	if withSessions, ok := bestForSessions(closed, append(full, byTrack)); ok {
		l.takeSessions(withSessions)
	} else {
		d.findSessions(l.tracks)
	}
	l.ends[len(l.tracks)-1] = closed.end()
	if byTrack.confirms(closed) {
		l.addUnclosed(byTrack)
	}
	disc.SetLengths(l.tracks, l.sessionEnds())
	return l.tracks, nil
}

// askPlain returns the plain table of contents. It is empty if the drive is there and cannot give it.
func (d *Drive) askPlain() (report, error) {
	var reply []byte
	err := d.whenReady(func() (err error) {
		reply, err = d.device.TOC(PlainTOC)
		return err
	})
	if kind := failureOf(err); err != nil && kind != refused && kind != badSector {
		return report{}, d.explain(err)
	}
	return parsePlain(reply), nil
}

// layout is a disc's tracks while they are put together from several reports.
type layout struct {
	tracks []volume.Track
	// ends has the address after each session, by the index of its last track.
	ends map[int]int
}

// bestForSessions returns the report from which to take the sessions of the closed tracks. The plain table cannot
// settle a difference about sessions, so it picks the one with the most gaps of the standard size.
func bestForSessions(closed report, reports []report) (best report, ok bool) {
	reports = slices.DeleteFunc(
		slices.Clone(reports),
		func(a report) bool { return !a.confirms(closed) || !a.hasSessions() },
	)
	if len(reports) == 0 {
		return report{}, false
	}
	count := len(closed.tracks)
	return slices.MaxFunc(reports, func(x, y report) int { return x.standardGaps(count) - y.standardGaps(count) }), true
}

func (l *layout) takeSessions(from report) {
	for i, t := range from.tracks[:len(l.tracks)] {
		l.tracks[i].Session, l.ends[i] = t.Session, from.ends[t.Number]
	}
}

// addUnclosed adds the further tracks of a report, which are those of a session that was never closed.
func (l *layout) addUnclosed(from report) {
	lastClosed := l.tracks[len(l.tracks)-1].Session
	for _, t := range from.tracks[len(l.tracks):] {
		t.Session = max(t.Session, lastClosed+1)
		l.ends[len(l.tracks)] = from.ends[t.Number]
		l.tracks = append(l.tracks, t)
	}
}

// mostTrustedReport returns the report from which to take the tracks of the closed sessions: the first that another
// agrees with, or else the first that another confirms, or else the first that is plausible. Full has the full table,
// read in both ways.
func mostTrustedReport(plain report, full []report, byTrack report) (report, bool) {
	for _, supports := range []func(a, other report) bool{report.agrees, report.confirms} {
		if supports(byTrack, plain) || slices.ContainsFunc(full, func(a report) bool { return supports(a, plain) }) {
			return plain, true
		}
		if i := slices.IndexFunc(full, func(a report) bool { return supports(byTrack, a) }); i >= 0 {
			return full[i], true
		}
	}
	all := append([]report{plain, byTrack}, full...)
	i := slices.IndexFunc(all, report.isPlausible)
	return all[max(i, 0)], i >= 0
}

// findSessions is for a drive that has only the plain table. A track starts a
// session if it has a volume descriptor, or if the drive names it as the last session's first.
func (d *Drive) findSessions(tracks []volume.Track) {
	last := parsePlain(askOptional(func() ([]byte, error) { return d.device.TOC(LastSession) })).tracks
	hasDescriptor := func(t volume.Track) bool {
		data := make([]byte, Data)
		return d.readUnverified(data, t.First+iso.DescriptorSector) && bytes.HasPrefix(data, []byte(iso.PrimarySignature))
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

// sessionEnds returns the address after each session. An end that is unknown or impossible, or that only leaves out
// the run-out, is worked out from the standard gap before the next session.
func (l *layout) sessionEnds() (ends []int) {
	for i, t := range l.tracks[:len(l.tracks)-1] {
		next := l.tracks[i+1]
		if next.Session == t.Session {
			continue
		}
		end, standard := l.ends[i], next.First-laterGap
		if t.Session == 1 && next.First-firstGap > t.First {
			standard = next.First - firstGap
		}
		if isPossible := end > t.First && end <= next.First-laterGap/2; !isPossible || end == standard-sector.RunOut {
			end = standard
		}
		ends = append(ends, end)
	}
	return append(ends, l.ends[len(l.tracks)-1])
}

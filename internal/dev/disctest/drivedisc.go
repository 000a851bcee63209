package disctest

import (
	"maps"
	"math/rand/v2"
	"slices"

	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// Disc is what a Drive reads. A session ends where its last track does.
type Disc struct {
	Tracks []volume.Track
	// Sectors are the true raw sectors by address. What is absent cannot be read.
	Sectors map[int][]byte
}

// gapAfter is the standard number of sectors between a session and the next one's first track.
func gapAfter(session int) int {
	if session == 1 {
		return 11_400
	}
	return 6_900
}

func (d *Disc) addTrack(t volume.Track) {
	t.Number, t.SectorSize = len(d.Tracks)+1, sector.DataSize
	d.Tracks = append(d.Tracks, t)
}

// DiscOf returns a disc with a track for each session. A track ends in two unreadable run-out
// sectors if the standard gap leaves room for them, which synth.Disc does only after its last session.
func DiscOf(sessions []synth.Session) Disc {
	d := Disc{Sectors: map[int][]byte{}}
	for i, s := range sessions {
		end := s.First
		for raw := range slices.Chunk(s.Raw(sector.RawSize), sector.RawSize) {
			d.Sectors[end] = raw
			end++
		}
		if i+1 == len(sessions) || end+sector.RunOut+gapAfter(i+1) <= sessions[i+1].First {
			end += sector.RunOut
		}
		d.addTrack(volume.Track{Session: i + 1, First: s.First, Sectors: end - s.First})
	}
	return d
}

// WithTrackAt returns the disc with a data track divided in two, as a CD writer leaves it: the second part starts at
// first, after a pregap, and the run-out and run-in sectors between the parts cannot be read.
func (d Disc) WithTrackAt(first int) Disc {
	divided := Disc{Sectors: maps.Clone(d.Sectors)}
	for _, t := range d.Tracks {
		if end := t.End(); t.First < first && first < end {
			t.Sectors = first - sector.Pregap - t.First
			divided.addTrack(t)
			for address := t.End() - sector.RunOut; address < t.End()+sector.RunIn; address++ {
				delete(divided.Sectors, address)
			}
			t.First, t.Sectors = first, end-first
		}
		divided.addTrack(t)
	}
	return divided
}

// WithAudio returns the disc with one more track in its last session, of samples that
// never repeat. The pregap before it is silent, but for its run-in, which cannot be read.
func (d Disc) WithAudio(sectors int) Disc {
	d.Tracks, d.Sectors = slices.Clone(d.Tracks), maps.Clone(d.Sectors)
	last := &d.Tracks[len(d.Tracks)-1]
	first := last.End() + sector.Pregap
	if last.Audio { // between two audio tracks, a pregap counts to the earlier one
		last.Sectors += sector.Pregap
	}
	samples := rand.NewChaCha8([32]byte{byte(last.Number)})
	for address := first - sector.Pregap + sector.RunIn; address < first+sectors; address++ {
		d.Sectors[address] = make([]byte, sector.RawSize)
		if address >= first {
			_, _ = samples.Read(d.Sectors[address]) // never fails
		}
	}
	d.addTrack(volume.Track{Session: last.Session, Audio: true, First: first, Sectors: sectors})
	return d
}

func (d Disc) startsSession(track int) bool { return track == 0 || d.endsSession(track-1) }

func (d Disc) endsSession(track int) bool {
	return track+1 == len(d.Tracks) || d.Tracks[track+1].Session != d.Tracks[track].Session
}

// session returns the indexes of the first and the last track in a track's session.
func (d Disc) session(track int) (first, last int) {
	for first = track; !d.startsSession(first); {
		first--
	}
	for last = track; !d.endsSession(last); {
		last++
	}
	return first, last
}

// reach returns the address after a track and after the next track's pregap, if the session has one more.
func (d Disc) reach(track int) int {
	if d.endsSession(track) {
		return d.Tracks[track].End()
	}
	return d.Tracks[track+1].First
}

func (d Disc) isAudio(address int) (audio bool) {
	for _, t := range d.Tracks {
		if t.First <= address {
			audio = t.Audio
		}
	}
	return audio
}

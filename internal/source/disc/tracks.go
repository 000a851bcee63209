package disc

import (
	"slices"

	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// listTracks returns the tracks that the container lists, or else those of the spans. A track with no session gets the
// one that it lies in; sessions has the address at which each starts.
func (l *Layout) listTracks(m *sectorMap, sessions []int) []volume.Track {
	tracks := slices.Clone(l.Tracks)
	if tracks == nil {
		tracks = l.tracksOfSpans(m)
	}
	for i, t := range tracks {
		if t.Session == 0 {
			begun, _ := slices.BinarySearch(sessions, t.First+sector.Pregap+1)
			tracks[i].Session = max(begun, 1)
		}
	}
	return tracks
}

// tracksOfSpans returns a track for each track number in the spans. A data track gets the address at which the map has
// its sectors. Any other follows the track before it.
func (l *Layout) tracksOfSpans(m *sectorMap) (tracks []volume.Track) {
	next := 0
	for _, s := range l.Spans {
		t := volume.Track{
			Number: s.Number, Session: s.Session, Audio: s.Audio, SectorSize: s.Size,
			First: next + s.Gap + s.Lead, Sectors: max(s.sectors()-s.Lead, 0),
		}
		if first, ok := m.addressOf(s, s.Offset+int64(s.Lead)*int64(s.Stride)); ok && !s.Audio {
			t.First = first
		}
		next = t.End()
		if last := len(tracks) - 1; last >= 0 && tracks[last].Number == t.Number {
			tracks[last].Sectors += t.Sectors
		} else {
			tracks = append(tracks, t)
		}
	}
	return tracks
}

// SetLengths sets the length of each track from a table of contents, which gives only where each track starts and where
// each session ends (leadOuts). A track ends where the next one's pregap starts. Between two audio tracks the pregap
// counts as a part of the earlier one, as it does in a player. A track with no known end is left as it is.
func SetLengths(tracks []volume.Track, leadOuts []int) {
	for i := range tracks {
		t, end := &tracks[i], MaxAddress
		if i+1 < len(tracks) {
			end = tracks[i+1].First
			if areBothAudio := t.Audio && tracks[i+1].Audio; !areBothAudio && end-t.First > sector.Pregap {
				end -= sector.Pregap
			}
		}
		for _, leadOut := range leadOuts {
			if leadOut > t.First {
				end = min(end, leadOut)
			}
		}
		if end < MaxAddress {
			t.Sectors = max(end-t.First, 0)
		}
	}
}

// Links returns the addresses of the link sectors, where a CD writer stopped and started again if it wrote the tracks
// one by one. They are the last sectors of each track (the run-out) and the first of the next one's pregap (the
// run-in). They hold no data, and few drives can read them.
func Links(tracks []volume.Track) (addresses []int) {
	for i, t := range tracks {
		end, isFollowed := t.End(), i+1 < len(tracks) && tracks[i+1].Session == t.Session
		if isFollowed && tracks[i+1].First == end { // between audio tracks the pregap is a part of this one
			end -= sector.Pregap
		}
		last := end
		if isFollowed {
			last += sector.RunIn
		}
		for address := max(end-sector.RunOut, t.First); address < last; address++ {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

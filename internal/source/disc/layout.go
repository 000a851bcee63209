// Package disc turns the sectors of a disc into its files.
//
// Every container, and a drive, is reduced to a Layout: spans of sectors in
// files. The layout becomes one map from disc address to checked bytes, and the
// last session's directory is read through that map.
package disc

import (
	"bytes"
	"io"
	"slices"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// Limits of a disc.
const (
	MaxSpans    = 400 // 99 tracks, some in pieces
	MaxSessions = 99
	MaxAddress  = iso.MaxAddress
)

// Format is how sectors are stored: Size bytes of each, Stride bytes apart.
type Format struct{ Stride, Size int }

// FormatOf returns the format of sectors that follow each other at once, with or without a subchannel.
func FormatOf(stride int) Format { return Format{stride, min(stride, sector.RawSize)} }

// Samples is how an audio track's sound is stored.
type Samples int

// The forms of sound.
const (
	LittleEndian Samples = iota
	BigEndian
	Packed // in a format such as MP3, which is not read
)

// Span is a stretch of a file that a container says holds a track, or part of one.
type Span struct {
	Format
	File           *volume.File // with no Path if the container's file is missing
	Offset, Length int64        // in bytes
	Number         int
	Session        int // 0 if the container does not say
	Audio          bool
	Samples        Samples
	Gap            int // sectors before it that are not stored
	Lead           int // stored sectors before the track proper
	// Index is where a cue sheet starts the track, which some writers count as a disc address.
	Index int
	// Lost are the sectors of the file, by their number, that the rip could not read. Sound does not show it.
	Lost [][2]int
}

// stored returns how much of the span its file really has.
func (s Span) stored() int64 { return max(min(s.Length, s.File.Size-s.Offset), 0) }

func (s Span) sectors() int { return int(min(s.stored()/int64(s.Stride), MaxAddress)) }

// Layout is all that a container says about a disc. It is only a hint: what the
// sectors and directories say about themselves comes first.
type Layout struct {
	Container string
	Spans     []Span
	Tracks    []volume.Track // if the container lists them apart from the spans
	Problems  []fault.Problem
	// Drive is set by a drive that knows its table of contents.
	Drive *Drive
}

// Drive is what only a drive can tell.
type Drive struct {
	// Sessions has the address at which each session of data starts.
	Sessions []int
	// Raw has every sector as 2,352 bytes, by address.
	Raw *volume.File
}

// DetectFormat tells the sector size from where sync patterns or the first
// volume descriptor lie, with or without a stored pregap.
func DetectFormat(r io.ReaderAt) (Format, bool) {
	has := func(index, stride, at int, want string) bool {
		return bytes.Equal(volume.Peek(r, int64(index*stride+at), len(want)), []byte(want))
	}
	for _, index := range []int{iso.DescriptorSector, iso.DescriptorSector + sector.Pregap, 1} {
		for _, stride := range []int{sector.RawSize, sector.SubchannelSize} {
			if has(index, stride, 0, sector.Sync) && has(index+1, stride, 0, sector.Sync) {
				return FormatOf(stride), true
			}
		}
		for _, stride := range []int{sector.DataSize, sector.Mode2Size} {
			at := sector.DataOffset(nil, stride)
			if has(index, stride, at+1, "CD001") || has(index, stride, at+9, "CDROM") {
				return FormatOf(stride), true
			}
		}
	}
	return Format{}, false
}

// stretch is spans joined wherever a file holds them back to back, so that a
// wrong track boundary in a sheet does no harm.
type stretch struct {
	Span
	first  int     // the address by the container's account
	tracks []int64 // the offset at which each span starts
}

func (s *stretch) leadsTo(next Span) bool {
	return s.File == next.File && s.Offset+s.Length == next.Offset && s.Format == next.Format &&
		s.Audio == next.Audio && (next.Gap == 0 || next.Size == sector.RawSize)
}

func (l *Layout) stretches() (joined []stretch) {
	next := 0
	for _, s := range l.Spans {
		s.Length = s.stored()
		first := min(next+s.Gap, MaxAddress)
		next = first + s.sectors()
		if n := len(joined); n > 0 && joined[n-1].leadsTo(s) {
			joined[n-1].Length += s.Length
			joined[n-1].tracks = append(joined[n-1].tracks, s.Offset)
			continue
		}
		joined = append(joined, stretch{s, first, []int64{s.Offset}})
	}
	return joined
}

func (l *Layout) sectorMap() *sectorMap {
	m := &sectorMap{}
	for _, s := range l.stretches() {
		if s.Audio || s.Length == 0 {
			continue
		}
		if l.Drive == nil && s.Offset == 0 && s.Length == s.File.Size { // sheets get the mode wrong too
			if found, ok := DetectFormat(s.File); ok && found != s.Format {
				s.Format, s.tracks, m.sheetIsWrong = found, s.tracks[:1], true
			}
		}
		e := extent{store: newStore(s), offset: s.Offset, first: s.first, count: s.sectors()}
		m.extents = append(m.extents, e.byOwnAddresses()...)
	}
	m.tidy()
	return m
}

// listTracks returns the container's own list or else the spans', with the session of each track.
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

// tracksOfSpans gives each track the address at which the map holds its sectors.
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

// SetLengths works out the lengths of tracks from a table of contents, which has
// only where each starts and where each session ends. Before a track lies its
// pregap, which only between two audio tracks is part of the one before.
func SetLengths(tracks []volume.Track, leadOuts []int) {
	for i := range tracks {
		t, end := &tracks[i], MaxAddress
		if i+1 < len(tracks) {
			end = tracks[i+1].First
			if (!t.Audio || !tracks[i+1].Audio) && end-t.First > sector.Pregap {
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

// Links returns the addresses at which a CD writer stopped and started, if it wrote the tracks one by one:
// the end of each track, and the start of the next one's pregap. They hold nothing, and few drives can read them.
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

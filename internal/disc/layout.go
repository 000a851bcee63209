package disc

import (
	"bytes"
	"io"
	"slices"

	"pcdfs/internal/cdrom"
)

const (
	form2Size   = 2324
	maxSpans    = 400 // 99 tracks, some in pieces
	maxSessions = 99
	maxAddress  = 1 << 23 // 16 GiB
)

// format is how sectors are stored: size bytes of each, stride bytes apart.
type format struct{ stride, size int }

func formatOf(size int) format { return format{size, min(size, cdrom.RawSize)} }

func knownSize(size int) bool {
	return slices.Contains([]int{cdrom.DataSize, form2Size, cdrom.Mode2Size, cdrom.RawSize, cdrom.SubchannelSize}, size)
}

// span is a stretch of a file that a container says holds a track, or part of one.
type span struct {
	format
	file           *File
	offset, length int64 // in bytes
	number         int
	audio          bool
	gap            int // sectors before it that are not stored
	lead           int // stored sectors before the track proper
}

// stored returns how much of the span its file really has.
func (s span) stored() int64 { return max(min(s.length, s.file.Size-s.offset), 0) }

// layout is all that a container says about a disc. It is only a hint: what the
// sectors and directories say about themselves comes first.
type layout struct {
	container string
	spans     []span
	tracks    []Track // if the container lists them apart from the spans
	problems  []Problem
	// lastSession is set by a drive, which knows where that starts.
	lastSession *int
}

// parseBare lays out an image with no sheet.
func parseBare(file *File) (*layout, error) {
	f, ok := detectFormat(file, 0)
	if !ok {
		f = formatOf(cdrom.DataSize)
	}
	l := &layout{container: "raw image", spans: []span{{format: f, file: file, length: file.Size, number: 1}}}
	if f.size == cdrom.DataSize {
		l.container = "ISO image"
	}
	return l, nil
}

// detectFormat tells the sector size from where sync patterns or the first
// volume descriptor lie, with or without a stored pregap.
func detectFormat(r io.ReaderAt, offset int64) (format, bool) {
	has := func(sector, stride, at int, want string) bool {
		return bytes.Equal(read(r, offset+int64(sector*stride+at), len(want)), []byte(want))
	}
	for _, sector := range []int{descriptorSector, descriptorSector + cdrom.Pregap, 1} {
		for _, stride := range []int{cdrom.RawSize, cdrom.SubchannelSize} {
			if has(sector, stride, 0, cdrom.Sync) && has(sector+1, stride, 0, cdrom.Sync) {
				return formatOf(stride), true
			}
		}
		for _, stride := range []int{cdrom.DataSize, cdrom.Mode2Size} {
			at := formatOf(stride).dataOffset(nil)
			if has(sector, stride, at+1, "CD001") || has(sector, stride, at+9, "CDROM") {
				return formatOf(stride), true
			}
		}
	}
	return format{}, false
}

// stretch is spans joined wherever a file holds them back to back, so that a
// wrong track boundary in a sheet does no harm.
type stretch struct {
	span
	first int // the address by the container's account
}

func (l *layout) stretches() (joined []stretch) {
	next := 0
	for _, s := range l.spans {
		s.length = s.stored()
		first := min(next+s.gap, maxAddress)
		next = first + int(min(s.length/int64(s.stride), maxAddress))
		if n := len(joined); n > 0 {
			before := &joined[n-1]
			if before.file == s.file && before.offset+before.length == s.offset && before.format == s.format &&
				before.audio == s.audio && (s.gap == 0 || s.size == cdrom.RawSize) {
				before.length += s.length
				continue
			}
		}
		joined = append(joined, stretch{s, first})
	}
	return joined
}

func (l *layout) sectorMap() *sectorMap {
	m := &sectorMap{}
	for _, s := range l.stretches() {
		if s.audio {
			continue
		}
		if s.offset == 0 && s.length == s.file.Size { // sheets get the mode wrong too
			if f, ok := detectFormat(s.file, 0); ok {
				s.format = f
			}
		}
		e := extent{format: s.format, file: s.file, offset: s.offset, first: s.first, count: int(min(s.length/int64(s.stride), maxAddress))}
		m.extents = append(m.extents, e.byOwnAddresses()...)
	}
	m.tidy()
	return m
}

// listTracks returns the container's own list or else the spans', with the session of each track.
func (l *layout) listTracks(m *sectorMap, sessions []int) []Track {
	tracks := slices.Clone(l.tracks)
	if tracks == nil {
		tracks = l.tracksOfSpans(m)
	}
	for i, t := range tracks {
		begun, _ := slices.BinarySearch(sessions, t.First+cdrom.Pregap+1)
		tracks[i].Session = max(begun, 1)
	}
	return tracks
}

// tracksOfSpans gives each track the address at which the map holds its sectors.
func (l *layout) tracksOfSpans(m *sectorMap) (tracks []Track) {
	next := 0
	for _, s := range l.spans {
		sectors := int(s.stored()/int64(s.stride)) - s.lead
		t := Track{Number: s.number, Audio: s.audio, First: next + s.gap + s.lead, Sectors: max(sectors, 0), SectorSize: s.size}
		if first, ok := m.addressOf(s.file, s.offset+int64(s.lead)*int64(s.stride)); ok {
			t.First = first
		}
		if next = t.First + t.Sectors; len(tracks) > 0 && tracks[len(tracks)-1].Number == t.Number {
			tracks[len(tracks)-1].Sectors += t.Sectors
		} else {
			tracks = append(tracks, t)
		}
	}
	return tracks
}

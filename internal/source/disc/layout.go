// Package disc turns the sectors of a disc into its files.
//
// Every kind of disc image, and a drive, is first described as a Layout: which spans of which files hold the tracks.
// From that the package builds a sectorMap, which returns the checked bytes at any address of the disc. The ISO 9660
// directory of the last session is read through that map.
//
// Some terms: an address is the number of a sector on the disc. A session is one or more tracks that were written
// together; a Photo CD gets a session for each order at the lab. A pregap is the sectors before a track's proper start,
// usually 150. A raw sector has 2,352 bytes, which include its own address and a checksum, the EDC. A sector of 2,048
// bytes is only the data.
package disc

import (
	"bytes"
	"io"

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

// Format says how sectors are stored in a file: each has Size bytes, and starts Stride bytes after the one before.
// Stride is the larger if a subchannel or padding lies between them.
type Format struct{ Stride, Size int }

// FormatOf returns the Format of sectors that are stride bytes apart, with no padding. Any bytes beyond a raw sector
// are its subchannel.
func FormatOf(stride int) Format { return Format{stride, min(stride, sector.RawSize)} }

// Samples says how the samples of an audio track are stored.
type Samples int

// The ways to store samples.
const (
	LittleEndian Samples = iota
	BigEndian
	Packed // in a format such as MP3, which is not read
)

// Span is a part of a file that, according to the container, holds a track or a piece of one.
type Span struct {
	Format
	File           *volume.File // empty and with no Path if the container's file is missing
	Offset, Length int64        // in bytes
	Number         int          // of the track
	Session        int          // 0 if the container does not say
	Audio          bool
	Samples        Samples
	Gap            int // how many sectors of the disc come before it and are not stored
	Lead           int // how many of its first sectors are the track's pregap
	// Index is the track's INDEX 01 in a cue sheet. That should count sectors of the file, but some programs write an
	// address on the disc.
	Index int
	// Lost are the gaps where a rip could not read audio, each as the numbers of its first sector in the file and of
	// the sector after its last. Audio has no checksum, so only the sheet can tell.
	Lost [][2]int
}

// stored returns how many bytes of the span its file has. That is less than Length if the file is cut short.
func (s Span) stored() int64 { return max(min(s.Length, s.File.Size-s.Offset), 0) }

func (s Span) sectors() int { return int(min(s.stored()/int64(s.Stride), MaxAddress)) }

// Layout is all that a container says about a disc. Sheets are often wrong, so it is only a hint: the addresses in raw
// sectors and the positions in directories take precedence.
type Layout struct {
	Container string // the format's name, for people
	Spans     []Span
	Tracks    []volume.Track // if the container lists them apart from the spans
	Problems  []fault.Problem
	// Drive is set by a drive that knows its table of contents.
	Drive *Drive
}

// Drive is the part of a Layout that only a drive provides.
type Drive struct {
	// Sessions has the address at which each session of data starts.
	Sessions []int
	// Raw is the disc as raw sectors, from address 0 on.
	Raw *volume.File
}

// DetectFormat returns the sector format of an image, or false if it finds no sectors. It looks for the sync patterns
// of two raw sectors in a row, or for the first volume descriptor. The image may start with a pregap.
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
			if has(index, stride, at+1, "CD001") || has(index, stride, at+9, "CDROM") { // ISO 9660, or High Sierra
				return FormatOf(stride), true
			}
		}
	}
	return Format{}, false
}

// joinedSpan is one or more spans that a file holds back to back. They are treated as one, so that it does no harm if a
// sheet has the boundary between two tracks wrong.
type joinedSpan struct {
	Span
	first  int     // the address of its first sector, according to the container
	tracks []int64 // the offset at which each of the spans starts
}

// isContinuedBy reports whether next can be joined to s. A gap between them prevents that, unless the sectors are raw
// and so carry their own addresses.
func (s *joinedSpan) isContinuedBy(next Span) bool {
	isAdjacent := s.File == next.File && s.Offset+s.Length == next.Offset
	isAlike := s.Format == next.Format && s.Audio == next.Audio
	return isAdjacent && isAlike && (next.Gap == 0 || next.Size == sector.RawSize)
}

func (l *Layout) joinSpans() (joined []joinedSpan) {
	next := 0
	for _, s := range l.Spans {
		s.Length = s.stored()
		first := min(next+s.Gap, MaxAddress)
		next = first + s.sectors()
		if n := len(joined); n > 0 && joined[n-1].isContinuedBy(s) {
			joined[n-1].Length += s.Length
			joined[n-1].tracks = append(joined[n-1].tracks, s.Offset)
			continue
		}
		joined = append(joined, joinedSpan{s, first, []int64{s.Offset}})
	}
	return joined
}

// sectorMap returns the map of the layout's data sectors.
func (l *Layout) sectorMap() *sectorMap {
	m := &sectorMap{}
	for _, s := range l.joinSpans() {
		if s.Audio || s.Length == 0 {
			continue
		}
		// A sheet may state the wrong sector size. If the span is a whole file, its content can show the right one.
		if isWholeFile := s.Offset == 0 && s.Length == s.File.Size; isWholeFile && l.Drive == nil {
			if found, ok := DetectFormat(s.File); ok && found != s.Format {
				s.Format, s.tracks, m.sheetIsWrong = found, s.tracks[:1], true
			}
		}
		e := extent{storage: newStorage(s), offset: s.Offset, first: s.first, count: s.sectors()}
		m.extents = append(m.extents, e.splitByAddress()...)
	}
	m.removeOverlaps()
	return m
}

package container

import (
	"slices"
	"strings"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// cueFile is a FILE line of a cue sheet, with the tracks that follow it.
type cueFile struct {
	name   string
	kind   string // BINARY, WAVE and so on
	tracks []cueTrack
}

// cueTrack is a TRACK of a cue sheet.
type cueTrack struct {
	disc.Span
	// start is its first INDEX, where its pregap starts if that is stored. index1 is its INDEX 01, where the track
	// proper starts. Both count sectors from the start of the file, and are notGiven until their line is read.
	start, index1 int
	// statedSectors is its length from index1 on, which only the sheet of a rip states. It is 0 in others.
	statedSectors int
}

const notGiven = -1

// cueSheet is what has been read of a cue sheet so far.
type cueSheet struct {
	files     []cueFile
	number    int      // of the latest track
	session   int      // by the latest remark, or 0
	lostAudio [][2]int // as disc.Span.Lost
	isRip     bool     // pcdfs wrote it, with the gaps between sessions stored
	// postgap and statedSectors wait for the next TRACK line, to which they apply.
	postgap, statedSectors int
}

// cueSamples says how each type of FILE stores audio; the default is little-endian. A WAVE file counts as compressed
// unless findWaveSamples accepts it.
var cueSamples = map[string]disc.Samples{
	"MOTOROLA": disc.BigEndian, "WAVE": disc.Packed, "AIFF": disc.Packed, "MP3": disc.Packed, "FLAC": disc.Packed,
}

func parseCue(s *sheet) error {
	s.Container = "BIN/CUE"
	var c cueSheet
	lines := strings.Split(text.Decode(s.data), "\n")
	for i, line := range lines {
		if err := c.readLine(strings.TrimSpace(line)); err != nil {
			return lineError(i+1, err)
		}
	}
	frame := ReadRipFrame(lines)
	if t := c.lastTrack(); frame.IsCut && t != nil && t.start == notGiven {
		c.dropLastTrack() // the sheet is cut off before it says where that track lies
	}
	for _, f := range c.files {
		s.Spans = append(s.Spans, c.spansOf(f, s)...)
	}
	var listed []volume.Track
	for _, span := range s.Spans {
		listed = append(listed, volume.Track{Session: span.Session, Audio: span.Audio})
	}
	s.Problems = append(s.Problems, frame.problems(CensusOf(listed))...)
	return nil
}

// spansOf opens one of the data files of the sheet s, and returns where its tracks lie in it. Each track ends where the
// next one starts, and the last one at the end of the file.
func (c *cueSheet) spansOf(f cueFile, s *sheet) (spans []disc.Span) {
	isAudio := !slices.ContainsFunc(f.tracks, func(t cueTrack) bool { return !t.Audio })
	file := s.open(dataFile{name: f.name, mayBeRenamed: len(c.files) == 1, isAudio: isAudio})
	offset, samples := int64(0), cueSamples[f.kind]
	if start, isWave := findWaveSamples(file); isWave && isAudio {
		offset, samples = start, disc.LittleEndian
	}
	for i, t := range f.tracks {
		if i == 0 {
			t.start = 0
		}
		t.File, t.Offset, t.Length, t.Lead = file, offset, file.Size-offset, max(t.index1-t.start, 0)
		t.Samples, t.Index, t.Lost = samples, t.index1, c.lostAudio
		// If the file lacks the track before as well, this one's address is not known, and that one shows the loss.
		followsStoredTrack := i > 0 && spans[i-1].Length > 0
		if t.Audio && t.statedSectors > 0 && followsStoredTrack {
			t.extendToStatedLength()
		}
		if i+1 < len(f.tracks) {
			t.Length = min(t.Length, int64(max(f.tracks[i+1].start-t.start, 0))*int64(t.Stride))
		}
		offset += t.Length
		if startsSession := i > 0 && t.Session != f.tracks[i-1].Session; c.isRip && startsSession {
			t.skipPregap()
		}
		spans = append(spans, t.Span)
	}
	return spans
}

// skipPregap treats the track's stored pregap as a gap that is not stored. In a rip, the pregap of a session's first
// track is the thousands of zero sectors between two sessions, which need not be searched.
func (t *cueTrack) skipPregap() {
	size := min(int64(t.Lead)*int64(t.Stride), t.Length)
	t.Offset, t.Length, t.Gap, t.Lead = t.Offset+size, t.Length-size, t.Gap+t.Lead, 0
}

// extendToStatedLength gives an audio track of a rip the length that the sheet states, if the data file is cut short.
// The sectors that the file lacks are marked as lost, so that a shortened track does not pass for a whole one.
func (t *cueTrack) extendToStatedLength() {
	stride := int64(t.Stride)
	size := int64(t.index1+t.statedSectors) * stride
	if size <= t.File.Size {
		return
	}
	if cutOff := t.start - int(t.Offset/stride); cutOff > 0 { // the file ends within the track before
		t.Gap, t.Offset = t.Gap+cutOff, int64(t.start)*stride
	}
	t.Lost = append(slices.Clone(t.Lost), [2]int{int(t.File.Size / stride), t.index1 + t.statedSectors})
	t.File, t.Length = &volume.File{Path: t.File.Path, Size: size, ReaderAt: zeroPadded{t.File}}, size-t.Offset
}

// zeroPadded reads as zeros after the end of a file.
type zeroPadded struct{ file *volume.File }

func (z zeroPadded) ReadAt(p []byte, offset int64) (int, error) {
	stored := p[:max(min(z.file.Size-offset, int64(len(p))), 0)]
	if n, err := z.file.ReadAt(stored, offset); n < len(stored) {
		return n, err
	}
	clear(p[len(stored):])
	return len(p), nil
}

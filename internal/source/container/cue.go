package container

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

type cueFile struct {
	name   string
	kind   string // BINARY, WAVE and so on
	tracks []cueTrack
}

type cueTrack struct {
	disc.Span
	start, index1 int // in sectors from the start of the file; -1 until given
	promised      int // sectors from index1 on, by the remark of a rip
}

type cueSheet struct {
	files    []cueFile
	number   int
	session  int
	lost     [][2]int
	postgap  int
	promised int  // for the next track
	isRip    bool // made by pcdfs
}

var cueFileType = text.Pattern(`(?i)\s+(BINARY|MOTOROLA|WAVE|AIFF|MP3|FLAC)$`)

// MissingAudioRemark is how `pcdfs rip` notes audio that it could not read, with a
// first sector of the file and a count.
const MissingAudioRemark = "PCDFS-MISSING"

// ExtentRemark is how it notes where a track lies: its number, and then SESSION and the number of that.
const ExtentRemark = "PCDFS-EXTENT"

// PackedExtentRemark is the same in a rip of release f344ea2.
const PackedExtentRemark = "PCDFS-TRACK"

// cueSamples is how each type of file holds sound, unless it turns out to be a plain WAVE file.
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
	if t := c.lastTrack(); frame.IsCut && t != nil && t.start < 0 { // the sheet ends before it says where that lies
		last := &c.files[len(c.files)-1]
		last.tracks = last.tracks[:len(last.tracks)-1]
	}
	var listed []volume.Track
	for _, f := range c.files {
		audio := !slices.ContainsFunc(f.tracks, func(t cueTrack) bool { return !t.Audio })
		file, offset := s.open(f.name, len(c.files) == 1, audio), int64(0)
		samples := cueSamples[f.kind]
		if start, isWave := waveSamples(file); isWave && audio {
			offset, samples = start, disc.LittleEndian
		}
		for i, t := range f.tracks {
			if i == 0 {
				t.start = 0
			}
			t.File, t.Offset, t.Length, t.Lead = file, offset, file.Size-offset, max(t.index1-t.start, 0)
			t.Samples, t.Index, t.Lost = samples, t.index1, c.lost
			// If the track before is absent too, this one's address is not known, and the loss shows in that one.
			if t.Audio && t.promised > 0 && i > 0 && s.Spans[len(s.Spans)-1].Length > 0 {
				t.extendToPromise()
			}
			if i+1 < len(f.tracks) {
				t.Length = min(t.Length, int64(max(f.tracks[i+1].start-t.start, 0))*int64(t.Stride))
			}
			offset += t.Length
			if startsSession := i > 0 && t.Session != f.tracks[i-1].Session; c.isRip && startsSession {
				// Its pregap is the zeros between the sessions, which need not be searched.
				gap := min(int64(t.Lead)*int64(t.Stride), t.Length)
				t.Offset, t.Length, t.Gap, t.Lead = t.Offset+gap, t.Length-gap, t.Gap+t.Lead, 0
			}
			s.Spans = append(s.Spans, t.Span)
			listed = append(listed, volume.Track{Session: t.Session, Audio: t.Audio})
		}
	}
	s.Problems = append(s.Problems, frame.problems(CensusOf(listed))...)
	return nil
}

// extendToPromise gives a rip's audio track the length that the sheet states. What its file lacks of that is lost.
func (t *cueTrack) extendToPromise() {
	stride := int64(t.Stride)
	size := int64(t.index1+t.promised) * stride
	if size <= t.File.Size {
		return
	}
	if cutOff := t.start - int(t.Offset/stride); cutOff > 0 { // of the track before
		t.Gap, t.Offset = t.Gap+cutOff, int64(t.start)*stride
	}
	t.Lost = append(slices.Clone(t.Lost), [2]int{int(t.File.Size / stride), t.index1 + t.promised})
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

func (c *cueSheet) lastTrack() *cueTrack {
	if len(c.files) == 0 || len(c.files[len(c.files)-1].tracks) == 0 {
		return nil
	}
	tracks := c.files[len(c.files)-1].tracks
	return &tracks[len(tracks)-1]
}

func (c *cueSheet) readLine(line string) error {
	words := append(text.Words(line, "", ""), "", "", "", "", "")
	switch keyword := strings.ToUpper(words[0]); keyword {
	case "REM":
		if session, err := strconv.Atoi(words[2]); err == nil && strings.EqualFold(words[1], "SESSION") {
			c.session = session
		}
		if session, err := strconv.Atoi(words[4]); err == nil && words[1] == ExtentRemark {
			c.session, c.isRip = session, true
		}
		if i := slices.Index(words, "SECTORS"); i > 0 && (words[1] == ExtentRemark || words[1] == PackedExtentRemark) {
			count, _ := strconv.Atoi(words[i+1])
			c.promised = min(count, disc.MaxAddress)
		}
		if words[1] == MissingAudioRemark {
			first, _ := strconv.Atoi(words[2])
			count, _ := strconv.Atoi(words[3])
			c.lost = append(c.lost, [2]int{first, first + count})
		}
	case "FILE":
		return c.addFile(strings.TrimSpace(line[min(len(words[0]), len(line)):]))
	case "TRACK":
		return c.addTrack(strings.ToUpper(words[2]))
	case "INDEX", "PREGAP", "POSTGAP":
		t := c.lastTrack()
		if t == nil {
			return fmt.Errorf("%s comes before any TRACK", keyword)
		}
		at, err := frames(cmp.Or(words[2], words[1]))
		switch index, _ := strconv.Atoi(words[1]); {
		case keyword == "PREGAP":
			t.Gap += at
		case keyword == "POSTGAP":
			c.postgap = at
		case index == 1:
			t.index1 = at
		}
		if keyword == "INDEX" && t.start < 0 {
			t.start = at
		}
		return err
	}
	return nil
}

func (c *cueSheet) addFile(name string) error {
	if len(c.files) == disc.MaxSpans {
		return errors.New("there are more files than a CD has tracks")
	}
	kind := strings.ToUpper(strings.TrimSpace(cueFileType().FindString(name)))
	name = cueFileType().ReplaceAllString(name, "")
	if strings.HasPrefix(name, `"`) {
		name, _, _ = strings.Cut(name[1:], `"`)
	}
	f := cueFile{name: strings.Trim(name, "“”"), kind: kind}
	if t := c.lastTrack(); t != nil && t.start >= 0 && t.index1 < 0 { // only its pregap was in the file before
		f.tracks = []cueTrack{*t}
		before := &c.files[len(c.files)-1]
		before.tracks = before.tracks[:len(before.tracks)-1]
	}
	c.files = append(c.files, f)
	return nil
}

func (c *cueSheet) addTrack(mode string) error {
	if len(c.files) == 0 {
		return errors.New("TRACK comes before any FILE")
	}
	size := map[string]int{"AUDIO": sector.RawSize, "CDG": sector.SubchannelSize}[mode]
	audio := size != 0
	if !audio {
		size, _ = strconv.Atoi(mode[strings.Index(mode, "/")+1:])
	}
	if !knownSize(size) {
		return fmt.Errorf("the track mode %q is unknown", mode)
	}
	c.number++
	f := &c.files[len(c.files)-1]
	span := disc.Span{Format: disc.FormatOf(size), Number: c.number, Session: c.session, Audio: audio, Gap: c.postgap}
	f.tracks = append(f.tracks, cueTrack{Span: span, start: -1, index1: -1, promised: c.promised})
	c.postgap, c.promised = 0, 0
	return nil
}

package container

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// sheet is a file that describes a disc whose sectors are in other files.
type sheet struct {
	disc.Layout
	data []byte
	find Finder
	stem string // the sheet's name without its extension
	uses []*volume.File
}

// ErrAudioOnly is the verdict on a disc with no data track.
var ErrAudioOnly = fault.New(fault.OtherContent, "this is an audio CD: it has only audio tracks, and no pictures")

func readSheet(file *volume.File, find Finder, parse func(*sheet) error) *DiscImage {
	s := &sheet{
		data: volume.Peek(file, 0, int(file.Size)), find: find,
		stem: strings.TrimSuffix(path.Base(file.Path), path.Ext(file.Path)),
	}
	err := s.parse(parse)
	if err != nil && fault.CauseOf(err) == fault.OtherContent {
		return &DiscImage{Uses: s.uses, Unread: err}
	}
	return &DiscImage{Uses: s.uses, Layout: func() (*disc.Layout, error) { return &s.Layout, err }}
}

func (s *sheet) parse(parse func(*sheet) error) error {
	err := parse(s)
	hasData := slices.ContainsFunc(s.Spans, func(span disc.Span) bool { return !span.Audio })
	if len(s.Tracks) > 0 {
		hasData = slices.ContainsFunc(s.Tracks, func(t volume.Track) bool { return !t.Audio })
	}
	switch {
	case err != nil:
		s.uses = nil // the data files may still be readable without the sheet
		return err
	case len(s.Spans) == 0:
		return fault.New(fault.BadSheet, "the sheet lists no tracks")
	case len(s.Spans) > disc.MaxSpans:
		return fault.New(fault.BadSheet, "the sheet lists more tracks than a CD can have")
	case !hasData:
		return ErrAudioOnly
	case len(s.uses) == 0:
		return s.Problems[0].Err()
	}
	return nil
}

// open returns a data file. If it is missing it is reported, and stands in as an
// empty file. A disc's only file is often renamed together with its sheet.
func (s *sheet) open(name string, only, audio bool) *volume.File {
	file := s.find(name)
	for _, extension := range []string{path.Ext(name), ".bin", ".img", ".iso"} {
		if file == nil && only && extension != "" {
			file = s.find(s.stem + extension)
		}
	}
	if file == nil {
		problem := fault.Report("", fault.New(fault.AbsentFile, "the sheet lists %q, which is not beside it", name))
		problem.Harmless = audio
		s.Problems = append(s.Problems, problem)
		return &volume.File{ReaderAt: strings.NewReader("")}
	}
	if i := slices.IndexFunc(s.uses, func(used *volume.File) bool { return used.Path == file.Path }); i >= 0 {
		return s.uses[i]
	}
	s.uses = append(s.uses, file)
	return file
}

// addUnlistedTails adds what a file holds after its last listed track. People
// append later sessions to the first one's file, and keep the first one's sheet.
func (s *sheet) addUnlistedTails() {
	for _, file := range s.uses {
		var tail disc.Span
		for _, span := range s.Spans {
			if span.File == file {
				tail.Offset = max(tail.Offset, span.Offset+span.Length)
				if !span.Audio {
					tail.Format = span.Format
				}
			}
		}
		if tail.Stride > 0 && file.Size-tail.Offset >= int64(tail.Stride) {
			tail.File, tail.Length, tail.Number = file, file.Size-tail.Offset, s.Spans[len(s.Spans)-1].Number+1
			s.Spans = append(s.Spans, tail)
		}
	}
}

// waveSamples returns where the samples of a WAVE file with CD sound start.
func waveSamples(file *volume.File) (start int64, ok bool) {
	const cdSound = "\x01\x00\x02\x00\x44\xac\x00\x00\x10\xb1\x02\x00\x04\x00\x10\x00" // PCM, stereo, 44,100 Hz, 16 bits
	head := volume.Peek(file, 0, headSize)
	if !bytes.HasPrefix(head, []byte("RIFF")) || !bytes.Contains(head, []byte(cdSound)) {
		return 0, false
	}
	for at := int64(12); at+8 <= int64(len(head)); {
		name, size := string(head[at:at+4]), int64(binary.LittleEndian.Uint32(head[at+4:]))
		if name == "data" {
			return at + 8, true
		}
		at += 8 + size + size%2
	}
	return 0, false
}

func knownSize(size int) bool {
	sizes := []int{sector.DataSize, sector.Form2Size, sector.Mode2Size, sector.RawSize, sector.SubchannelSize}
	return slices.Contains(sizes, size)
}

// frames reads a time written as minutes:seconds:frames.
func frames(written string) (int, error) {
	var parts []int
	for part := range strings.SplitSeq(written, ":") {
		n, err := strconv.ParseUint(part, 10, 10)
		if err != nil {
			break
		}
		parts = append(parts, int(n))
	}
	if len(parts) != 3 || strings.Count(written, ":") != 2 {
		return 0, fmt.Errorf("%q is not a time such as 00:02:00", written)
	}
	return (parts[0]*60+parts[1])*sector.FramesPerSecond + parts[2], nil
}

func lineError(number int, err error) error {
	return fault.New(fault.BadSheet, "line %d: %w", number, err)
}

func errCorrupt(what string) error {
	return fault.New(fault.CorruptImage, "the %s is cut short or corrupt", what)
}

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

// sheet is a file that describes a disc whose sectors are in other files. Each format's parser fills in its Layout.
type sheet struct {
	disc.Layout
	data []byte // the sheet's own bytes
	find Finder
	stem string         // the sheet's name without its extension
	uses []*volume.File // the data files found so far
}

// ErrAudioOnly is the verdict on a disc with no data track.
var ErrAudioOnly = fault.New(fault.OtherContent, "this is an audio CD: it has only audio tracks, and no pictures")

// readSheet parses a sheet at once, since the caller must know which files belong to it. An error in the sheet is
// returned later, by Layout.
func readSheet(file *volume.File, find Finder, parse func(*sheet) error) *DiscImage {
	s := &sheet{
		data: volume.Peek(file, 0, int(file.Size)), find: find,
		stem: strings.TrimSuffix(path.Base(file.Path), path.Ext(file.Path)),
	}
	err := s.parse(parse)
	if fault.CauseOf(err) == fault.OtherContent {
		return &DiscImage{Uses: s.uses, Unread: err}
	}
	return &DiscImage{Uses: s.uses, Layout: func() (*disc.Layout, error) { return &s.Layout, err }}
}

// parse runs a format's parser, and checks that the result is a disc with data.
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
	case len(s.uses) == 0: // no data file was found, and open has reported each
		return s.Problems[0].Err()
	}
	return nil
}

// dataFile is a file that a sheet lists.
type dataFile struct {
	name string
	// mayBeRenamed lets a file with the sheet's own name stand in if there is none under name. People often rename a
	// sheet and its only data file together, without editing the sheet.
	mayBeRenamed bool
	// isAudio means that it holds only audio tracks, so no picture is lost if it is missing.
	isAudio bool
}

// open returns a data file, and adds it to s.uses. If it is missing, that is added to the sheet's problems, and an
// empty file with no path is returned.
func (s *sheet) open(listed dataFile) *volume.File {
	file := s.find(listed.name)
	if file == nil && listed.mayBeRenamed {
		file = s.findRenamed(path.Ext(listed.name))
	}
	if file == nil {
		problem := fault.Report("", fault.New(fault.AbsentFile, "the sheet lists %q, which is not beside it", listed.name))
		problem.Harmless = listed.isAudio
		s.Problems = append(s.Problems, problem)
		return &volume.File{ReaderAt: strings.NewReader("")}
	}
	if i := slices.IndexFunc(s.uses, func(used *volume.File) bool { return used.Path == file.Path }); i >= 0 {
		return s.uses[i]
	}
	s.uses = append(s.uses, file)
	return file
}

// findRenamed returns the file that has the sheet's name with the listed extension or a usual one, or nil.
func (s *sheet) findRenamed(listedExtension string) *volume.File {
	for _, extension := range []string{listedExtension, ".bin", ".img", ".iso"} {
		if extension == "" {
			continue
		}
		if file := s.find(s.stem + extension); file != nil {
			return file
		}
	}
	return nil
}

// findWaveSamples returns the offset of the samples in a WAVE file. It returns false for any other file, and if the
// samples are not in the format of a CD.
func findWaveSamples(file *volume.File) (start int64, ok bool) {
	const cdFormat = "\x01\x00\x02\x00\x44\xac\x00\x00\x10\xb1\x02\x00\x04\x00\x10\x00" // PCM, stereo, 44,100 Hz, 16 bits
	head := volume.Peek(file, 0, headSize)
	if !bytes.HasPrefix(head, []byte("RIFF")) || !bytes.Contains(head, []byte(cdFormat)) {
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

func isSectorSize(size int) bool {
	sizes := []int{sector.DataSize, sector.Form2Size, sector.Mode2Size, sector.RawSize, sector.SubchannelSize}
	return slices.Contains(sizes, size)
}

// parseTime reads a time written as minutes:seconds:frames, and returns it in frames. A frame is one sector.
func parseTime(written string) (int, error) {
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

func errCorruptFile(what string) error {
	return fault.New(fault.CorruptImage, "the %s is cut short or corrupt", what)
}

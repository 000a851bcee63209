package container

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/text"
)

// trackModes gives the sector size of each track mode, by the name that cdrdao and CHD use for it.
var trackModes = map[string]int{
	"AUDIO":          sector.RawSize,
	"MODE1":          sector.DataSize,
	"MODE1_RAW":      sector.RawSize,
	"MODE2":          sector.Mode2Size,
	"MODE2_FORM1":    sector.DataSize,
	"MODE2_FORM2":    sector.Form2Size,
	"MODE2_FORM_MIX": sector.Mode2Size,
	"MODE2_RAW":      sector.RawSize,
}

// tocReader reads cdrdao's sheets, where a track is a sequence of pieces of files and of zeros.
type tocReader struct {
	*sheet
	next disc.Span        // the current track, and the gap before its next piece
	ends map[string]int64 // for each data file, the offset after the last piece taken from it
}

func parseTOC(s *sheet) error {
	s.Container = "cdrdao TOC"
	r := tocReader{sheet: s, ends: map[string]int64{}}
	for i, line := range strings.Split(text.Decode(s.data), "\n") {
		if words := text.Words(line, "", "//"); len(words) > 0 && len(s.Spans) <= disc.MaxSpans {
			if err := r.readLine(words[0], words[1:]); err != nil {
				return lineError(i+1, err)
			}
		}
	}
	s.addUnlistedTails()
	return nil
}

func (r *tocReader) readLine(keyword string, args []string) error {
	var read func(args []string) error
	switch keyword {
	case "TRACK":
		read = r.startTrack
	case "ZERO", "SILENCE", "PREGAP":
		read = r.addGap
	case "DATAFILE":
		read = r.addDataPiece
	case "FILE", "AUDIOFILE":
		read = r.addAudioPiece
	default:
		return nil
	}
	switch {
	case len(args) == 0:
		return fmt.Errorf("%s has nothing after it", keyword)
	case keyword != "TRACK" && r.next.Number == 0:
		return fmt.Errorf("%s comes before any TRACK", keyword)
	}
	return read(args)
}

// startTrack reads the arguments of TRACK: a mode, and RW or RW_RAW if each sector is followed by its subchannel.
func (r *tocReader) startTrack(args []string) error {
	size := trackModes[args[0]]
	if size == 0 {
		return fmt.Errorf("the track mode %q is unknown", args[0])
	}
	r.next = disc.Span{
		Format:  disc.FormatOf(size),
		Number:  r.next.Number + 1,
		Audio:   args[0] == "AUDIO",
		Gap:     r.next.Gap,
		Samples: disc.BigEndian,
	}
	if len(args) > 1 && strings.HasPrefix(args[1], "RW") {
		r.next.Stride += sector.SubchannelSize - sector.RawSize
	}
	return nil
}

// addGap reads the length of some zeros that no file stores.
func (r *tocReader) addGap(args []string) error {
	length, err := r.length(args[len(args)-1])
	r.next.Gap += int(length / int64(r.next.Stride))
	return err
}

// length converts a length or position to bytes. It is a time, or else a number: of samples in an audio track, and of
// bytes in a data track.
func (r *tocReader) length(word string) (int64, error) {
	const bytesPerSample = 4
	if n, err := strconv.ParseUint(word, 10, 32); err == nil && r.next.Audio {
		return bytesPerSample * int64(n), nil
	} else if err == nil {
		return int64(n), nil
	}
	n, err := parseTime(word)
	return int64(n) * int64(r.next.Stride), err
}

// addDataPiece reads `DATAFILE "name" [#offset] [length]`. Without an offset, the piece follows the file's last one.
func (r *tocReader) addDataPiece(args []string) error {
	piece, lengths, err := r.readPiece(args, r.ends[args[0]])
	if err == nil {
		r.add(args[0], piece, lengths)
	}
	return err
}

// addAudioPiece reads `FILE "name" [SWAP] [#offset] start [length]`. The start counts from the offset, and both leave
// out the header of a WAVE file.
func (r *tocReader) addAudioPiece(args []string) error {
	piece, lengths, err := r.readPiece(args, 0)
	if err != nil {
		return err
	}
	if len(lengths) > 0 {
		piece.Offset, lengths = piece.Offset+lengths[0], lengths[1:]
	}
	if start, isWave := findWaveSamples(piece.File); isWave {
		piece.Offset, piece.Samples = piece.Offset+start, disc.LittleEndian
	}
	r.add(args[0], piece, lengths)
	return nil
}

// readPiece opens the file that args[0] names, and applies SWAP and #offset. It returns the other arguments in bytes.
func (r *tocReader) readPiece(args []string, defaultOffset int64) (piece disc.Span, lengths []int64, err error) {
	piece = r.next
	piece.File = r.open(dataFile{name: args[0], mayBeRenamed: len(r.ends) == 0, isAudio: piece.Audio})
	piece.Offset = defaultOffset
	for _, arg := range args[1:] {
		switch digits, isOffset := strings.CutPrefix(arg, "#"); {
		case isOffset:
			offset, err := strconv.ParseUint(digits, 10, 32)
			if err != nil {
				return piece, nil, errors.New("the offset after # is not a number")
			}
			piece.Offset = int64(offset)
		case arg == "SWAP":
			piece.Samples = disc.LittleEndian
		default:
			length, err := r.length(arg)
			if err != nil {
				return piece, nil, err
			}
			lengths = append(lengths, length)
		}
	}
	return piece, lengths, nil
}

// add appends a piece of the file name. It has the first of lengths, or else runs to the end of the file.
func (r *tocReader) add(name string, piece disc.Span, lengths []int64) {
	piece.Length = piece.File.Size - piece.Offset
	if len(lengths) > 0 && lengths[0] > 0 {
		piece.Length = lengths[0]
	}
	r.Spans = append(r.Spans, piece)
	r.ends[name], r.next.Gap = piece.Offset+piece.Length, 0
}

// addUnlistedTails adds a track for whatever a data file holds after its last listed track. People append later
// sessions to the file of the first, and keep the sheet that lists only the first.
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

package disc

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"pcdfs/internal/cdrom"
	"pcdfs/internal/text"
)

// trackModes are the sector sizes of the modes as cdrdao and CHD name them.
var trackModes = map[string]int{
	"AUDIO": cdrom.RawSize, "MODE1": cdrom.DataSize, "MODE1_RAW": cdrom.RawSize, "MODE2": cdrom.Mode2Size,
	"MODE2_FORM1": cdrom.DataSize, "MODE2_FORM2": form2Size, "MODE2_FORM_MIX": cdrom.Mode2Size, "MODE2_RAW": cdrom.RawSize,
}

// tocReader reads cdrdao's sheets, where a track is a sequence of pieces of files and of zeros.
type tocReader struct {
	*sheet
	next span // the current track, and the gap before its next piece
	ends map[string]int64
}

func parseTOC(s *sheet) error {
	s.container = "cdrdao TOC"
	r := tocReader{sheet: s, ends: map[string]int64{}}
	for i, line := range strings.Split(text.Decode(s.data), "\n") {
		if words := text.Words(line, "", "//"); len(words) > 0 && len(s.spans) <= maxSpans {
			if err := r.readLine(words[0], words[1:]); err != nil {
				return lineError(i+1, err)
			}
		}
	}
	return nil
}

func (r *tocReader) readLine(keyword string, args []string) error {
	switch keyword {
	case "TRACK", "ZERO", "SILENCE", "PREGAP", "DATAFILE", "FILE", "AUDIOFILE":
		if len(args) == 0 || keyword != "TRACK" && r.next.number == 0 {
			return fmt.Errorf("%s is incomplete or comes before any TRACK", keyword)
		}
	}
	switch keyword {
	case "TRACK":
		size := trackModes[args[0]]
		if size == 0 {
			return fmt.Errorf("the track mode %q is unknown", args[0])
		}
		r.next = span{format: formatOf(size), number: r.next.number + 1, audio: args[0] == "AUDIO", gap: r.next.gap}
		if len(args) > 1 && strings.HasPrefix(args[1], "RW") {
			r.next.stride += cdrom.SubchannelSize - cdrom.RawSize
		}
	case "ZERO", "SILENCE", "PREGAP":
		length, err := r.length(args[len(args)-1])
		r.next.gap += int(length / int64(r.next.stride))
		return err
	case "DATAFILE", "FILE", "AUDIOFILE":
		return r.addPiece(args[0], args[1:], keyword != "DATAFILE")
	}
	return nil
}

// length reads a time, or a number of bytes or audio samples, as bytes.
func (r *tocReader) length(word string) (int64, error) {
	if n, err := strconv.ParseUint(word, 10, 32); err == nil && r.next.audio {
		return 4 * int64(n), nil
	} else if err == nil {
		return int64(n), nil
	}
	n, err := frames(word)
	return int64(n) * int64(r.next.stride), err
}

func (r *tocReader) addPiece(name string, args []string, hasStart bool) error {
	piece := r.next
	piece.file, piece.offset = r.open(name, len(r.ends) == 0, piece.audio), r.ends[name]
	if hasStart {
		piece.offset = 0
	}
	var lengths []int64
	for _, arg := range args {
		if digits, isOffset := strings.CutPrefix(arg, "#"); isOffset {
			n, err := strconv.ParseUint(digits, 10, 32)
			if piece.offset = int64(n); err != nil {
				return errors.New("the offset after # is not a number")
			}
		} else if arg != "SWAP" {
			n, err := r.length(arg)
			if lengths = append(lengths, n); err != nil {
				return err
			}
		}
	}
	if hasStart && len(lengths) > 0 {
		piece.offset, lengths = piece.offset+lengths[0], lengths[1:]
	}
	if piece.length = piece.file.Size - piece.offset; len(lengths) > 0 && lengths[0] > 0 {
		piece.length = lengths[0]
	}
	r.spans, r.ends[name], r.next.gap = append(r.spans, piece), piece.offset+piece.length, 0
	return nil
}

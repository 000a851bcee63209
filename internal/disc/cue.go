package disc

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/cdrom"
	"pcdfs/internal/text"
)

type cueFile struct {
	name   string
	tracks []cueTrack
}

type cueTrack struct {
	span
	start, index1 int // in sectors from the start of the file; -1 until given
}

type cueSheet struct {
	files   []cueFile
	number  int
	postgap int
}

var cueFileType = regexp.MustCompile(`(?i)\s+(BINARY|MOTOROLA|WAVE|AIFF|MP3|FLAC)$`)

func parseCue(s *sheet) error {
	s.container = "BIN/CUE"
	var c cueSheet
	for i, line := range strings.Split(text.Decode(s.data), "\n") {
		if err := c.readLine(strings.TrimSpace(line)); err != nil {
			return lineError(i+1, err)
		}
	}
	for _, f := range c.files {
		audio := !slices.ContainsFunc(f.tracks, func(t cueTrack) bool { return !t.audio })
		file, offset := s.open(f.name, len(c.files) == 1, audio), int64(0)
		for i, t := range f.tracks {
			if i == 0 {
				t.start = 0
			}
			t.file, t.offset, t.length, t.lead = file, offset, file.Size-offset, max(t.index1-t.start, 0)
			if i+1 < len(f.tracks) {
				t.length = min(t.length, int64(max(f.tracks[i+1].start-t.start, 0))*int64(t.stride))
			}
			s.spans = append(s.spans, t.span)
			offset += t.length
		}
	}
	return nil
}

func (c *cueSheet) lastTrack() *cueTrack {
	if len(c.files) == 0 || len(c.files[len(c.files)-1].tracks) == 0 {
		return nil
	}
	tracks := c.files[len(c.files)-1].tracks
	return &tracks[len(tracks)-1]
}

func (c *cueSheet) readLine(line string) error {
	words := append(text.Words(line, "", ""), "", "", "")
	switch keyword := strings.ToUpper(words[0]); keyword {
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
			t.gap += at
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
	if len(c.files) == maxSpans {
		return errors.New("there are more files than a CD has tracks")
	}
	name = cueFileType.ReplaceAllString(name, "")
	if strings.HasPrefix(name, `"`) {
		name, _, _ = strings.Cut(name[1:], `"`)
	}
	f := cueFile{name: strings.Trim(name, "“”")}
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
	size := map[string]int{"AUDIO": cdrom.RawSize, "CDG": cdrom.SubchannelSize}[mode]
	audio := size != 0
	if !audio {
		size, _ = strconv.Atoi(mode[strings.Index(mode, "/")+1:])
	}
	if !knownSize(size) {
		return fmt.Errorf("the track mode %q is unknown", mode)
	}
	c.number++
	f := &c.files[len(c.files)-1]
	f.tracks = append(f.tracks, cueTrack{span{format: formatOf(size), number: c.number, audio: audio, gap: c.postgap}, -1, -1})
	c.postgap = 0
	return nil
}

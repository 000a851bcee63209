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
	"pcdfs/internal/text"
)

func (c *cueSheet) lastTrack() *cueTrack {
	if len(c.files) == 0 || len(c.files[len(c.files)-1].tracks) == 0 {
		return nil
	}
	tracks := c.files[len(c.files)-1].tracks
	return &tracks[len(tracks)-1]
}

func (c *cueSheet) dropLastTrack() {
	f := &c.files[len(c.files)-1]
	f.tracks = f.tracks[:len(f.tracks)-1]
}

// readLine takes in one line. Keywords that do not affect the layout, such as TITLE, are ignored.
func (c *cueSheet) readLine(line string) error {
	words := append(text.Words(line, "", ""), "", "", "", "", "") // so that a word that is absent reads as ""
	switch keyword := strings.ToUpper(words[0]); keyword {
	case "REM":
		c.readRemark(words[1:])
	case "FILE":
		return c.addFile(strings.TrimSpace(line[min(len(words[0]), len(line)):]))
	case "TRACK":
		return c.addTrack(strings.ToUpper(words[2]))
	case "INDEX", "PREGAP", "POSTGAP":
		return c.readTime(keyword, words[1:])
	}
	return nil
}

// readRemark takes in the words after REM: "SESSION 2", as other programs write it, or one of a rip's own remarks.
func (c *cueSheet) readRemark(words []string) {
	switch name := words[0]; {
	case strings.EqualFold(name, "SESSION"):
		if session, err := strconv.Atoi(words[1]); err == nil {
			c.session = session
		}
	case name == ExtentRemark, name == PackedExtentRemark:
		if session, err := strconv.Atoi(words[3]); err == nil && name == ExtentRemark {
			c.session, c.isRip = session, true
		}
		if i := slices.Index(words, "SECTORS"); i >= 0 {
			count, _ := strconv.Atoi(words[i+1])
			c.statedSectors = min(count, disc.MaxAddress)
		}
	case name == MissingAudioRemark:
		first, _ := strconv.Atoi(words[1])
		count, _ := strconv.Atoi(words[2])
		c.lostAudio = append(c.lostAudio, [2]int{first, first + count})
	}
}

// readTime takes in a line such as "INDEX 01 00:02:00" or "PREGAP 00:02:00". PREGAP and POSTGAP give the length of a
// gap that the file does not store.
func (c *cueSheet) readTime(keyword string, args []string) error {
	t := c.lastTrack()
	if t == nil {
		return fmt.Errorf("%s comes before any TRACK", keyword)
	}
	sectors, err := parseTime(cmp.Or(args[1], args[0]))
	if err != nil {
		return err
	}
	switch keyword {
	case "PREGAP":
		t.Gap += sectors
	case "POSTGAP":
		c.postgap = sectors
	case "INDEX":
		if t.start == notGiven {
			t.start = sectors
		}
		if index, _ := strconv.Atoi(args[0]); index == 1 {
			t.index1 = sectors
		}
	}
	return nil
}

var cueFileType = text.Pattern(`(?i)\s+(BINARY|MOTOROLA|WAVE|AIFF|MP3|FLAC)$`)

// addFile takes in what follows FILE: a name, with or without quotes, and usually a type.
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
	if t := c.lastTrack(); t != nil && t.start != notGiven && t.index1 == notGiven {
		// Only this track's pregap is in the file before. The track itself belongs to the new one.
		f.tracks = []cueTrack{*t}
		c.dropLastTrack()
	}
	c.files = append(c.files, f)
	return nil
}

// addTrack starts a track whose mode is AUDIO, CDG, or a name and a sector size such as MODE2/2352.
func (c *cueSheet) addTrack(mode string) error {
	if len(c.files) == 0 {
		return errors.New("TRACK comes before any FILE")
	}
	size := map[string]int{"AUDIO": sector.RawSize, "CDG": sector.SubchannelSize}[mode]
	audio := size != 0
	if !audio {
		size, _ = strconv.Atoi(mode[strings.Index(mode, "/")+1:])
	}
	if !isSectorSize(size) {
		return fmt.Errorf("the track mode %q is unknown", mode)
	}
	c.number++
	f := &c.files[len(c.files)-1]
	span := disc.Span{Format: disc.FormatOf(size), Number: c.number, Session: c.session, Audio: audio, Gap: c.postgap}
	f.tracks = append(f.tracks, cueTrack{Span: span, start: notGiven, index1: notGiven, statedSectors: c.statedSectors})
	c.postgap, c.statedSectors = 0, 0
	return nil
}

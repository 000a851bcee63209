package container

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// Each entry of a CD's table of contents has a "point", which is a track's number or a code such as that for the end of
// a session (the lead-out), and "control" bits, of which one marks a data track.
const (
	lastTrackPoint = 99
	leadOutPoint   = 0xA2
	dataControl    = 4
)

// parseCCD reads CloneCD's sheet, an INI file with an [Entry] section for each entry of the table of contents. The .img
// file has only raw sectors, so the sheet is needed just for the list of tracks.
func parseCCD(s *sheet) error {
	s.Container = "CloneCD"
	file := s.open(dataFile{name: s.stem + ".img", mayBeRenamed: true})
	s.Spans = []disc.Span{{Format: disc.FormatOf(sector.RawSize), File: file, Length: file.Size}}

	var leadOuts []int
	for section := range strings.SplitSeq(strings.ToLower(text.Decode(s.data)), "[") {
		if !strings.HasPrefix(section, "entry") {
			continue
		}
		values := ccdValues(section)
		switch point := values["point"]; {
		case point == leadOutPoint:
			leadOuts = append(leadOuts, values["plba"])
		case point >= 1 && point <= lastTrackPoint && len(s.Tracks) < lastTrackPoint:
			s.Tracks = append(s.Tracks, volume.Track{
				Number: point, Session: values["session"], Audio: values["control"]&dataControl == 0,
				First: values["plba"], SectorSize: sector.RawSize,
			})
		}
	}
	slices.SortStableFunc(s.Tracks, func(a, b volume.Track) int { return cmp.Compare(a.First, b.First) })
	disc.SetLengths(s.Tracks, leadOuts)
	s.addCCDAudio(file, leadOuts)
	return nil
}

// ccdValues returns the numbers in a section's key=value lines. The key "plba" has the entry's address.
func ccdValues(section string) map[string]int {
	values := map[string]int{}
	for line := range strings.Lines(section) {
		key, value, _ := strings.Cut(line, "=")
		n, _ := strconv.ParseInt(strings.TrimSpace(value), 0, 32) // only the numbers are needed
		values[strings.TrimSpace(key)] = int(n)
	}
	return values
}

// addCCDAudio adds a span for each audio track. Audio sectors have no addresses, so their offsets must be worked out.
// The image is taken to leave out the gaps between sessions, unless it is long enough to hold them.
func (s *sheet) addCCDAudio(file *volume.File, leadOuts []int) {
	holdsGaps := len(leadOuts) > 0 && file.Size >= int64(slices.Max(leadOuts))*sector.RawSize
	omitted := 0
	for i, t := range s.Tracks {
		if i > 0 && t.Session != s.Tracks[i-1].Session && !holdsGaps {
			omitted += t.First - s.Tracks[i-1].End()
		}
		if t.Audio && t.First >= omitted {
			s.Spans = append(s.Spans, disc.Span{
				Format: disc.FormatOf(sector.RawSize), File: file, Number: t.Number, Audio: true,
				Offset: int64(t.First-omitted) * sector.RawSize, Length: int64(t.Sectors) * sector.RawSize,
			})
		}
	}
}

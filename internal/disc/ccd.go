package disc

import (
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/cdrom"
	"pcdfs/internal/text"
)

// parseCCD reads CloneCD's sheets. The image is raw throughout, so the sheet
// is needed only for its table of contents.
func parseCCD(s *sheet) error {
	s.container = "CloneCD"
	file := s.open(s.stem+".img", true, false)
	s.spans = []span{{format: formatOf(cdrom.RawSize), file: file, length: file.Size}}

	const leadOut, dataFlag = 0xA2, 4
	var starts []int
	for section := range strings.SplitSeq(strings.ToLower(text.Decode(s.data)), "[") {
		if !strings.HasPrefix(section, "entry") {
			continue
		}
		values := map[string]int{}
		for line := range strings.Lines(section) {
			key, value, _ := strings.Cut(line, "=")
			n, _ := strconv.ParseInt(strings.TrimSpace(value), 0, 32) // the list is only shown
			values[strings.TrimSpace(key)] = int(n)
		}
		point := values["point"]
		if point >= 1 && point <= 99 && len(s.tracks) < 99 {
			s.tracks = append(s.tracks, Track{Number: point, Audio: values["control"]&dataFlag == 0, First: values["plba"], SectorSize: cdrom.RawSize})
		}
		if point <= 99 || point == leadOut {
			starts = append(starts, values["plba"])
		}
	}
	slices.Sort(starts)
	for i, t := range s.tracks {
		if next, _ := slices.BinarySearch(starts, t.First+1); next < len(starts) {
			s.tracks[i].Sectors = starts[next] - t.First
		}
	}
	return nil
}

package container

import (
	"strconv"
	"strings"

	"pcdfs/internal/source/container/chd"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// parseCHD returns the layout of a CHD. Its content is the tracks one after the other, in frames of 2,448 bytes. Each
// frame starts with one sector, whatever that sector's size, and each track is padded to a multiple of four frames.
func parseCHD(file *volume.File, cache *chd.Cache) (*disc.Layout, error) {
	content, err := chd.Open(file, cache)
	if err != nil {
		return nil, err
	}
	file = &volume.File{Path: file.Path, Size: content.Size, ReaderAt: content}
	l := &disc.Layout{Container: "CHD"}
	if len(content.Tracks) == 0 { // an ISO image that was packed as a whole
		l.Spans = []disc.Span{{Format: disc.FormatOf(sector.DataSize), File: file, Length: file.Size, Number: 1}}
	}
	offset, postgap := int64(0), 0
	for i, line := range content.Tracks {
		track := parseCHDTrack(line)
		s := disc.Span{
			Format:  disc.Format{Stride: sector.SubchannelSize, Size: trackModes[track["TYPE"]]},
			File:    file,
			Offset:  offset,
			Length:  int64(track.count("FRAMES")) * sector.SubchannelSize,
			Number:  i + 1,
			Audio:   track["TYPE"] == "AUDIO",
			Gap:     postgap,
			Samples: disc.BigEndian,
		}
		if s.Size == 0 {
			return nil, errCorruptFile("CHD's track list")
		}
		if isPregapStored := strings.HasPrefix(track["PGTYPE"], "V"); isPregapStored {
			s.Lead = track.count("PREGAP")
		} else {
			s.Gap += track.count("PREGAP")
		}
		l.Spans = append(l.Spans, s)
		paddedFrames := (track.count("FRAMES") + 3) / 4 * 4
		offset, postgap = offset+int64(paddedFrames)*sector.SubchannelSize, track.count("POSTGAP")
	}
	return l, nil
}

// chdTrack has the fields of a line such as "TRACK:1 TYPE:MODE2_RAW FRAMES:900", by their names.
type chdTrack map[string]string

func parseCHDTrack(line string) chdTrack {
	track := chdTrack{}
	for field := range strings.FieldsSeq(line) {
		name, value, _ := strings.Cut(field, ":")
		track[name] = value
	}
	return track
}

// count returns a field that is a number of frames, or 0 if it is absent, as the gaps are in older files.
func (t chdTrack) count(name string) int {
	const bits = 22 // more than any CD needs
	n, _ := strconv.ParseUint(t[name], 10, bits)
	return int(n)
}

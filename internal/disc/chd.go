package disc

import (
	"strconv"
	"strings"

	"pcdfs/internal/cdrom"
	"pcdfs/internal/chd"
)

// parseCHD lays out a CHD's tracks. Whatever its mode, a sector starts a frame
// of 2448 bytes, and each track is padded to a multiple of four frames.
func parseCHD(file *File) (*layout, error) {
	content, err := chd.Open(file)
	if err != nil {
		return nil, err
	}
	file = &File{Size: content.Size, ReaderAt: content}
	l := &layout{container: "CHD"}
	if len(content.Tracks) == 0 { // an image packed as a whole
		l.spans = []span{{format: formatOf(cdrom.DataSize), file: file, length: file.Size, number: 1}}
	}
	offset, postgap := int64(0), 0
	for i, line := range content.Tracks {
		fields := map[string]string{}
		for field := range strings.FieldsSeq(line) {
			key, value, _ := strings.Cut(field, ":")
			fields[key] = value
		}
		count := func(key string) int {
			n, _ := strconv.ParseUint(fields[key], 10, 22) // absent in older files
			return int(n)
		}
		s := span{
			format: format{cdrom.SubchannelSize, trackModes[fields["TYPE"]]}, file: file, offset: offset,
			length: int64(count("FRAMES")) * cdrom.SubchannelSize, number: i + 1, audio: fields["TYPE"] == "AUDIO", gap: postgap,
		}
		if s.size == 0 {
			return nil, errCorrupt("CHD's track list")
		}
		if strings.HasPrefix(fields["PGTYPE"], "V") { // the pregap is stored
			s.lead = count("PREGAP")
		} else {
			s.gap += count("PREGAP")
		}
		l.spans = append(l.spans, s)
		offset, postgap = offset+int64((count("FRAMES")+3)&^3)*cdrom.SubchannelSize, count("POSTGAP")
	}
	return l, nil
}

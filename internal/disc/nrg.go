package disc

import (
	"encoding/binary"

	"pcdfs/internal/cdrom"
)

// nrgIndex returns where the chunks that end a Nero image begin.
func nrgIndex(file *File) (offset int64, ok bool) {
	switch tail := read(file, file.Size-12, 12); {
	case len(tail) < 12:
		return 0, false
	case string(tail[:4]) == "NER5":
		return bigEndian(tail[4:]), true
	default:
		return bigEndian(tail[8:]), string(tail[4:8]) == "NERO"
	}
}

// bigEndian reads a number of 4 or 8 bytes.
func bigEndian(b []byte) int64 {
	if len(b) == 4 {
		return int64(binary.BigEndian.Uint32(b))
	}
	return int64(binary.BigEndian.Uint64(b))
}

var nrgSizes = map[int64]int{
	0: cdrom.DataSize, 2: cdrom.DataSize, 3: cdrom.Mode2Size, 5: cdrom.RawSize, 6: cdrom.RawSize, 7: cdrom.RawSize,
	15: cdrom.SubchannelSize, 16: cdrom.SubchannelSize, 17: cdrom.SubchannelSize,
}

func parseNRG(file *File) (*layout, error) {
	corrupt := errCorrupt("Nero image's track list")
	at, _ := nrgIndex(file)
	if at < 0 || at > file.Size || file.Size-at > maxSheetSize {
		return nil, corrupt
	}
	l, end := &layout{container: "Nero NRG"}, int64(0)
	add := func(size int, mode, offset, length int64) *span {
		l.spans = append(l.spans, span{
			format: formatOf(size), file: file, offset: offset, length: length, number: len(l.spans) + 1, audio: mode == 7 || mode == 16,
		})
		return &l.spans[len(l.spans)-1]
	}
	for chunks := read(file, at, int(file.Size-at)); len(chunks) >= 8 && string(chunks[:4]) != "END!"; {
		id, size := string(chunks[:4]), bigEndian(chunks[4:8])
		if size > int64(len(chunks)-8) {
			return nil, corrupt
		}
		body := chunks[8 : 8+size]
		chunks = chunks[8+size:]
		switch w := map[string]int{"DAOI": 4, "DAOX": 8, "ETNF": 4, "ETN2": 8}[id]; id { // the width of an offset
		case "DAOI", "DAOX": // disc at once: pregaps are stored
			for body = body[min(22, len(body)):]; len(body) >= 18+3*w; body = body[18+3*w:] {
				sectorSize := int(binary.BigEndian.Uint16(body[12:]))
				pregap, start, stop := bigEndian(body[18:][:w]), bigEndian(body[18+w:][:w]), bigEndian(body[18+2*w:][:w])
				if !knownSize(sectorSize) || pregap < 0 || start < pregap || stop < start {
					return nil, corrupt
				}
				add(sectorSize, int64(body[14]), pregap, stop-pregap).lead = int(min((start-pregap)/int64(sectorSize), maxAddress))
			}
		case "ETNF", "ETN2": // track at once: pregaps are neither stored nor always counted
			for ; len(body) >= 3*w+8; body = body[3*w+8:] {
				offset, length, mode, first := bigEndian(body[:w]), bigEndian(body[w:2*w]), bigEndian(body[2*w:][:4]), bigEndian(body[2*w+4:][:4])
				if nrgSizes[mode] == 0 || offset < 0 || length < 0 {
					return nil, corrupt
				}
				if s := add(nrgSizes[mode], mode, offset, length); s.number > 1 {
					s.gap = int(min(max(first-end, cdrom.Pregap), maxAddress))
				}
				end = first + length/int64(nrgSizes[mode])
			}
		}
	}
	if len(l.spans) == 0 || len(l.spans) > maxSpans {
		return nil, corrupt
	}
	return l, nil
}

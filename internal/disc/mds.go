package disc

import (
	"encoding/binary"
	"errors"

	"pcdfs/internal/cdrom"
)

const mdsSignature = "MEDIA DESCRIPTOR"

// parseMDS reads Alcohol's sheets: a header, then a block for each session, and
// in each of those a block for each entry of the table of contents.
func parseMDS(s *sheet) error {
	const sessionSize, trackSize = 24, 80
	s.container = "Alcohol MDS/MDF"
	le, corrupt := binary.LittleEndian, errCorrupt("MDS file")
	block := func(table uint32, i, size int) []byte {
		if at := int64(table) + int64(i*size); at+int64(size) <= int64(len(s.data)) {
			return s.data[at:][:size]
		}
		return nil
	}
	header := block(0, 0, 88)
	if header == nil {
		return corrupt
	}
	if header[16] > 1 {
		return errors.New("MDS version 2 is encrypted; convert the image to BIN/CUE with Daemon Tools")
	}
	file, end := s.open(s.stem+".mdf", true, false), 0
	for i := range min(int(le.Uint16(header[0x14:])), maxSessions) {
		session := block(le.Uint32(header[0x50:]), i, sessionSize)
		if session == nil {
			return corrupt
		}
		for j := range int(session[10]) {
			t := block(le.Uint32(session[20:]), j, trackSize)
			if t == nil {
				return corrupt
			}
			if t[4] < 1 || t[4] > 99 {
				continue
			}
			stride, first, offset := int(le.Uint16(t[16:])), int(int32(le.Uint32(t[36:]))), int64(le.Uint64(t[40:]))
			size := stride
			if t[1] != 0 {
				size -= cdrom.SubchannelSize - cdrom.RawSize
			}
			if !knownSize(size) || offset < 0 {
				return corrupt
			}
			if n := len(s.spans); n > 0 { // a track ends where the next begins
				before := &s.spans[n-1]
				before.length = max(offset-before.offset, 0)
				end += int(min(before.length/int64(before.stride), maxAddress))
			}
			s.spans = append(s.spans, span{
				format: format{stride, min(size, cdrom.RawSize)}, file: file, offset: offset, length: file.Size - offset,
				number: int(t[4]), audio: t[0]&7 == 1, gap: max(first-end, 0),
			})
			end = max(first, end)
		}
	}
	return nil
}

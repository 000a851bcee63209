package synth

import (
	"encoding/binary"

	"pcdfs/internal/cdrom"
)

// Raw returns the session as Mode 2 Form 1 sectors of 2048, 2336, 2352 or 2448 bytes.
func (s Session) Raw(size int) []byte {
	if size == cdrom.DataSize {
		return s.Data
	}
	var out []byte
	for i := range len(s.Data) / sector {
		var raw [cdrom.SubchannelSize]byte
		frame := s.First + i + cdrom.Pregap
		copy(raw[:], cdrom.Sync)
		for k, v := range []int{frame / 75 / 60, frame / 75 % 60, frame % 75} {
			raw[12+k] = byte(v/10<<4 | v%10)
		}
		raw[15], raw[18], raw[22] = 2, 8, 8
		copy(raw[24:], s.Data[i*sector:][:sector])
		binary.LittleEndian.PutUint32(raw[2072:], cdrom.EDC(raw[16:2072]))
		cdrom.WriteParity(raw[:])
		out = append(out, raw[max(cdrom.RawSize-size, 0):][:size]...)
	}
	return out
}

package synth

import (
	"encoding/binary"

	"pcdfs/internal/source/sector"
)

// Raw returns the session as Mode 2 Form 1 sectors of 2048, 2336, 2352 or 2448 bytes.
func (s Session) Raw(size int) []byte {
	if size == sector.DataSize {
		return s.Data
	}
	sectors := len(s.Data) / sectorSize
	out, raw := make([]byte, 0, sectors*size), make([]byte, sector.SubchannelSize)
	for i := range sectors {
		clear(raw)
		sector.WriteHeader(raw, s.First+i, 2)
		raw[18], raw[22] = 8, 8 // data, in both copies of the subheader
		copy(raw[24:], s.Data[i*sectorSize:][:sectorSize])
		binary.LittleEndian.PutUint32(raw[2072:], sector.EDC(raw[16:2072]))
		sector.WriteParity(raw)
		out = append(out, raw[max(sector.RawSize-size, 0):][:size]...)
	}
	return out
}

package disc

import (
	"bytes"
	"encoding/binary"

	"pcdfs/internal/cdrom"
)

func (f format) dataOffset(sector []byte) int {
	switch {
	case f.size == cdrom.Mode2Size:
		return 8
	case f.size != cdrom.RawSize:
		return 0
	case sector[15]&3 == 1:
		return cdrom.HeaderSize
	}
	return cdrom.HeaderSize + 8
}

// protected returns the bytes that a sector's EDC covers, and the EDC.
func (f format) protected(sector []byte) (covered []byte, edc uint32) {
	start, end := f.dataOffset(sector)-8, f.dataOffset(sector)+cdrom.DataSize
	if f.dataOffset(sector) == cdrom.HeaderSize {
		start = 0
	} else if sector[start+2]&0x20 != 0 { // Form 2
		end = len(sector) - 4
	}
	return sector[start:end], binary.LittleEndian.Uint32(sector[end:])
}

// check verifies sector i of the extent.
func (e extent) check(sector []byte, i int) error {
	if e.size < cdrom.Mode2Size {
		return nil
	}
	if e.size == cdrom.RawSize {
		address, ok := cdrom.Address(sector)
		if mode := sector[15] & 3; mode != 1 && mode != 2 || e.addressed && (!ok || address != e.first+i) {
			return errHeader
		}
	}
	covered, edc := e.protected(sector)
	if edc == cdrom.EDC(covered) || edc == 0 && e.lacksEDC(covered, i) {
		return nil
	}
	return errEDC
}

// lacksEDC tells a dump that left the field zero from a sector whose end was
// wiped, or whose mode was misread.
func (e extent) lacksEDC(covered []byte, i int) bool {
	const tail = 16
	if isMode1 := len(covered) == cdrom.HeaderSize+cdrom.DataSize; !isMode1 && !bytes.Equal(covered[:4], covered[4:8]) {
		return false // the two copies of the subheader differ
	}
	if len(covered) > cdrom.HeaderSize+cdrom.DataSize || bytes.Count(covered[len(covered)-tail:], []byte{0}) < tail {
		return true
	}
	for _, neighbour := range []int{i - 1, i + 1} {
		if sector := read(e.file, e.position(neighbour), e.size); len(sector) == e.size {
			if covered, edc := e.protected(sector); edc == 0 || edc != cdrom.EDC(covered) {
				return true
			}
		}
	}
	return false
}

package decode

import (
	"bytes"
	"errors"
	"slices"
)

var (
	errSlipped   = errors.New("the data has slipped, as when a copy skips what it cannot read")
	errSevenBits = errors.New("every byte has lost its top bit, as when a file is sent as text")
)

// marking is the kind of a sector: one of the constants, which are negative, or else the one byte that fills it.
// Attribute sectors are also called marks here, since they mark where a plain resolution starts and ends.
type marking int

const (
	attributeSector marking = -1 - iota
	otherSector
	unreadSector
	cutSector // the file ends before it does
)

// attributeStart begins every attribute sector, whose fields all lie in its first quarter.
var attributeStart = bytes.Repeat([]byte{0xFF}, 32)

func markingOf(sector []byte) marking {
	switch {
	case bytes.Equal(sector[1:], sector[:sectorSize-1]):
		return marking(sector[0])
	case bytes.HasPrefix(sector, attributeStart) && allZero(sector[sectorSize/4:]):
		return attributeSector
	}
	return otherSector
}

// markingAt returns the kind of the sector at a byte offset in the stream.
func (s *stream) markingAt(at int) marking {
	switch err := s.missing(at, at+sectorSize); {
	case errors.Is(err, ErrCutShort):
		return cutSector
	case err != nil:
		return unreadSector
	}
	return markingOf(s.data[at : at+sectorSize])
}

func (r *plainReader) markingOfSector(index int64) marking {
	var sector [sectorSize]byte
	if n, _ := r.file.ReadAt(sector[:], index*sectorSize); n < sectorSize {
		return unreadSector
	}
	return markingOf(sector[:])
}

// lacksMarks reports whether the file has attribute sectors, but something else in the place of one beside l.
func (r *plainReader) lacksMarks(l *plainLevel) bool {
	isReplaced := func(m marking) bool {
		isUnknown := m == unreadSector || m == cutSector
		return !isUnknown && !r.isMark(m)
	}
	if !isReplaced(l.before) && !isReplaced(l.after) {
		return false
	}
	return l.before == attributeSector || l.after == attributeSector || r.markingOfSector(0) == attributeSector
}

// isMark reports whether a sector is an attribute sector, or the zeros that a converter writes in place of one.
func (r *plainReader) isMark(m marking) bool {
	return m == attributeSector || m == 0 && r.header.converted
}

// closingMark returns the index of the sector after a resolution, which should be an attribute sector.
func closingMark(res Resolution) int64 { return plainStart[res] + int64(res.Bytes()/sectorSize) }

// slip says whether a resolution's data has shifted, because a copy of the file dropped or repeated some bytes. The
// proof is an attribute sector in the wrong place.
type slip int

const (
	noSlip slip = iota
	// slipWithin means that the shift began before the end of the resolution's pixels.
	slipWithin
	// slipByItsEnd may have begun in the closing attribute sector itself, and so have spared the pixels.
	slipByItsEnd
)

// slipReach is how many sectors late an attribute sector may be, and still certainly be the one that closes the
// resolution.
const slipReach = 32

// findSlip checks that the attribute sector that closes a resolution is in its place, and otherwise looks where it has
// gone. The cross-check cannot do this job: pixels that have moved only a little still match the other resolutions.
func (r *plainReader) findSlip(l *plainLevel) slip {
	res := l.image.Resolution
	switch {
	case r.isMark(l.after), l.after == unreadSector:
		return noSlip
	case r.header.converted && r.blankMarkIsShifted(res):
		return slipWithin
	case r.header.converted:
		return noSlip
	}
	return r.findMovedMark(res)
}

// findMovedMark searches the sectors around a resolution for the start of an attribute sector. It learns what that
// looks like from the file's first sector, or else from the one before the resolution.
func (r *plainReader) findMovedMark(res Resolution) slip {
	const telling = 64 // all attribute sectors of a file start with the same so many bytes
	start, end := plainStart[res]-1, r.nextMark(res)
	var first [sectorSize]byte
	for _, index := range []int64{0, start} {
		if n, _ := r.file.ReadAt(first[:], index*sectorSize); n < sectorSize || markingOf(first[:]) != attributeSector {
			continue
		}
		s := &r.work.stream
		s.reset(int(end-start) * sectorSize)
		s.fill(0, s.size, r.file, start*sectorSize)
		at, place := 1+bytes.Index(s.data[1:s.size], first[:telling]), int(closingMark(res)-start)*sectorSize
		switch {
		case at == 0 || at == place: // 0 means that none was found
			return noSlip
		case at > place+slipReach*sectorSize:
			return slipByItsEnd
		}
		return slipWithin
	}
	return noSlip
}

// nextMark returns the sector at which the search for a resolution's closing attribute sector ends. An intact file has
// no other attribute sector between that one and this.
func (r *plainReader) nextMark(res Resolution) int64 {
	const furthest = 1024 // sectors; the header may be wrong
	if res < Base {
		return closingMark(res + 1)
	}
	return closingMark(Base) + min(max(r.header.stop4-closingMark(Base), slipReach), furthest)
}

// blankMarkIsShifted reports whether the sector of zeros with which a converter
// closes a resolution is all there, but starts a little before or after its place.
func (r *plainReader) blankMarkIsShifted(res Resolution) bool {
	const middle = 3 * sectorSize / 2
	var around [3 * sectorSize]byte
	n, _ := r.file.ReadAt(around[:], (closingMark(res)-1)*sectorSize)
	if n < middle {
		return false
	}
	start := len(bytes.TrimRight(around[:middle], "\x00"))
	end := n - len(bytes.TrimLeft(around[middle:n], "\x00"))
	return start > 0 && end-start >= sectorSize && (start > sectorSize || end < 2*sectorSize)
}

// lostTopBits reports whether the file went through a 7-bit transfer: no byte of data has its top bit, and the file
// starts with bytes of 0x7F in place of 0xFF.
func (r *plainReader) lostTopBits(data []byte) bool {
	if slices.ContainsFunc(data, func(b byte) bool { return b >= 0x80 }) {
		return false
	}
	start := make([]byte, len(attributeStart))
	n, _ := r.file.ReadAt(start, 0)
	return bytes.Count(start[:n], []byte{0x7F}) == len(start)
}

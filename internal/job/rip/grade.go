package rip

import (
	"bytes"

	"pcdfs/internal/source/sector"
)

// grade is how far a sector can be trusted, from worst to best. A sector is only ever replaced by a better one.
type grade byte

const (
	// missing has not been read, or has failed its checksum.
	missing grade = iota
	// unconfirmed is audio on which too few reads have agreed. It is kept, and counts as missing.
	unconfirmed
	// blank holds nothing, and may or may not be so on the disc: a sector of zeros, which is usual between files but
	// is also what wiping leaves; the filler that the program redumper writes; or silence from a source that cannot
	// say which audio it lacks.
	blank
	// zeros is data that is all zeros and came without a checksum. It may be a gap in an ISO image.
	zeros
	// unchecked is other data that came without a checksum, or audio that is not known to have been read twice.
	unchecked
	// good is data whose checksum holds or that needs none, or audio on which enough reads have agreed.
	good
)

// isPresent reports whether a sector of this grade counts as being in the rip.
func (g grade) isPresent() bool { return g >= blank }

// isComparable reports whether a sector of this grade has content by which one disc can be told from another.
func (g grade) isComparable() bool { return g >= unchecked }

// gradeOf grades a raw data sector that is meant to have the given address.
func gradeOf(raw []byte, address int) grade {
	const redumperFiller = 0x55
	isLink := raw[sector.HeaderSize-1] > 2 // a CD writer marks its link sectors in the high bits of the mode
	if at, ok := sector.Address(raw); !ok || at != address || isLink {
		return missing
	}
	switch check := sector.Examine(raw); {
	case check == sector.Blank:
		return blank
	case sector.Mode(raw) == 0:
		return missing
	case check == sector.Right || check == sector.Exempt:
		return good
	case check != sector.Bare:
		return missing
	case isAll(dataOf(raw), redumperFiller):
		return blank
	case isAll(dataOf(raw), 0):
		return zeros
	}
	return unchecked
}

// uncheckedAudio grades a sector of audio that is not known to have been read twice.
func uncheckedAudio(raw []byte) grade {
	if isAll(raw, 0) {
		return blank
	}
	return unchecked
}

// gradeAndNormalise grades a data sector, and resets the bytes that its checksum does not cover, so that a rip has
// the same bytes whichever drive or image they came from.
func gradeAndNormalise(raw []byte, address int) grade {
	g := gradeOf(raw, address)
	if g == good {
		sector.Normalise(raw)
	} else if g == blank && sector.Examine(raw) == sector.Blank {
		clear(raw[sector.HeaderSize:])
	}
	return g
}

// sectorAt returns the raw sector with an index in a buffer of them.
func sectorAt(raw []byte, index int) []byte { return raw[index*sector.RawSize:][:sector.RawSize] }

// dataOf returns the 2,048 bytes of user data in a raw sector.
func dataOf(raw []byte) []byte { return raw[sector.DataOffset(raw, sector.RawSize):][:sector.DataSize] }

func isAll(data []byte, value byte) bool { return bytes.Count(data, []byte{value}) == len(data) }

package rip

import (
	"bytes"

	"pcdfs/internal/source/sector"
)

// grade is how far a sector can be trusted. A sector is only ever replaced by a better one.
type grade byte

const (
	missing grade = iota
	// unconfirmed is audio on which too few reads have agreed. It is kept, and counts as missing.
	unconfirmed
	// blank is empty, which is usual between files, and is also what wiping leaves. So is redumper's filler,
	// and the silence of a source that cannot say what it lacks.
	blank
	// zeros came without its EDC, and may be a hole in an ISO image.
	zeros
	// unchecked came without its EDC, or is audio that is not known to have been read twice.
	unchecked
	good
)

// gradeOf judges a raw data sector that should have that address.
func gradeOf(raw []byte, address int) grade {
	// Link sectors have flags in their mode.
	if at, ok := sector.Address(raw); !ok || at != address || raw[sector.HeaderSize-1] > 2 {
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
	case isAll(dataOf(raw), 0x55):
		return blank
	case isAll(dataOf(raw), 0):
		return zeros
	}
	return unchecked
}

// uncheckedAudio grades audio for which nothing vouches.
func uncheckedAudio(raw []byte) grade {
	if isAll(raw, 0) {
		return blank
	}
	return unchecked
}

// settle grades a data sector, and puts it in the form that any reading of it has.
func gradeAndNormalise(raw []byte, address int) grade {
	g := gradeOf(raw, address)
	if g == good {
		sector.Normalise(raw)
	} else if g == blank && sector.Examine(raw) == sector.Blank {
		clear(raw[sector.HeaderSize:])
	}
	return g
}

func dataOf(raw []byte) []byte { return raw[sector.DataOffset(raw, sector.RawSize):][:sector.DataSize] }

func isAll(data []byte, value byte) bool { return bytes.Count(data, []byte{value}) == len(data) }

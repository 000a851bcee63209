package sector

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

const edcSize = 4

// edcTables lets EDC take eight bytes a step; hash/crc32 does so only for its own polynomials.
var edcTables = func() (t [8]crc32.Table) {
	t[0] = *crc32.MakeTable(0xD8018001)
	for k := 1; k < len(t); k++ {
		for i, v := range t[k-1] {
			t[k][i] = t[0][byte(v)] ^ v>>8
		}
	}
	return t
}()

// EDC returns the error detection code of data.
func EDC(data []byte) (crc uint32) {
	t := &edcTables
	for ; len(data) >= 8; data = data[8:] {
		w := binary.LittleEndian.Uint64(data) ^ uint64(crc)
		crc = t[7][byte(w)] ^ t[6][byte(w>>8)] ^ t[5][byte(w>>16)] ^ t[4][byte(w>>24)] ^
			t[3][byte(w>>32)] ^ t[2][byte(w>>40)] ^ t[1][byte(w>>48)] ^ t[0][w>>56]
	}
	for _, b := range data {
		crc = t[0][byte(crc)^b] ^ crc>>8
	}
	return crc
}

// Check is what a sector's EDC says about it.
type Check int

// The results of Examine.
const (
	// Right means that the EDC matches the sector, and Wrong that it does not.
	Right Check = iota
	Wrong
	// Unset means that the EDC is zero: the dump left it out, or the sector's end was wiped.
	Unset
	// Blank means that the EDC and all that it covers are zero. That matches, but a wiped Mode 2 sector looks the same.
	Blank
	// Exempt is a Form 2 sector with no EDC, which the standard allows.
	Exempt
	// Bare is a sector that WriteBare made from data that was read without its EDC.
	Bare
)

// Examine checks the EDC of a sector of Mode2Size or RawSize bytes.
func Examine(stored []byte) Check {
	subheader := Subheader(stored)
	start, end := 0, DataOffset(stored, len(stored))+DataSize
	if subheader != nil {
		start = len(stored) - Mode2Size
	}
	if IsForm2(stored) {
		end = len(stored) - edcSize
	}
	covered, edc := stored[start:end], binary.LittleEndian.Uint32(stored[end:])
	subheaderCopiesDiffer := subheader != nil && !bytes.Equal(subheader[:4], subheader[4:])
	switch {
	case edc == 0 && bytes.HasPrefix(stored[end+edcSize:], []byte(bareMark)):
		return Bare
	case edc == 0 && bytes.Count(covered, []byte{0}) == len(covered):
		return Blank
	case edc == EDC(covered):
		return Right
	case edc != 0 || subheaderCopiesDiffer:
		return Wrong
	case IsForm2(stored):
		return Exempt
	}
	return Unset
}

// bareMark is written in place of the parity in a sector whose EDC was never read.
const bareMark = "pcdfs: read without EDC"

// WriteBare makes a raw sector from data that was read without its EDC. The sector gets no EDC, as one that was
// computed now would make bytes that nobody has checked look checked.
func WriteBare(raw []byte, address int, data []byte) {
	const dataSubheader = "\x00\x00\x08\x00\x00\x00\x08\x00"
	copy(raw[HeaderSize+SubheaderSize:], data[:DataSize])
	WriteHeader(raw, address, 2)
	copy(raw[HeaderSize:], dataSubheader)
	rest := raw[HeaderSize+SubheaderSize+DataSize : RawSize]
	clear(rest)
	copy(rest[edcSize:], bareMark)
}

// Normalise recomputes the bytes of an intact sector that its EDC does not cover, so that two reads of it are equal.
func Normalise(raw []byte) {
	const reserved = 8 // Mode 1 has zeros after its EDC
	if Mode(raw) == 1 {
		clear(raw[HeaderSize+DataSize+edcSize:][:reserved])
	}
	if !IsForm2(raw) {
		WriteParity(raw)
	}
}

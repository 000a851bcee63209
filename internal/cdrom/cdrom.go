// Package cdrom knows the layout of a raw CD-ROM sector (ECMA-130).
package cdrom

import (
	"encoding/binary"
	"hash/crc32"
)

// Sizes of a sector as it may be stored.
const (
	DataSize       = 2048
	Mode2Size      = 2336 // without sync and header
	RawSize        = 2352
	SubchannelSize = 2448
	HeaderSize     = RawSize - Mode2Size
)

// Sync starts every data sector.
const Sync = "\x00\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x00"

// Pregap is the number of sectors in a track's usual pregap, and before address 0.
const Pregap = 150

// Address returns the logical address in a raw sector's header, if it has one.
func Address(sector []byte) (lba int, ok bool) {
	if string(sector[:len(Sync)]) != Sync {
		return 0, false
	}
	var msf [3]int
	for i, limit := range [3]int{100, 60, 75} {
		b := int(sector[len(Sync)+i])
		if msf[i] = b>>4*10 + b&15; b&15 > 9 || msf[i] >= limit {
			return 0, false
		}
	}
	return (msf[0]*60+msf[1])*75 + msf[2] - Pregap, true
}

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

// timesTwo multiplies by α in GF(2^8) modulo x^8+x^4+x^3+x^2+1.
func timesTwo(v byte) byte { return v<<1 ^ v>>7*0x1D }

// overThree divides by α+1.
var overThree = func() (t [256]byte) {
	for v := range t {
		t[timesTwo(byte(v))^byte(v)] = byte(v)
	}
	return t
}()

// WriteParity fills in a raw sector's P and Q error correction bytes.
func WriteParity(sector []byte) {
	area := sector[len(Sync):RawSize]
	if header := [4]byte(area); header[3] == 2 { // Mode 2 leaves the header out of the parity
		clear(area[:4])
		defer copy(area, header[:])
	}
	writeCodewords(area, 86, 24, 2, 86)  // P runs down the columns
	writeCodewords(area, 52, 43, 86, 88) // Q runs along the diagonals
}

// writeCodewords appends two bytes to each codeword so that both its plain sum
// and its sum weighted by powers of α are zero.
func writeCodewords(area []byte, count, length, startStep, step int) {
	size := count * length
	for word := range count {
		var plain, weighted byte
		at := word/2*startStep + word%2
		for range length {
			plain, weighted = plain^area[at], timesTwo(weighted^area[at])
			if at += step; at >= size {
				at -= size
			}
		}
		first := overThree[timesTwo(weighted)^plain]
		area[size+word], area[size+count+word] = first, first^plain
	}
}

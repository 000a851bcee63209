package archive

import (
	"hash/crc32"
	"io"

	"pcdfs/internal/source/volume"
)

const (
	sevenZipSignature = "7z\xbc\xaf\x27\x1c"
	sevenZipStartSize = 32
)

// sevenZipStart is what the first 32 bytes of a 7z say: where its header is. The header lists the members, and is the
// last thing in the archive.
type sevenZipStart struct {
	headerOffset, headerSize uint64 // the offset counts from the end of the start
	headerCRC                uint32
}

// parseSevenZipStart reads the start of a 7z from b. It returns false if the signature or the start's CRC is wrong.
func parseSevenZipStart(b []byte) (sevenZipStart, bool) {
	if len(b) < sevenZipStartSize || !hasSignature(b, sevenZipSignature) {
		return sevenZipStart{}, false
	}
	start := sevenZipStart{le.Uint64(b[12:]), le.Uint64(b[20:]), le.Uint32(b[28:])}
	return start, crc32.ChecksumIEEE(b[12:sevenZipStartSize]) == le.Uint32(b[8:])
}

// fitsIn reports whether a file of size bytes is long enough to hold the header.
func (s sevenZipStart) fitsIn(size int64) bool {
	room := uint64(size - sevenZipStartSize)
	return s.headerOffset <= room && s.headerSize <= room-s.headerOffset
}

// checkSevenZip checks the length of a 7z and the CRCs of its start and header. The library checks them too, but its
// errors do not tell damage from a feature that it lacks.
func checkSevenZip(source *archiveReader) error {
	start, ok := parseSevenZipStart(volume.Peek(source, 0, sevenZipStartSize))
	if !ok {
		return damaged("its start does not match its CRC")
	}
	if !start.fitsIn(source.size) {
		return errNoEnd
	}
	header := io.NewSectionReader(source, sevenZipStartSize+int64(start.headerOffset), int64(start.headerSize))
	sum, err := copyWithCRC(io.Discard, header, header.Size(), nil)
	if err == nil && sum != start.headerCRC {
		return damaged("its list of files does not match its CRC")
	}
	return err
}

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

// sevenZipStart is the start of a 7z. It says where the header is, which lists the members and ends the archive.
type sevenZipStart struct {
	headerOffset, headerSize uint64 // the offset counts from the end of the start
	headerCRC                uint32
}

// parseSevenZipStart returns false unless b begins with a start whose CRC is right.
func parseSevenZipStart(b []byte) (sevenZipStart, bool) {
	if len(b) < sevenZipStartSize || !hasSignature(b, sevenZipSignature) {
		return sevenZipStart{}, false
	}
	start := sevenZipStart{le.Uint64(b[12:]), le.Uint64(b[20:]), le.Uint32(b[28:])}
	return start, crc32.ChecksumIEEE(b[12:sevenZipStartSize]) == le.Uint32(b[8:])
}

func (s sevenZipStart) fitsIn(size int64) bool {
	room := uint64(size - sevenZipStartSize)
	return s.headerOffset <= room && s.headerSize <= room-s.headerOffset
}

// checkSevenZip looks for the damage that a 7z's own figures prove, which the library does not tell from a form
// that it does not know.
func checkSevenZip(source *watched) error {
	start, ok := parseSevenZipStart(volume.Peek(source, 0, sevenZipStartSize))
	if !ok {
		return damaged("its start does not match its CRC")
	}
	if !start.fitsIn(source.size) {
		return errNoEnd
	}
	header := io.NewSectionReader(source, sevenZipStartSize+int64(start.headerOffset), int64(start.headerSize))
	sum, err := checkedCopy(io.Discard, header, header.Size(), nil)
	if err == nil && sum != start.headerCRC {
		return damaged("its list of files does not match its CRC")
	}
	return err
}

package archive

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zip"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// A ZIP is its members, each behind a local header; a directory with a record for each; and an end record that says
// where the directory is. ZIP64 adds a second end record with wider fields. The library describes the members, but
// it cannot find them in a ZIP that is split, or whose offsets are wrong in one of the common ways. This file does.
const (
	localSignature     = "PK\x03\x04"
	recordSignature    = "PK\x01\x02"
	endSignature       = "PK\x05\x06"
	end64Signature     = "PK\x06\x06"
	locator64Signature = "PK\x06\x07"
	splitSignature     = "PK\x07\x08" // starts the first part of a split ZIP
	unsplitSignature   = "PK00"       // starts one that was to be split, and fitted in one part

	localSize, recordSize, endSize, end64Size, locator64Size = 30, 46, 22, 56, 20

	zip64Field = 0x0001
	// offsetWrap is where the 32-bit offsets start again from 0 in a large ZIP whose writer did not use ZIP64, as
	// macOS's Archive Utility does not.
	offsetWrap = 1 << 32

	maxDirectorySize = 64 << 20

	// A comment may follow the end record. The record lies in the last usualTail bytes of most ZIPs, and in the last
	// longestTail bytes of all.
	usualTail, longestTail = 1024, endSize + math.MaxUint16
)

var (
	le = binary.LittleEndian

	errNoEnd          = errors.New("no end record")
	errBrokenRecords  = damaged("its list of files is broken")
	errPartOfSplitZip = fault.New(fault.AbsentFile, "this is one part of a split ZIP, without the others").
				Advise(adviceOnParts)
)

// zipEnd is what a ZIP's end records say.
type zipEnd struct {
	at          int64       // the offset at which the records start
	isAtVeryEnd bool        // nothing but the ZIP's comment follows them
	lastPart    uint16      // the number of the part that holds them, counted from 0
	directory   zipPosition // where the directory starts
	size, count uint64      // the directory's length in bytes and in records
}

// zipPosition is a position as a ZIP records it: a part, counted from 0, and an offset in that part.
type zipPosition struct {
	part   uint32
	offset uint64
}

// endsFile reports whether tail, which starts with endSignature, is exactly an end record and its comment.
func endsFile(tail []byte) bool {
	const commentLengthAt = 20
	return len(tail) >= endSize && len(tail) == endSize+int(le.Uint16(tail[commentLengthAt:]))
}

// findZipEnd reads the last end record in the size bytes of r. It returns errNoEnd if there is none.
func findZipEnd(r io.ReaderAt, size int64) (zipEnd, error) {
	for _, length := range []int64{min(usualTail, size), min(longestTail, size)} {
		tail := make([]byte, length)
		if n, err := r.ReadAt(tail, size-length); n < len(tail) {
			return zipEnd{}, err
		}
		at := bytes.LastIndex(tail[:max(len(tail)-endSize+len(endSignature), 0)], []byte(endSignature))
		if at < 0 {
			continue
		}
		record := tail[at:]
		end := zipEnd{
			at:          size - int64(len(record)),
			isAtVeryEnd: endsFile(record),
			lastPart:    le.Uint16(record[4:]),
			count:       uint64(le.Uint16(record[10:])),
			size:        uint64(le.Uint32(record[12:])),
			directory:   zipPosition{uint32(le.Uint16(record[6:])), uint64(le.Uint32(record[16:]))},
		}
		end.readZip64(r)
		return end, nil
	}
	return zipEnd{}, errNoEnd
}

// readZip64 replaces e's fields with those of the ZIP64 end record, if there is one. That is looked for just before its
// locator, and then where the locator says. The locator's count of parts is ignored, as OneDrive writes 0.
func (e *zipEnd) readZip64(r io.ReaderAt) {
	locator := volume.Peek(r, e.at-locator64Size, locator64Size)
	if len(locator) < locator64Size || !hasSignature(locator, locator64Signature) {
		return
	}
	for _, at := range []int64{e.at - locator64Size - end64Size, int64(le.Uint64(locator[8:]))} {
		if record := volume.Peek(r, at, end64Size); len(record) == end64Size && hasSignature(record, end64Signature) {
			e.at, e.lastPart = at, le.Uint16(record[16:])
			e.count, e.size = le.Uint64(record[32:]), le.Uint64(record[40:])
			e.directory = zipPosition{le.Uint32(record[20:]), le.Uint64(record[48:])}
			return
		}
	}
}

// zipDirectory lists the members of a ZIP.
type zipDirectory struct {
	source  *archiveReader
	entries []zipEntry
	// shift is how many bytes later the directory lies than the end record says. It is the length of any program in
	// front of the ZIP, plus offsetWrap for each time that the offsets have wrapped.
	shift int64
}

type zipEntry struct {
	*zip.FileHeader
	// start is where the directory says that the local header is, from the start of the first part.
	start int64
}

// readZipDirectory reads the directory of a ZIP whose parts start at partStarts.
func readZipDirectory(source *archiveReader, partStarts []int64) (*zipDirectory, error) {
	end, err := findZipEnd(source, source.size)
	switch {
	case err != nil:
		return nil, err
	case int(end.lastPart) >= len(partStarts) && end.directory.part > 0:
		return nil, errPartOfSplitZip
	case end.count > MaxMembers || end.size > maxDirectorySize:
		return nil, errTooMany
	case end.size == 0 && end.at > 0:
		return nil, errBrokenRecords
	case end.size == 0:
		return &zipDirectory{}, nil
	}
	absolute := func(p zipPosition) int64 {
		return partStarts[min(p.part, uint32(len(partStarts)-1))] + int64(min(p.offset, math.MaxInt64/2))
	}
	// The directory normally ends where the end record starts, which holds even if the recorded offset is wrong.
	stated := absolute(end.directory)
	for _, at := range []int64{end.at - int64(end.size), stated} {
		records := volume.Peek(source, at, int(min(int64(end.size), source.size)))
		if hasSignature(records, recordSignature) {
			entries, err := parseRecords(records, end.count, absolute)
			return &zipDirectory{source: source, entries: entries, shift: at - stated}, err
		}
	}
	return nil, unknownForm(errors.New("its list of files is not where it should be, or is encrypted"))
}

// parseRecords reads a directory that should have count records. The function absolute turns a position into an offset
// from the start of the first part.
func parseRecords(records []byte, count uint64, absolute func(zipPosition) int64) (entries []zipEntry, err error) {
	rest := records
	for len(rest) >= recordSize && hasSignature(rest, recordSignature) {
		extraAt := recordSize + int(le.Uint16(rest[28:]))
		commentAt := extraAt + int(le.Uint16(rest[30:]))
		length := commentAt + int(le.Uint16(rest[32:]))
		if length > len(rest) {
			return nil, errBrokenRecords
		}
		entries = append(entries, zipEntry{start: absolute(positionOfMember(rest, rest[extraAt:commentAt]))})
		rest = rest[length:]
	}
	if len(entries) > MaxMembers {
		return nil, errTooMany
	}
	isAllUsed := len(rest) == 0 || hasSignature(rest, "PK")  // a record of another kind may follow
	if !isAllUsed || uint16(len(entries)) != uint16(count) { // without ZIP64 the count wraps too
		return nil, errBrokenRecords
	}
	if err := addFileHeaders(entries, records[:len(records)-len(rest)]); err != nil {
		return nil, err
	}
	return entries, nil
}

// addFileHeaders has the library parse the records, and gives each entry its header. The library reads only whole ZIPs,
// so it is given one that consists of the records and an end record.
func addFileHeaders(entries []zipEntry, records []byte) error {
	end := append([]byte(endSignature), make([]byte, endSize-len(endSignature))...)
	le.PutUint16(end[10:], uint16(len(entries)))
	le.PutUint32(end[12:], uint32(len(records)))
	alone := slices.Concat(records, end)
	reader, err := zip.NewReader(bytes.NewReader(alone), int64(len(alone)))
	isParsed := err == nil || errors.Is(err, zip.ErrInsecurePath) // cleanName makes such paths safe
	if !isParsed || len(reader.File) != len(entries) {
		return errBrokenRecords
	}
	for i, file := range reader.File {
		header := file.FileHeader // a copy, so that the records can be freed
		entries[i].FileHeader = &header
	}
	return nil
}

// positionOfMember returns where a directory record says that its member's local header is. A field that is too small
// for its value is all ones, and the value is in the ZIP64 extra field. That holds only such values, in this order:
// unpacked size, packed size, offset, part.
func positionOfMember(record, extra []byte) zipPosition {
	position := zipPosition{uint32(le.Uint16(record[34:])), uint64(le.Uint32(record[42:]))}
	wide := extraField(extra, zip64Field)
	for _, size := range []uint32{le.Uint32(record[24:]), le.Uint32(record[20:])} {
		if size == math.MaxUint32 && len(wide) >= 8 {
			wide = wide[8:]
		}
	}
	if position.offset == math.MaxUint32 && len(wide) >= 8 {
		position.offset, wide = le.Uint64(wide), wide[8:]
	}
	if position.part == math.MaxUint16 && len(wide) >= 4 {
		position.part = le.Uint32(wide)
	}
	return position
}

// extraField returns the content of one of a record's extra fields, or nil.
func extraField(extra []byte, id uint16) []byte {
	for len(extra) >= 4 {
		end := min(4+int(le.Uint16(extra[2:])), len(extra))
		if le.Uint16(extra) == id {
			return extra[4:end]
		}
		extra = extra[end:]
	}
	return nil
}

// hasWrapped reports whether the ZIP has over 4 GiB and records only the low 32 bits of its offsets.
func (d *zipDirectory) hasWrapped() bool { return d.shift >= offsetWrap }

// dataOffset returns where a member's packed bytes start, which is after its local header. The header is looked for at
// the recorded offset plus d.shift, then at each 4 GiB before that if offsets have wrapped, and last at the recorded
// offset itself. Where offsets have wrapped, the name in the header must match too.
func (d *zipDirectory) dataOffset(entry zipEntry) (int64, error) {
	var candidates []int64
	for at := entry.start + d.shift; at >= 0 && len(candidates) <= int(d.shift/offsetWrap); at -= offsetWrap {
		candidates = append(candidates, at)
	}
	for _, at := range append(candidates, entry.start) {
		header := volume.Peek(d.source, at, localSize+len(entry.Name))
		if len(header) < localSize || !hasSignature(header, localSignature) {
			continue
		}
		if !d.hasWrapped() || string(header[localSize:]) == entry.Name {
			return at + localSize + int64(le.Uint16(header[26:])) + int64(le.Uint16(header[28:])), nil
		}
	}
	return 0, damaged("a file's header is lost")
}

package archive

import (
	"bytes"

	"pcdfs/internal/source/volume"
)

// KindOfStart returns the kind of archive that starts with head, or "".
func KindOfStart(head []byte) Kind { return kindOf(head) }

// EndsAsZip reports whether a file has the end of a ZIP, with a short comment at most. It costs one small read.
func EndsAsZip(file *volume.File) (bool, error) {
	const tailSize, endSize, commentLengthAt = 1024, 22, 20
	tail, err := volume.ReadUpTo(file, max(file.Size-tailSize, 0), tailSize)
	at := bytes.LastIndex(tail, []byte("PK\x05\x06"))
	return at >= 0 && at+endSize <= len(tail) && at+endSize+int(le.Uint16(tail[at+commentLengthAt:])) == len(tail), err
}

// HasStart reports whether a 7z or a RAR starts anywhere in b. A signature alone, as programs have it, does not count.
func HasStart(b []byte) bool {
	for at := range occurrences(b, sevenZipSignature) {
		if _, ok := parseSevenZipStart(b[at:]); ok {
			return true
		}
	}
	for _, rar := range []struct {
		signature  string
		typeAt     int // of the header that follows
		mainHeader byte
	}{{"Rar!\x1a\x07\x00", 9, 0x73}, {"Rar!\x1a\x07\x01\x00", 13, 1}} {
		for at := range occurrences(b, rar.signature) {
			if at+rar.typeAt < len(b) && b[at+rar.typeAt] == rar.mainHeader {
				return true
			}
		}
	}
	return false
}

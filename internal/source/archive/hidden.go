package archive

import (
	"bytes"

	"pcdfs/internal/source/volume"
)

// This file has the tests for an archive that is hidden in a file of another kind.

// EndsAsZip reports whether a file ends with a ZIP's end record. It reads only the last 1,024 bytes, so it misses a ZIP
// with a longer comment than fits in those.
func EndsAsZip(file *volume.File) (bool, error) {
	tail, err := volume.ReadUpTo(file, max(file.Size-usualTail, 0), usualTail)
	at := bytes.LastIndex(tail, []byte(endSignature))
	return at >= 0 && endsFile(tail[at:]), err
}

// HasStart reports whether a 7z or a RAR archive starts anywhere in b. The signature must be followed by a header,
// since programs that handle archives contain the bare signatures.
func HasStart(b []byte) bool {
	if findSevenZipStart(b) >= 0 {
		return true
	}
	for _, rar := range rarVersions {
		for at := range occurrences(b, rar.signature) {
			if at+rar.typeAt < len(b) && b[at+rar.typeAt] == rar.mainHeaderType {
				return true
			}
		}
	}
	return false
}

// rarVersions describes how RAR 4 and RAR 5 start: a signature, and then a header whose type is "main".
var rarVersions = []struct {
	signature      string
	typeAt         int // counted from the start of the signature
	mainHeaderType byte
}{{"Rar!\x1a\x07\x00", 9, 0x73}, {"Rar!\x1a\x07\x01\x00", 13, 1}}

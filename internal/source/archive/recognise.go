package archive

import (
	"bytes"
	"cmp"
	"iter"
	"path"
	"slices"

	"pcdfs/internal/source/volume"
)

// Kind is a format of archive.
type Kind string

// The kinds.
const (
	ZIP      Kind = "zip"
	SevenZip Kind = "7z"
)

// Archive is a ZIP or 7z, in one file or several.
type Archive struct {
	Kind Kind
	// Path is the leading part's path, without its number.
	Path string
	// Parts are all its files, the recognised one too. The leading part is first, whichever was recognised.
	Parts []*volume.File

	pieces     []*volume.File // the parts in the order of their bytes, if there are several
	absent     []string       // the names of the parts that are known to be missing
	nextPart   string         // the name of a part that is missing, if the archive turns out to have no end
	isSplitZip bool           // offsets count from the start of each part
	isProgram  bool
	start      int64 // where a 7z starts in a program
}

// Size returns the bytes in all the parts.
func (a *Archive) Size() (size int64) {
	for _, part := range a.Parts {
		size += part.Size
	}
	return size
}

type finder = func(name string) *volume.File

// Recognise returns the archive that a file is, or is any part of, or nil. find returns a sibling by name, or nil.
// It reads more than the first bytes only of a program, and of a file that is named like an archive or a part of one.
func Recognise(file *volume.File, find func(name string) *volume.File) *Archive {
	if set := cmp.Or(recogniseVolumes(file, find), recogniseSplitZip(file, find)); set != nil {
		return set
	}
	head := volume.Peek(file, 0, signatureSize)
	a := &Archive{Kind: kindOf(head), Path: file.Path, Parts: []*volume.File{file}}
	a.isProgram = hasSignature(head, programSignatures...)
	nameSuggestsOne := kindByName(file.Path) != "" || volume.Fold(path.Ext(file.Path)) == ".EXE"
	if a.Kind == "" && (a.isProgram || nameSuggestsOne) {
		a.Kind, a.start = findWithin(file)
	}
	if a.Kind == "" {
		return nil
	}
	return a
}

const signatureSize = 8

// programSignatures start the programs of DOS and Windows, of Linux and of macOS, and scripts.
var programSignatures = []string{"MZ", "\x7fELF", "\xcf\xfa\xed\xfe", "#!"}

func hasSignature(b []byte, signatures ...string) bool {
	return slices.ContainsFunc(signatures, func(s string) bool { return bytes.HasPrefix(b, []byte(s)) })
}

// kindOf returns the kind of a file that starts with head, or "".
func kindOf(head []byte) Kind {
	switch {
	case hasSignature(head, localSignature, splitSignature+localSignature, unsplitSignature+localSignature):
		return ZIP
	case hasSignature(head, sevenZipSignature):
		return SevenZip
	}
	return ""
}

func kindByName(name string) Kind {
	return map[string]Kind{".ZIP": ZIP, ".7Z": SevenZip}[volume.Fold(path.Ext(name))]
}

// findWithin looks for an archive that starts later than its file, or whose start is lost.
func findWithin(file *volume.File) (kind Kind, start int64) {
	const longestProgram = 1 << 20
	front := volume.Peek(file, 0, int(min(file.Size, longestProgram)))
	sevenZipAt, memberAt := -1, -1
	for at := range occurrences(front, sevenZipSignature) {
		if _, ok := parseSevenZipStart(front[at:]); ok {
			sevenZipAt = at
			break
		}
	}
	for at := range occurrences(front, localSignature) {
		if isLocalHeader(front[at:]) {
			memberAt = at
			break
		}
	}
	if sevenZipAt >= 0 && (memberAt < 0 || sevenZipAt < memberAt) { // either may be stored in the other
		return SevenZip, int64(sevenZipAt)
	}
	if end, err := findZipEnd(file, file.Size); memberAt >= 0 || err == nil && end.isAtVeryEnd {
		return ZIP, 0
	}
	return "", 0
}

// occurrences yields each offset at which b has a signature.
func occurrences(b []byte, signature string) iter.Seq[int] {
	return func(yield func(int) bool) {
		for at := 0; ; at++ {
			next := bytes.Index(b[at:], []byte(signature))
			at += next
			if next < 0 || !yield(at) {
				return
			}
		}
	}
}

// isLocalHeader tells the header of a ZIP's member from its signature as a constant in a program.
func isLocalHeader(b []byte) bool {
	const newestVersion, highestMethod, longestName = 63, 99, 1024
	if len(b) < localSize {
		return false
	}
	version, method, nameLength := b[4], le.Uint16(b[8:]), int(le.Uint16(b[26:]))
	if version > newestVersion || method > highestMethod || nameLength == 0 || nameLength > longestName {
		return false
	}
	name := b[localSize:min(localSize+nameLength, len(b))]
	return !slices.ContainsFunc(name, func(c byte) bool { return c < ' ' })
}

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
	// Path names the archive as a whole: disc.7z for disc.7z.001, and disc.zip for disc.z01.
	Path string
	// Parts are all its files. The first is the leading part, which stands for the archive in a folder: the .001 of a
	// set of volumes, or the .zip of a split ZIP.
	Parts []*volume.File

	pieces     []*volume.File // the parts in the order of their bytes, if there are several
	absent     []string       // the names of the parts that are known to be missing
	nextPart   string         // the name of a part that is missing, if the archive turns out to have no end
	isSplitZip bool           // offsets count from the start of each part
	isProgram  bool           // the file starts as a program, as a self-extracting archive does
	start      int64          // the offset at which a 7z starts, after such a program
}

// Size returns the bytes in all the parts.
func (a *Archive) Size() (size int64) {
	for _, part := range a.Parts {
		size += part.Size
	}
	return size
}

// siblingFinder returns the file of that name in the same folder as the one being recognised, or nil.
type siblingFinder = func(name string) *volume.File

// Recognise returns the archive that file is, or is a part of, or nil if it is neither. The function find returns
// another file of the same folder by its name, or nil.
//
// Only the first few bytes of an ordinary file are read. More is read of a program, and of a file that is named like an
// archive or a part of one.
func Recognise(file *volume.File, find func(name string) *volume.File) *Archive {
	if set := cmp.Or(recogniseVolumes(file, find), recogniseSplitZip(file, find)); set != nil {
		return set
	}
	head := volume.Peek(file, 0, signatureSize)
	a := &Archive{Kind: KindOfStart(head), Path: file.Path, Parts: []*volume.File{file}}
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

// KindOfStart returns the kind of archive that starts with head, or "" if none does.
func KindOfStart(head []byte) Kind {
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

// findWithin looks for an archive that follows a program, or whose first bytes are damaged. It returns the kind, or "",
// and for a 7z the offset at which it starts. A ZIP is read from its end, so its start does not matter.
func findWithin(file *volume.File) (kind Kind, start int64) {
	const longestProgram = 1 << 20
	front := volume.Peek(file, 0, int(min(file.Size, longestProgram)))
	sevenZipAt, zipAt := findSevenZipStart(front), findLocalHeader(front)
	// Either kind can be stored inside the other. The one that starts first is the outer one.
	if sevenZipAt >= 0 && (zipAt < 0 || sevenZipAt < zipAt) {
		return SevenZip, int64(sevenZipAt)
	}
	if zipAt >= 0 || isComplete(file, ZIP) {
		return ZIP, 0
	}
	return "", 0
}

// findSevenZipStart returns the offset of the first valid start of a 7z in b, or -1.
func findSevenZipStart(b []byte) int {
	for at := range occurrences(b, sevenZipSignature) {
		if _, ok := parseSevenZipStart(b[at:]); ok {
			return at
		}
	}
	return -1
}

// findLocalHeader returns the offset of the first header of a ZIP's member in b, or -1.
func findLocalHeader(b []byte) int {
	for at := range occurrences(b, localSignature) {
		if isLocalHeader(b[at:]) {
			return at
		}
	}
	return -1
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

// isLocalHeader reports whether b, which starts with localSignature, goes on as the header of a ZIP's member does. A
// program that unpacks ZIPs contains the signature too, but not the plausible fields after it.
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

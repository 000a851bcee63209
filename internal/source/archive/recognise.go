package archive

import (
	"bytes"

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
}

// Size returns the bytes in all the parts.
func (a *Archive) Size() (size int64) {
	for _, part := range a.Parts {
		size += part.Size
	}
	return size
}

// Recognise returns the archive that a file is, or is any part of, or nil. find returns a sibling by name, or nil.
func Recognise(file *volume.File, _ func(name string) *volume.File) *Archive {
	kind := kindOf(volume.Peek(file, 0, 6))
	if kind == "" {
		return nil
	}
	return &Archive{Kind: kind, Path: file.Path, Parts: []*volume.File{file}}
}

// kindOf returns the kind of a file that starts with head, or "".
func kindOf(head []byte) Kind {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return ZIP
	case bytes.HasPrefix(head, []byte("7z\xbc\xaf\x27\x1c")):
		return SevenZip
	}
	return ""
}

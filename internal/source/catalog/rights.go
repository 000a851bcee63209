package catalog

import (
	"fmt"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// maxRights keeps the text within what a JPEG segment holds, however it is escaped.
const maxRights = 10_000

// rightsText returns the text that a header names. The error is a failure that may pass.
func (b *builder) rightsText(top, name string) (string, error) {
	for _, name := range []string{folded(name), "RIGHTS.USE"} {
		for _, dir := range []string{path.Join(top, "RIGHTS"), top, path.Join(volume.TopFolder, "RIGHTS")} {
			if file, ok := b.byFold.Find(strings.TrimPrefix(dir+"/", "./") + name); ok && (dir != "." || b.tops[dir]) {
				return b.readRights(file)
			}
		}
	}
	return "", nil
}

func (b *builder) readRights(file *volume.File) (string, error) {
	if known, ok := b.rights[file]; ok {
		return known, nil
	}
	data := make([]byte, min(file.Size, maxRights))
	n, err := file.ReadAt(data, 0)
	if n < len(data) {
		err = fmt.Errorf("the rights text cannot be read: %w", err)
		// A scratch on a few lines of text must not hide every picture.
		if fault.IsTransient(err) && fault.CauseOf(err) != fault.DriveFailure && fault.CauseOf(err) != fault.NoPermission {
			return "", err
		}
		b.problem(file.Path, err)
	}
	data = data[:n]
	if int64(n) < file.Size {
		data = wholeRunes(data)
	}
	b.rights[file] = plainText(data)
	return b.rights[file], nil
}

func plainText(data []byte) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, text.Decode(data)))
}

// wholeRunes drops the end of UTF-8 text if that is a part of a character.
func wholeRunes(data []byte) []byte {
	for start := len(data) - 1; start >= max(len(data)-utf8.UTFMax, 0); start-- {
		if utf8.RuneStart(data[start]) {
			if !utf8.FullRune(data[start:]) && utf8.Valid(data[:start]) {
				return data[:start]
			}
			break
		}
	}
	return data
}

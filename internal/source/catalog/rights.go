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

// maxRights is how many bytes of a rights text are read. That many fit a JPEG segment, however they are escaped.
const maxRights = 10_000

// rightsText returns the text of the rights file that a picture's header names, or else that of RIGHTS.USE, or "".
// The picture's folder lies in the folder with the key top. The error is a transient failure.
func (b *builder) rightsText(top, name string) (string, error) {
	for _, name := range []string{keyOf(name), "RIGHTS.USE"} {
		for _, dir := range []string{path.Join(top, "RIGHTS"), top, path.Join(volume.TopFolder, "RIGHTS")} {
			isUsersFolder := dir == "." && !b.topFolders[dir]
			if file, isThere := b.byKey.Find(prefixOf(dir) + name); isThere && !isUsersFolder {
				return b.readRights(file)
			}
		}
	}
	return "", nil
}

// readRights returns the start of a rights file as plain text. If that cannot be read, it returns a failure that is
// likely to pass soon. It only reports any other, since a scratch on a few lines of text must not hide every picture.
func (b *builder) readRights(file *volume.File) (string, error) {
	if known, ok := b.rightsTexts[file]; ok {
		return known, nil
	}
	data := make([]byte, min(file.Size, maxRights))
	n, err := file.ReadAt(data, 0)
	if n < len(data) {
		err = fmt.Errorf("the rights text cannot be read: %w", err)
		cause := fault.CauseOf(err)
		if mayLast := cause == fault.DriveFailure || cause == fault.NoPermission; fault.IsTransient(err) && !mayLast {
			return "", err
		}
		b.addProblem(file.Path, err)
	}
	data = data[:n]
	if int64(n) < file.Size {
		data = wholeRunes(data)
	}
	b.rightsTexts[file] = plainText(data)
	return b.rightsTexts[file], nil
}

// plainText decodes text from a disc, turns control characters other than newlines into spaces, and trims it.
func plainText(data []byte) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, text.Decode(data)))
}

// wholeRunes returns UTF-8 text without a last character that was cut in two. Other text is returned as it is.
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

package bagit

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"

	"pcdfs/internal/text"
)

// Declaration is the content of DeclarationFile in the bags that pcdfs writes.
const Declaration = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"

// maxTagFile limits the size of a tag file, which is any file of a bag outside its payload. It is room
// for the manifest of five million files.
const maxTagFile = 1 << 30

// declaration is what bagit.txt says. Its zero value is version 1.0 in UTF-8.
type declaration struct {
	// isDraft is true of the versions before 1.0.
	isDraft bool
	// encoding is that of the tag files, or nil for UTF-8.
	encoding encoding.Encoding
}

var (
	lineEnd         = text.Pattern(`\r\n|\r|\n`)
	declarationForm = text.Pattern(`^BagIt-Version: (\d+\.\d+)\nTag-File-Character-Encoding: (\S+)\n*$`)
)

func readDeclaration(bag fs.FS) (d declaration, err error) {
	data, err := readTagFile(bag, DeclarationFile)
	if err != nil {
		return d, err
	}
	match := declarationForm().FindStringSubmatch(lineEnd().ReplaceAllString(string(data), "\n"))
	if match == nil {
		return d, errors.New("it should have two lines, BagIt-Version and Tag-File-Character-Encoding, and nothing else")
	}
	version, charset := match[1], match[2]
	if !slices.Contains([]string{"0.96", "0.97", "1.0"}, version) {
		return d, fmt.Errorf("BagIt version %s is not supported", version)
	}
	d.isDraft = version != "1.0"
	if strings.EqualFold(charset, "UTF-8") || strings.EqualFold(charset, "UTF8") {
		return d, nil
	}
	if d.encoding, err = ianaindex.IANA.Encoding(charset); err != nil || d.encoding == nil {
		return declaration{}, fmt.Errorf("the encoding %s is not supported", charset)
	}
	return d, nil
}

func readTagFile(bag fs.FS, name string) ([]byte, error) {
	info, err := fs.Stat(bag, name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxTagFile {
		return nil, fmt.Errorf("it is not a regular file, or is larger than %d MiB", maxTagFile>>20)
	}
	return fs.ReadFile(bag, name)
}

// readLines returns the lines of a tag file in UTF-8, whatever its encoding and line ends.
func (d declaration) readLines(bag fs.FS, name string) ([]string, error) {
	data, err := readTagFile(bag, name)
	if err == nil && d.encoding != nil {
		data, err = d.encoding.NewDecoder().Bytes(data)
	}
	if err != nil {
		return nil, err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(data), "\ufeff"))
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n"), nil
}

// valuesOf returns the values that the lines of bag-info.txt give a label.
func valuesOf(lines []string, label string) (values []string) {
	for _, line := range lines {
		if name, value, ok := strings.Cut(line, ":"); ok && strings.EqualFold(strings.TrimRight(name, " \t"), label) {
			values = append(values, strings.TrimSpace(value))
		}
	}
	return values
}

// Labels in bag-info.txt.
const (
	agentLabel  = "Bag-Software-Agent"
	oxumLabel   = "Payload-Oxum"
	serialLabel = "External-Identifier"
)

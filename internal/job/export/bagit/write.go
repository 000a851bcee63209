package bagit

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"pcdfs/internal/source/volume"
)

// Existing returns the manifest of the bag in a folder, or an empty one if there is no bag yet. It returns
// an error unless the folder is empty, apart from hidden files, or holds a bag that Seal can extend.
func Existing(bag fs.FS) (Manifest, error) {
	entries, err := fs.ReadDir(bag, ".")
	if err != nil {
		return nil, err
	}
	declared, _ := readTagFile(bag, DeclarationFile)
	info, _ := declaration{}.readLines(bag, infoFile)
	hasLostOurDeclaration := len(declared) == 0 && slices.Contains(valuesOf(info, agentLabel), "pcdfs")
	isOurs := string(declared) == Declaration || hasLostOurDeclaration
	for _, e := range entries {
		switch name := e.Name(); {
		case !isOurs && !strings.HasPrefix(name, ".") && !volume.IsLitter(name):
			return nil, fmt.Errorf("it holds %s, so it is neither empty nor a bag that pcdfs wrote; choose an empty folder",
				name)
		case manifestName().MatchString(name) && !IsOwnTagFile(name):
			return nil, fmt.Errorf("it has %s, which pcdfs cannot keep up to date; move that out of the bag", name)
		case name == infoFile && strings.Contains(strings.Join(info, ""), "\x00"):
			return nil, fmt.Errorf("%s has decayed; restore it from a copy, or move it out of the bag", name)
		}
	}
	m, err := declaration{}.readManifest(bag, manifestFile, SHA256)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Manifest{}, nil
	case err != nil:
		return nil, fmt.Errorf("%s: %w; restore it from a copy, or move it out of the bag", manifestFile, err)
	}
	return m, nil
}

// Put writes a tag file.
type Put func(name string, data []byte) error

// UpdateManifest writes the payload's manifest, if the bag has one already. It does not
// seal the bag, so other programs still see that one whose export was cut short is not valid.
func UpdateManifest(bag fs.FS, payload Manifest, put Put) error {
	if _, err := fs.Stat(bag, manifestFile); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return put(manifestFile, payload.encode())
}

// Contents is what Seal puts into a bag's tag files.
type Contents struct {
	Payload Manifest
	// Tags has the checksums of further tag files, which the caller has written.
	Tags Manifest
	// Serials are the discs' serial numbers, for External-Identifier.
	Serials []string
}

// Seal writes the manifest, bag-info.txt and the tag manifest, which make a bag valid. It reads no payload,
// so a file that has decayed keeps its old checksum, and one without a checksum stays out of the manifest.
func Seal(bag fs.FS, c Contents, today time.Time, put Put) error {
	p := NewChecklist(bag)
	if err := p.Files.List(bag, PayloadFolder); err != nil {
		return err
	}
	for name, sum := range c.Payload {
		p.Expect(name, SHA256, sum)
	}
	maps.DeleteFunc(p.Files, func(name string, _ int64) bool { return !p.Expects(name) })
	infoLines, err := info(bag, c.Serials, p.Files.oxum(), today)
	if err != nil {
		return fmt.Errorf("%s: %w", infoFile, err)
	}

	tags := Manifest{}
	others, _ := declaration{}.readManifest(bag, tagManifestFile, SHA256) // for the tag files that others added
	maps.Copy(tags, others)
	maps.Copy(tags, c.Tags)
	tags[DeclarationFile] = fmt.Sprintf("%x", sha256.Sum256([]byte(Declaration)))
	for _, file := range []struct {
		name string
		data []byte
	}{{manifestFile, c.Payload.encode()}, {infoFile, infoLines}} {
		if err := put(file.name, file.data); err != nil {
			return err
		}
		tags[file.name] = fmt.Sprintf("%x", sha256.Sum256(file.data))
	}
	return put(tagManifestFile, tags.encode())
}

// IsOwnTagFile reports whether a name is one of the tag files that pcdfs writes.
func IsOwnTagFile(name string) bool {
	return slices.Contains([]string{DeclarationFile, infoFile, manifestFile, tagManifestFile}, name)
}

// info returns the content of bag-info.txt. It keeps the lines of an earlier one, as archives add their own.
func info(bag fs.FS, serials []string, oxum string, today time.Time) ([]byte, error) {
	lines, err := declaration{}.readLines(bag, infoFile)
	if errors.Is(err, fs.ErrNotExist) {
		lines = []string{agentLabel + ": pcdfs", "Bagging-Date: " + today.Format(time.DateOnly)}
	} else if err != nil {
		return nil, err
	}
	lines = slices.DeleteFunc(lines, func(line string) bool { return valuesOf([]string{line}, oxumLabel) != nil })
	for _, serial := range serials {
		serial = strings.Join(strings.Fields(serial), " ")
		if !slices.Contains(valuesOf(lines, serialLabel), serial) {
			lines = append(lines, serialLabel+": "+serial)
		}
	}
	return []byte(strings.Join(append(lines, oxumLabel+": "+oxum, ""), "\n")), nil
}

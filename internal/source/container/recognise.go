// Package container recognises disc images, and reads what each format says about where its sectors are. Each format
// has a file of its own.
//
// Some formats keep the sectors and their description in one file (NRG, CHD). Others have a sheet: a small file that
// lists the tracks and names the data files that hold them (CUE, TOC, CCD, MDS). A bare image is sectors alone.
package container

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/container/chd"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// DiscImage is what Recognise has found a file to be. Exactly one of Layout, Archive and Unread is set.
type DiscImage struct {
	// Layout returns where the disc's tracks lie.
	Layout func() (*disc.Layout, error)
	// Archive is set for a ZIP or 7z file.
	Archive *archive.Archive
	// Unread says why the file is not read, although its format is known.
	Unread error
	// Uses are the other files that belong to it: those that a sheet lists, or the further parts of a split file.
	Uses []*volume.File
}

// Finder returns the file that a sheet refers to by name, or nil if there is none.
type Finder func(name string) *volume.File

var (
	photoCDFile = text.Pattern(`(?i)(^|/)PHOTO_CD/.*\.(PCD|ICR?)$`)
	cuePattern  = text.Pattern(`(?is)(^|\n)\s*FILE\s.*\n\s*TRACK\s+\d+\s+(MODE|AUDIO|CDI|CDG)`)
	tocPattern  = text.Pattern(`(?m)^\s*TRACK\s+(MODE[012]|AUDIO)`)
	ccdPattern  = text.Pattern(`(?i)^\s*\[CloneCD\]`)
)

const (
	headSize     = 8192
	maxSheetSize = 1 << 20
)

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, volume.Fold(path.Ext(name)))
}

// IsSheetName reports whether a file is named like a sheet.
func IsSheetName(name string) bool { return hasExtension(name, ".CUE", ".TOC", ".CCD", ".MDS") }

// IsTrackName reports whether a file is named like the data file of a sheet. Other kinds of file have such names too.
func IsTrackName(name string) bool { return hasExtension(name, ".BIN", ".IMG", ".MDF") }

// IsImageName reports whether a file has an extension that only disc images and their sheets use.
func IsImageName(name string) bool {
	return hasExtension(name, ".ISO", ".CUE", ".CCD", ".MDS", ".MDF", ".NRG", ".CHD")
}

// Recognise returns the disc image or archive that a file is, or nil if it is neither. It goes by the content. A file
// that matches no format but is named like a disc image counts as one, so that it is reported as damaged.
//
// A failure to read is taken for a "no", so the caller must look out for those with volume.Watch.
func Recognise(file *volume.File, find Finder, cache *chd.Cache) *DiscImage {
	if photoCDFile().MatchString(file.Path) {
		return nil // saves a seek for each, which counts on a mounted CD
	}
	head := volume.Peek(file, 0, headSize)
	if hasAt(head, decode.SignatureOffset, decode.Signature) {
		return nil // a picture, the commonest file
	}
	if !foreign.IsPackedDocument(file.Path) {
		if packed := archive.Recognise(file, find); packed != nil {
			return &DiscImage{Archive: packed, Uses: packed.Parts[1:]}
		}
		if err := packedFormat(head); err != nil {
			return &DiscImage{Unread: err}
		}
	}
	if hasAt(head, 0, chd.Signature) {
		return &DiscImage{Layout: func() (*disc.Layout, error) { return parseCHD(file, cache) }}
	}
	if parse := sheetParser(file, head); parse != nil {
		if file.Size > maxSheetSize {
			return &DiscImage{Unread: errLongSheet}
		}
		return readSheet(file, find, parse)
	}
	if _, ok := nrgIndex(file); ok {
		return &DiscImage{Layout: func() (*disc.Layout, error) { return parseNRG(file) }}
	}
	if split := splitImage(file, find); split != nil {
		return split
	}
	return recogniseBare(file, head)
}

var errLongSheet = fault.New(fault.OverLimit, "this sheet is larger than %d MiB", maxSheetSize>>20).
	Advise("take out its remarks, or give its data file as the source")

// hasAt reports whether b has the bytes want at an offset.
func hasAt(b []byte, offset int, want string) bool {
	return bytes.HasPrefix(b[min(offset, len(b)):], []byte(want))
}

// sheetParser returns the parser for the kind of sheet that starts with head, or nil if the file is no sheet.
func sheetParser(file *volume.File, head []byte) func(*sheet) error {
	if file.Size > maxSheetSize && !IsSheetName(file.Path) {
		return nil
	}
	start := text.Decode(head)
	hasTracks := strings.Contains(strings.ToUpper(start), "TRACK") // spares most files the far slower patterns
	switch {
	case hasAt(head, 0, mdsSignature):
		return parseMDS
	case ccdPattern().MatchString(start):
		return parseCCD
	case hasTracks && cuePattern().MatchString(start):
		return parseCue
	case hasTracks && tocPattern().MatchString(start):
		return parseTOC
	case hasExtension(file.Path, ".CUE") && file.Size <= maxSheetSize: // a larger one may be a misnamed image
		return parseCue
	}
	return nil
}

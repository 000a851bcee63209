// Package container recognises disc images, and reads what each format says
// about where its sectors are. Each format has a file of its own.
package container

import (
	"bytes"
	"cmp"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/container/chd"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// DiscImage is a file that is, or describes, a disc.
type DiscImage struct {
	Layout func() (*disc.Layout, error)
	// Uses are the files that a sheet lists, or the parts of an archive after the leading one.
	Uses []*volume.File
	// Archive is set, in place of Layout, for a ZIP or 7z file.
	Archive *archive.Archive
	// Unread is set, in place of Layout, for a format that is known but not read.
	Unread error
}

// Finder returns the file that a sheet means by name, or nil.
type Finder func(name string) *volume.File

var (
	discFile   = text.Pattern(`(?i)(^|/)PHOTO_CD/.*\.(PCD|ICR?)$`)
	cuePattern = text.Pattern(`(?is)(^|\n)\s*FILE\s.*\n\s*TRACK\s+\d+\s+(MODE|AUDIO|CDI|CDG)`)
	tocPattern = text.Pattern(`(?m)^\s*TRACK\s+(MODE[012]|AUDIO)`)
	ccdPattern = text.Pattern(`(?i)^\s*\[CloneCD\]`)
)

const (
	headSize     = 8192
	maxSheetSize = 1 << 20
)

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, volume.Fold(path.Ext(name)))
}

// IsSheetName reports whether a file's name is that of a sheet.
func IsSheetName(name string) bool { return hasExtension(name, ".CUE", ".TOC", ".CCD", ".MDS") }

// IsTrackName reports whether a file's name is one that sheets list.
func IsTrackName(name string) bool { return hasExtension(name, ".BIN", ".IMG", ".MDF") }

// IsImageName reports whether a file's name is that of a disc image and of nothing else.
func IsImageName(name string) bool {
	return hasExtension(name, ".ISO", ".CUE", ".CCD", ".MDS", ".MDF", ".NRG", ".CHD")
}

// Recognise goes by a file's content, and returns nil for what is no disc. Only
// a file that matches nothing is judged by its name, so that it gets reported.
func Recognise(file *volume.File, find Finder, cache *chd.Cache) *DiscImage {
	if discFile().MatchString(file.Path) {
		return nil // saves a seek for each, which counts on a mounted CD
	}
	head := volume.Peek(file, 0, headSize)
	if bytes.HasPrefix(head[min(len(head), decode.SignatureOffset):], []byte(decode.Signature)) {
		return nil // a shortcut for the commonest file
	}
	if !foreign.IsPackedDocument(file.Path) {
		if packed := archive.Recognise(file, find); packed != nil {
			return &DiscImage{Archive: packed, Uses: packed.Parts[1:]}
		}
	}
	if err := packedFormat(file.Path, head); err != nil {
		return &DiscImage{Unread: err}
	}
	if bytes.HasPrefix(head, []byte(chd.Signature)) {
		return &DiscImage{Layout: func() (*disc.Layout, error) { return parseCHD(file, cache) }}
	}
	if parse := sheetParser(file, head); parse != nil {
		return readSheet(file, find, parse)
	}
	if _, ok := nrgIndex(file); ok {
		return &DiscImage{Layout: func() (*disc.Layout, error) { return parseNRG(file) }}
	}
	if split := splitImage(file, find); split != nil {
		return split
	}
	bare := &DiscImage{Layout: func() (*disc.Layout, error) { return Bare(file), nil }}
	if _, ok := disc.DetectFormat(file); ok && !hasExtension(file.Path, ".SCRAM") {
		return bare
	}
	if err := otherDiscFormat(file, head); err != nil {
		return &DiscImage{Unread: err}
	}
	if IsImageName(file.Path) {
		return bare
	}
	return nil
}

// splitImage returns the image that was cut into a file and the numbered ones after it, or nil.
func splitImage(file *volume.File, find Finder) *DiscImage {
	const throughDescriptor = 17 * sector.SubchannelSize
	whole, others := archive.JoinNumbered(file, find)
	if len(others) == 0 {
		return nil
	}
	countsDiscs := bytes.Contains(volume.Peek(others[0], 0, throughDescriptor), []byte("\x01CD001")) &&
		file.Size >= throughDescriptor
	if _, isDisc := disc.DetectFormat(whole); !isDisc || countsDiscs {
		return nil
	}
	return &DiscImage{Layout: func() (*disc.Layout, error) { return Bare(whole), nil }, Uses: others}
}

// Bare lays out an image with no sheet.
func Bare(file *volume.File) *disc.Layout {
	format, ok := disc.DetectFormat(file)
	if !ok {
		format = formatFurtherOn(file)
	}
	l := &disc.Layout{
		Container: "raw image",
		Spans:     []disc.Span{{Format: format, File: file, Length: file.Size, Number: 1}},
	}
	if format.Size == sector.DataSize {
		l.Container = "ISO image"
	}
	return l
}

// probes is at how many places a file is searched for sectors.
const probes = 8

// HasRawSectors reports whether a file has raw sectors somewhere, as an image does whose start is lost.
func HasRawSectors(file *volume.File) (bool, error) {
	stride, err := rawStride(file)
	return stride > 0, err
}

// rawStride returns the distance between a file's raw sectors, or 0 and any error that came of looking for them.
func rawStride(file *volume.File) (stride int64, failure error) {
	for _, stride := range []int64{sector.RawSize, sector.SubchannelSize} {
		for i := range int64(probes) {
			start, err := volume.ReadUpTo(file, file.Size/stride*i/probes*stride, len(sector.Sync))
			if string(start) == sector.Sync {
				return stride, nil
			}
			failure = cmp.Or(failure, err)
		}
	}
	return 0, failure
}

// formatFurtherOn tells the format of an image whose start is lost.
func formatFurtherOn(file *volume.File) disc.Format {
	if stride, _ := rawStride(file); stride > 0 {
		return disc.FormatOf(int(stride))
	}
	for i := range int64(probes) {
		stored := volume.Peek(file, file.Size/sector.Mode2Size*i/probes*sector.Mode2Size, sector.Mode2Size)
		if len(stored) == sector.Mode2Size && sector.Examine(stored) == sector.Right {
			return disc.FormatOf(sector.Mode2Size)
		}
	}
	return disc.FormatOf(sector.DataSize)
}

func sheetParser(file *volume.File, head []byte) func(*sheet) error {
	if file.Size > maxSheetSize {
		return nil
	}
	switch start := text.Decode(head); {
	case bytes.HasPrefix(head, []byte(mdsSignature)):
		return parseMDS
	case ccdPattern().MatchString(start):
		return parseCCD
	case cuePattern().MatchString(start):
		return parseCue
	case tocPattern().MatchString(start):
		return parseTOC
	case hasExtension(file.Path, ".CUE"):
		return parseCue
	}
	return nil
}

package disc

import (
	"bytes"
	"errors"
	"path"
	"regexp"
	"slices"

	"pcdfs/internal/chd"
	"pcdfs/internal/text"
)

// image is a file that is, or describes, a disc.
type image struct {
	layout  func() (*layout, error)
	uses    []string // the files that a sheet lists
	foreign error    // set instead for a format that is known but not read
}

func (m *image) volume() (*Volume, error) {
	if m.foreign != nil {
		return nil, m.foreign
	}
	l, err := m.layout()
	if err != nil {
		return nil, err
	}
	return l.volume()
}

var (
	errZIP  = errors.New("this is a ZIP archive; unpack it with `unzip` and use what is inside")
	errAaru = errors.New("this is an Aaru image; convert it with `aaru image convert IMAGE disc.cue`")

	errHighSierra = errors.New("this is a High Sierra disc, older than ISO 9660; " +
		"mount it with `mount -t iso9660 -o loop,ro` and use that folder")
	errNoDirectory = errors.New("no ISO 9660 directory was found, so this is not a Photo CD or is a damaged dump of one")

	foreignSignatures = map[string]error{
		"PK\x03\x04":         errZIP,
		"7z\xbc\xaf\x27\x1c": errors.New("this is a 7z archive; unpack it with `7z x` and use what is inside"),
		"Rar!\x1a\x07":       errors.New("this is a RAR archive; unpack it with `unrar x` and use what is inside"),
		"ECM\x00":            errors.New("this is an ECM file; restore the image with `unecm`"),
		"AARUFRMT":           errAaru,
		"DICMFRMT":           errAaru,
	}

	discFile   = regexp.MustCompile(`(?i)(^|/)PHOTO_CD/.*\.(PCD|ICR?)$`)
	cuePattern = regexp.MustCompile(`(?is)(^|\n)\s*FILE\s.*\n\s*TRACK\s+\d+\s+(MODE|AUDIO|CDI|CDG)`)
	tocPattern = regexp.MustCompile(`(?m)^\s*TRACK\s+(MODE[012]|AUDIO)`)
	ccdPattern = regexp.MustCompile(`(?i)^\s*\[CloneCD\]`)
)

const (
	headSize     = 8192
	maxSheetSize = 1 << 20
)

func hasDiscExtension(name string) bool {
	return slices.Contains([]string{".ISO", ".CUE", ".CCD", ".MDS", ".MDF", ".NRG", ".CHD"}, Fold(path.Ext(name)))
}

func hasArchiveExtension(name string) bool {
	return slices.Contains([]string{".ZIP", ".7Z", ".RAR"}, Fold(path.Ext(name)))
}

// recognise goes by a file's content, and returns nil for what is no disc. Only
// a file that matches nothing is judged by its name, so that it gets reported.
func (f *folder) recognise(file *File) *image {
	if discFile.MatchString(file.Path) {
		return nil // saves a seek for each, which counts on a mounted CD
	}
	head := read(file, 0, headSize)
	if bytes.HasPrefix(head[min(len(head), 2048):], []byte("PCD_")) {
		return nil // a shortcut for the commonest file
	}
	for signature, err := range foreignSignatures {
		if bytes.HasPrefix(head, []byte(signature)) {
			return &image{foreign: err}
		}
	}
	lazily := func(parse func(*File) (*layout, error)) *image {
		return &image{layout: func() (*layout, error) { return parse(file) }}
	}
	if bytes.HasPrefix(head, []byte(chd.Signature)) {
		return lazily(parseCHD)
	}
	if parse := sheetParser(file, head); parse != nil {
		return f.readSheet(file, parse)
	}
	if _, ok := nrgIndex(file); ok {
		return lazily(parseNRG)
	}
	if _, ok := detectFormat(file, 0); ok || hasDiscExtension(file.Path) {
		return lazily(parseBare)
	}
	return nil
}

func sheetParser(file *File, head []byte) func(*sheet) error {
	if file.Size > maxSheetSize {
		return nil
	}
	switch start := text.Decode(head); {
	case bytes.HasPrefix(head, []byte(mdsSignature)):
		return parseMDS
	case ccdPattern.MatchString(start):
		return parseCCD
	case cuePattern.MatchString(start):
		return parseCue
	case tocPattern.MatchString(start):
		return parseTOC
	case Fold(path.Ext(file.Path)) == ".CUE":
		return parseCue
	}
	return nil
}

package output

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"pcdfs/decode"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
)

// Title is the user's name for a disc. It may be empty.
type Title string

const maxTitle = 200

// ParseTitle accepts one line of text, and trims it.
func ParseTitle(text string) (Title, error) {
	text = strings.TrimSpace(text)
	switch {
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return "", errors.New("a title is one line of UTF-8 text, with no control characters")
	case utf8.RuneCountInString(text) > maxTitle:
		return "", fmt.Errorf("a title has at most %d characters", maxTitle)
	}
	return Title(text), nil
}

// Provenance is what an exported file records of its origin, beyond what is on the disc.
type Provenance struct {
	Title Title
	// Software is the program and its version.
	Software string
}

// WithProvenance returns a copy of the folder whose files have tags that name their disc and their picture.
func (f *Folder) WithProvenance(provenance Provenance) *Folder {
	tagged := *f
	tagged.provenance = &provenance
	return &tagged
}

// addTo adds the tags that name p and its disc. The disc goes by its title, or else by its serial or its label.
func (v *Provenance) addTo(m *imagefile.Metadata, p *catalog.Picture) {
	const topKeyword = "Photo CD"
	disc := string(v.Title)
	if own := cmp.Or(p.Serial, p.Label); disc == "" && own != "" {
		disc = topKeyword + " " + own
	}
	name := path.Base(p.Name)
	m.Source, m.Software, m.UniqueID = name, v.Software, uniqueID(p)
	if disc != "" {
		m.Source, m.Keyword = disc+", "+name, []string{topKeyword, disc}
	}
	m.Properties = append(m.Properties, []imagefile.Property{
		{Name: "DiscTitle", Value: string(v.Title)}, {Name: "DiscSerial", Value: p.Serial},
		{Name: "DiscLabel", Value: p.Label}, {Name: "Picture", Value: p.Name},
	}...)
}

// uniqueID returns the Exif ImageUniqueID of a picture, or "" if Base/16 cannot be read. It is a hash of the header
// and Base/16, which every copy of the picture has, whatever its name or container. Photo libraries store it, so the
// formula must not change.
func uniqueID(p *catalog.Picture) string {
	pixels, err := p.PartSum(decode.Base16)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(p.HeaderSum()+pixels)))
}

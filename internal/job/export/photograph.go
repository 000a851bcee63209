package export

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
)

// Photograph tells a picture from all others by its content, even in a damaged rip.
// Names, labels and serial numbers prove nothing: discs share them.
type Photograph struct {
	// ID is given when the photograph is first seen, and stays when a better rip shows more of it.
	ID     string `json:"id"`
	Source int    `json:"source"`
	Serial string `json:"serial,omitempty"`
	// Header is empty while the header is lost.
	Header string `json:"header_sha256"`
	// Parts has the SHA-256 of the stored data of each resolution that was found whole.
	Parts map[decode.Resolution]string `json:"parts_sha256"`
	// Samples know a picture of which no resolution is whole, as a scratch across the tracks leaves it.
	Samples samples `json:"samples,omitempty"`
}

func (known *Photograph) newID() string {
	return fmt.Sprintf("%.12x", sha256.Sum256(fmt.Appendln(nil, known.Header, known.Parts, known.Samples)))
}

// isBlank reports whether nothing is known of its pixels.
func (known *Photograph) isBlank() bool { return len(known.Parts) == 0 && known.Samples.isBlank() }

func (known *Photograph) clone() *Photograph {
	c := *known
	c.Parts = maps.Clone(known.Parts)
	return &c
}

// learn adds what a copy of the photograph shows. Whole lists the resolutions that it is known to have whole.
func (known *Photograph) learn(p *catalog.Picture, whole []decode.Resolution) {
	if p.HasHeader() {
		known.Header = cmp.Or(known.Header, p.HeaderSum())
	}
	known.Serial = cmp.Or(known.Serial, p.Serial)
	hadBase := known.Parts[decode.Base] != ""
	for _, res := range whole {
		for part := min(res, decode.Base); part <= res; part++ { // a whole one vouches for those that it is built on
			if known.Parts[part] != "" {
				continue
			}
			if sum, err := p.PartSum(part); err == nil { // a sector that no row needs may be bad
				known.Parts[part] = sum
			}
		}
	}
	if !hadBase && known.Parts[decode.Base] != "" { // this copy's samples are the more likely to be right
		known.Samples = sample(p).filledFrom(known.Samples)
	} else {
		known.Samples = known.Samples.filledFrom(sample(p))
	}
}

// likeness is what the evidence says of two pictures. Stronger evidence comes later.
type likeness int

const (
	unproven likeness = iota
	same
	different
)

// compare lets two copies of a photograph differ only where one of them is damaged.
func (known *Photograph) compare(p *catalog.Picture) likeness {
	if known.Header != "" && p.HasHeader() && known.Header != p.HeaderSum() {
		return different
	}
	found := unproven
	for res, want := range known.Parts {
		if res > p.Best {
			continue
		}
		switch sum, err := p.PartSum(res); {
		case err != nil:
		case sum == want:
			found = same
		case isWholeAt(p, res):
			return different
		}
	}
	if found == unproven && known.Samples.agreeWith(sample(p)) {
		return same
	}
	return found
}

func isWholeAt(p *catalog.Picture, res decode.Resolution) bool {
	return catalog.NewJudge(p, new([]byte)).State(res).Whole
}

package export

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
)

// Photograph identifies a picture by its content, even in a damaged rip. Names, labels and serial
// numbers cannot do that, as different discs share them.
type Photograph struct {
	// ID is given when the photograph is first seen, and stays when a better rip shows more of it.
	ID string `json:"id"`
	// Source is the number of the source that has it.
	Source int    `json:"source"`
	Serial string `json:"serial,omitempty"`
	// Header is a checksum of the header's fields. It is empty until a copy with a header has been seen.
	Header string `json:"header_sha256"`
	// Parts has the SHA-256 of the stored data of each resolution that was found whole.
	Parts map[decode.Resolution]string `json:"parts_sha256"`
	// Samples identify a picture of which no resolution is whole, as after a scratch from the centre to the rim.
	Samples samples `json:"samples,omitempty"`
}

func newPhotograph() *Photograph { return &Photograph{Parts: map[decode.Resolution]string{}} }

// newID derives an ID from what is known of the photograph so far.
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

// learn adds the checksums that a copy of the photograph gives, and keeps those that are known. The
// caller passes the resolutions that it has found to be whole in that copy.
func (known *Photograph) learn(p *catalog.Picture, whole []decode.Resolution) {
	if p.HasHeader() {
		known.Header = cmp.Or(known.Header, p.HeaderSum())
	}
	known.Serial = cmp.Or(known.Serial, p.Serial)
	hadBase := known.Parts[decode.Base] != ""
	for _, res := range whole {
		// Resolutions above Base are stored as differences from the one below, so those down to Base are whole too.
		for part := min(res, decode.Base); part <= res; part++ {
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

// likeness is the outcome of comparing two pictures. The values are ordered so that the largest of several counts.
type likeness int

const (
	unproven likeness = iota
	same
	different
)

// compare says whether a picture is this photograph. It is different if its header is, or if one of
// its whole resolutions has other data. Otherwise it is the same if a resolution or nearly all the
// samples are equal. A difference in a damaged resolution proves nothing.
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
		case err != nil: // what cannot be read proves nothing
		case sum == want:
			found = same
		case isWholeAt(p, res):
			return different
		}
	}
	if found == unproven && known.Samples.nearlyAgreeWith(sample(p)) {
		return same
	}
	return found
}

// isWholeAt decodes one resolution of a picture, and reports whether it is whole.
func isWholeAt(p *catalog.Picture, res decode.Resolution) bool {
	return catalog.NewJudge(p, new([]byte)).State(res).Whole
}

package export

import (
	"bytes"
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

// samples has three bytes of the SHA-256 of every sixth sector from Base/16 to the end
// of Base. They are zeros for a sector that could not be read, or that repeats one byte.
type samples []byte

const (
	firstSample, sampleStride, sampleCount = 4, 6, 64
	sampleSize                             = 3
)

func sample(p *catalog.Picture) samples {
	s := make(samples, sampleCount*sampleSize)
	for i := range sampleCount {
		if data := p.Sector(firstSample + i*sampleStride); data != nil && !bytes.Equal(data[1:], data[:len(data)-1]) {
			sum := sha256.Sum256(data)
			copy(s[i*sampleSize:][:sampleSize], sum[:])
		}
	}
	return s
}

// at returns sample i, or nil if there is none.
func (s samples) at(i int) []byte {
	if len(s) != sampleCount*sampleSize {
		return nil
	}
	if sum := s[i*sampleSize:][:sampleSize]; !bytes.Equal(sum, make([]byte, sampleSize)) {
		return sum
	}
	return nil
}

func (s samples) isBlank() bool { return !s.agreeWith(s) }

// agreeWith reports whether both have some sector, and all that both have are the same.
func (s samples) agreeWith(other samples) (agree bool) {
	for i := range sampleCount {
		if a, b := s.at(i), other.at(i); a != nil && b != nil {
			if agree = bytes.Equal(a, b); !agree {
				return false
			}
		}
	}
	return agree
}

// filledFrom returns s with the samples that only other has.
func (s samples) filledFrom(other samples) samples {
	filled := make(samples, sampleCount*sampleSize)
	for i := range sampleCount {
		copy(filled[i*sampleSize:], other.at(i))
		copy(filled[i*sampleSize:], s.at(i))
	}
	return filled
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

package export

import (
	"slices"

	"pcdfs/internal/source/catalog"
)

// subject is all that a source has under one picture's name.
type subject struct {
	name string
	// picture is the source's own file, which may have lost its header. It is nil if there is no such file.
	picture *catalog.Picture
	// rescued is what only salvage gives, such as a thumbnail from the disc's overview. It may be nil.
	rescued *catalog.Picture
	// photograph is what the export knows of the content. It is nil until a copy has been looked at.
	photograph *Photograph
	// held are the paths of the destination's files that had this name when the run began.
	held []string
	// surveyed is the outcome of reading the picture's file during the survey. It is set only for a slow source.
	surveyed *scan
}

// subjectsOf groups a source's pictures by name. Those with a header come first, in the order in which they lie.
func subjectsOf(contents *catalog.Contents) (subjects []*subject) {
	byName := map[string]*subject{}
	named := func(name string) *subject {
		if byName[name] == nil {
			byName[name] = &subject{name: name}
			subjects = append(subjects, byName[name])
		}
		return byName[name]
	}
	for _, i := range catalog.InReadingOrder(contents.Pictures) {
		named(contents.Pictures[i].Name).picture = contents.Pictures[i]
	}
	for _, lost := range contents.Lost {
		named(lost.Name).picture = lost.WithFile(lost.File)
	}
	for _, p := range contents.Rescued {
		named(p.Name).rescued = p
	}
	return subjects
}

// copies returns the one or two forms in which the source has the photograph.
func (s *subject) copies() []*catalog.Picture {
	return slices.DeleteFunc([]*catalog.Picture{s.picture, s.rescued}, func(p *catalog.Picture) bool { return p == nil })
}

// likenessTo compares each copy with a photograph, and returns the strongest outcome.
func (s *subject) likenessTo(known *Photograph) (found likeness) {
	for _, p := range s.copies() {
		found = max(found, known.compare(p))
	}
	return found
}

// hasScanOf reports whether the subject has the same header as a photograph, with a scan time in it.
// That time is exact to the second, and so identifies a picture that has no pixels left.
func (s *subject) hasScanOf(known *Photograph) bool {
	p := s.copies()[0]
	return p.HasHeader() && !p.Header.Scanned.IsZero() && p.HeaderSum() == known.Header
}

// isBlank reports whether the source has none of its pixels.
func (s *subject) isBlank() bool {
	return !slices.ContainsFunc(s.copies(), func(p *catalog.Picture) bool { return !sample(p).isBlank() })
}

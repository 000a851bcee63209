package export

import (
	"slices"

	"pcdfs/internal/source/catalog"
)

// subject is all that a source has under one picture's name.
type subject struct {
	name string
	// picture has the source's own file, which may have lost its header. Rescued is what only
	// salvage gives. Either may be nil.
	picture, rescued *catalog.Picture
	// photograph is what the export knows of it, and held the paths that had its name when the run began.
	photograph *Photograph
	held       []string
	// surveyed is the picture's file as the survey read it from a slow source, or nil.
	surveyed *scan
}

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

func (s *subject) likenessTo(known *Photograph) (found likeness) {
	for _, p := range s.copies() {
		found = max(found, known.compare(p))
	}
	return found
}

// hasScanOf reports whether it has a photograph's header, and that tells the second at which it was scanned.
func (s *subject) hasScanOf(known *Photograph) bool {
	p := s.copies()[0]
	return p.HasHeader() && !p.Header.Scanned.IsZero() && p.HeaderSum() == known.Header
}

// isBlank reports whether the source has none of its pixels.
func (s *subject) isBlank() bool {
	return !slices.ContainsFunc(s.copies(), func(p *catalog.Picture) bool { return !sample(p).isBlank() })
}

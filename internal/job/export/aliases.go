package export

import (
	"maps"
	"slices"
	"sync"

	"pcdfs/internal/source/catalog"
)

// alias is a photograph that the source and the record have under different names. That happens if one of
// two rips has lost its directory: its pictures are then nameless, and are called after their first sectors.
type alias struct{ inSource, recorded string }

// namelessPictures returns the set of the recorded pictures that were found by searching a disc's sectors.
func (r *Record) namelessPictures() map[string]bool {
	nameless := map[string]bool{}
	for _, file := range r.Files {
		if file.Rescue == catalog.FromSignature && r.Pictures[file.Picture] != nil {
			nameless[file.Picture] = true
		}
	}
	return nameless
}

// findAliases compares the source's nameless pictures with all recorded ones, and its other pictures
// with the recorded nameless ones.
func (e *exporter) findAliases() (aliases []alias) {
	nameless := e.record.namelessPictures()
	for _, s := range e.subjects {
		p := s.copies()[0]
		candidates := maps.Keys(nameless)
		if p.Rescue == catalog.FromSignature {
			candidates = maps.Keys(e.record.Pictures)
		}
		sampled := sync.OnceValue(func() samples { return sample(p) })
		for name := range candidates {
			// The samples come first, as they rule out nearly all candidates without reading any more.
			if recorded := e.record.Pictures[name]; recorded.Samples.agreeWith(sampled()) && recorded.compare(p) == same {
				aliases = append(aliases, alias{inSource: s.name, recorded: name})
			}
		}
	}
	return aliases
}

// evictNameless sets aside the files of each nameless picture that an album also has whole under its proper name,
// so that the album does not show it twice. A file that the user has edited stays, and is taken off the record.
func (e *exporter) evictNameless() error {
	nameless, isWhole := e.record.namelessPictures(), map[string]bool{}
	for _, file := range e.record.Files {
		isWhole[file.Picture] = isWhole[file.Picture] || file.isWhole() && file.isAlbumJPEG()
	}
	superseded := map[string]*subject{}
	for _, a := range e.aliases {
		if nameless[a.recorded] && isWhole[a.inSource] {
			superseded[a.recorded] = &subject{name: a.recorded}
		} else if nameless[a.inSource] && isWhole[a.recorded] {
			superseded[a.inSource] = &subject{name: a.inSource}
		}
	}
	for name, file := range e.record.Files {
		s := superseded[file.Picture]
		if s == nil {
			continue
		}
		switch there, err := e.lookAt(name, name); {
		case err != nil:
			return err
		case there.state == changed:
			e.forget(name)
		default:
			s.held = append(s.held, name)
		}
	}
	return e.evict(slices.Collect(maps.Values(superseded)))
}

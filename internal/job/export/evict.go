package export

import (
	"errors"
	"fmt"

	"pcdfs/internal/text"
)

// ErrCollision means that a destination has other photographs under the names of the source's, and
// that nothing was written.
var ErrCollision = errors.New("it holds different pictures of the same names")

func collisionError(collisions []*subject) error {
	var names []string
	for _, s := range collisions {
		names = append(names, s.name)
	}
	return fmt.Errorf("%w (%s), or ones that cannot be shown to be the same, "+
		"so nothing was written; give each disc a folder of its own, or use --force, which moves them to replaced/",
		ErrCollision, text.List(names, 4))
}

// evict sets aside all files of the collisions' names, so that no two photographs ever share one.
func (e *exporter) evict(collisions []*subject) error {
	if len(collisions) == 0 {
		return nil
	}
	before := map[*SourceEntry]int{}
	for _, s := range collisions { // if this is cut short, their sources are in part gone
		if p := e.record.Pictures[s.name]; p != nil {
			source := e.record.Sources[p.Source-1]
			if _, isMarked := before[source]; !isMarked {
				before[source], source.Unfinished = source.Unfinished, max(source.Unfinished, 1)
			}
		}
	}
	for _, s := range collisions {
		for _, name := range s.held {
			if err := e.takeAway(name, nil); err != nil {
				return err
			}
		}
	}
	for _, s := range collisions {
		e.dropPicture(s.name)
		s.photograph, s.held = nil, nil
	}
	for source, unfinished := range before {
		source.Unfinished = unfinished
	}
	for _, name := range e.filesOfEmptiedSources() {
		if err := e.takeAway(name, nil); err != nil {
			return err
		}
	}
	return nil
}

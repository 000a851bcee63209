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

// evict sets aside the files that the destination has under some subjects' names, and forgets their photographs,
// so that no name has files of two. If that leaves a source without pictures, its other files are set aside too.
func (e *exporter) evict(subjects []*subject) error {
	if len(subjects) == 0 {
		return nil
	}
	unmark := e.markUnfinished(subjects)
	for _, s := range subjects {
		if err := e.moveAside(s.held); err != nil {
			return err
		}
	}
	for _, s := range subjects {
		e.dropPicture(s.name)
		s.photograph, s.held = nil, nil
	}
	unmark()
	return e.moveAside(e.filesOfEmptiedSources())
}

// markUnfinished marks the sources of some recorded pictures as unfinished, and returns a function that
// undoes that. If a run is cut short between the two, the record shows that a part of those sources is gone.
func (e *exporter) markUnfinished(subjects []*subject) (unmark func()) {
	before := map[*SourceEntry]int{}
	for _, s := range subjects {
		if p := e.record.Pictures[s.name]; p != nil {
			source := e.record.Sources[p.Source-1]
			before[source] = source.Unfinished
		}
	}
	for source := range before {
		source.Unfinished = max(source.Unfinished, 1)
	}
	return func() {
		for source, unfinished := range before {
			source.Unfinished = unfinished
		}
	}
}

// moveAside moves files to replaced/. Unless Conflicts is SetAside, it leaves those that are not on
// record, or that have changed.
func (e *exporter) moveAside(names []string) error {
	for _, name := range names {
		if e.Conflicts != SetAside {
			s, err := e.lookAt(name, name)
			if err != nil {
				return err
			}
			if s.state != intact && s.state != absent {
				continue
			}
		}
		if err := e.takeAway(name, nil); err != nil {
			return err
		}
	}
	return nil
}

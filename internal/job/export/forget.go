package export

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// forgetRemoved takes off the record, and off a bag's manifest, the files that are not there any more. It
// changes no file. Only the user can tell a file that was removed from one that is lost, so it is done on request.
func (e *exporter) forgetRemoved() error {
	names := slices.Collect(maps.Keys(e.record.Files))
	for name := range e.manifest {
		if name, inPayload := strings.CutPrefix(name, e.prefix); inPayload && e.record.Files[name] == nil {
			names = append(names, name)
		}
	}
	for _, name := range names {
		info, err := e.disk.stat(e.prefix + name)
		if err != nil {
			return err
		}
		if info == nil {
			e.forget(name)
			e.note(&e.summary.Forgotten, e.prefix+name, "had been removed")
		}
	}
	return nil
}

// forgetEarlierProblems takes off the record the problems of earlier runs, and the pictures that have
// no files. A file that is still there and is not whole keeps its problem.
func (e *exporter) forgetEarlierProblems() {
	hasFiles := map[string]bool{}
	for _, file := range e.record.Files {
		hasFiles[file.Picture] = true
	}
	maps.DeleteFunc(e.record.Pictures, func(name string, _ *Photograph) bool { return !hasFiles[name] })
	isFlawed := func(wanted string) bool {
		file := e.record.Files[e.names.paths[wanted]]
		return file != nil && !file.isWhole()
	}
	for _, s := range e.record.Sources {
		s.Unfinished = 0
		s.Problems = slices.DeleteFunc(s.Problems, func(p ProblemEntry) bool {
			isGivenUp := !slices.ContainsFunc(p.Files, isFlawed)
			if isGivenUp && !p.Harmless {
				e.note(&e.summary.Forgotten, p.Path, p.Message)
			}
			return isGivenUp
		})
	}
}

// forgetRemovedSetAside takes off the record the files that the user has deleted from replaced/. It is for
// albums, as the keep command has no --forget.
func (e *exporter) forgetRemovedSetAside() {
	for name, file := range e.record.Files {
		if !isSetAside(name, file) {
			continue
		}
		if _, err := fs.Stat(e.payload(), name); errors.Is(err, fs.ErrNotExist) {
			e.forget(name)
		}
	}
}

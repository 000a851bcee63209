package export

import (
	"cmp"
	"maps"
	"slices"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
)

// identifySource gives the source its number in the record, given the recorded pictures that it has
// too. If it has any, it takes their source's number: it is another rip of that disc, or a collection
// that has grown. If they belong to several sources, those are merged.
func (e *exporter) identifySource(recognised []string) {
	earlier := map[int]bool{}
	for _, name := range recognised {
		if p := e.record.Pictures[name]; p != nil {
			earlier[p.Source] = true
		}
	}
	e.recognised = recognised
	e.clearEmptiedSources()
	if len(earlier) == 0 {
		e.source = e.freeSourceNumber()
		return
	}
	numbers := slices.Sorted(maps.Keys(earlier))
	e.source = numbers[0]
	for _, number := range numbers[1:] {
		e.absorb(number)
	}
}

func (e *exporter) ownSource() *SourceEntry { return e.record.Sources[e.source-1] }

// sourcesWithPictures returns the numbers of this source and of all that have a picture in the export.
func (e *exporter) sourcesWithPictures() map[int]bool {
	numbers := map[int]bool{e.source: true}
	for _, p := range e.record.Pictures {
		numbers[p.Source] = true
	}
	return numbers
}

// clearEmptiedSources drops the problems and serial numbers of the sources that have no picture left in the export.
func (e *exporter) clearEmptiedSources() {
	inUse := e.sourcesWithPictures()
	for i, s := range e.record.Sources {
		if !inUse[i+1] {
			s.Problems, s.Serials, s.Unfinished = nil, nil, 0
		}
	}
}

// filesOfEmptiedSources returns the remaining files of those sources, such as a disc's INFO.PCD.
func (e *exporter) filesOfEmptiedSources() (names []string) {
	e.clearEmptiedSources()
	inUse := e.sourcesWithPictures()
	for name, file := range e.record.Files {
		if file.Source != 0 && !inUse[file.Source] && !isSetAside(name, file) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// freeSourceNumber returns the number of an empty entry in the record's sources. It reuses one that
// nothing refers to, or else adds one.
func (e *exporter) freeSourceNumber() int {
	inUse := e.sourcesWithPictures()
	for _, file := range e.record.Files {
		inUse[file.Source] = true
	}
	for i := range e.record.Sources {
		if !inUse[i+1] {
			e.record.Sources[i] = &SourceEntry{}
			return i + 1
		}
	}
	e.record.Sources = append(e.record.Sources, &SourceEntry{})
	return len(e.record.Sources)
}

// absorb moves the pictures, files and problems of another source to this one.
func (e *exporter) absorb(number int) {
	own, other := e.ownSource(), e.record.Sources[number-1]
	own.Problems, own.Unfinished = append(own.Problems, other.Problems...), max(own.Unfinished, other.Unfinished)
	own.Title = cmp.Or(own.Title, other.Title)
	other.Problems, other.Serials, other.Unfinished = nil, nil, 0
	for _, p := range e.record.Pictures {
		if p.Source == number {
			p.Source = e.source
		}
	}
	for _, file := range e.record.Files {
		if file.Source == number {
			file.Source = e.source
		}
	}
}

// dropPicture forgets a photograph whose files have been set aside, and its problems.
func (e *exporter) dropPicture(name string) {
	p := e.record.Pictures[name]
	if p == nil {
		return
	}
	delete(e.record.Pictures, name)
	s := e.record.Sources[p.Source-1]
	s.Problems = slices.DeleteFunc(s.Problems, func(problem ProblemEntry) bool { return problem.picture() == name })
}

// enterSource puts the source on record as unfinished, with the problems that were found while listing it.
func (e *exporter) enterSource() {
	s := e.ownSource()
	s.Name, s.Label = e.SourceName, cmp.Or(s.Label, e.contents.Info.Label)
	s.Title = cmp.Or(e.Title, s.Title)
	e.provenance = output.Provenance{Title: s.Title, Software: e.writer()}
	for _, info := range append([]catalog.Info{e.contents.Info}, e.contents.Discs...) {
		if info.Serial != "" && !slices.Contains(s.Serials, info.Serial) {
			s.Serials = append(s.Serials, info.Serial)
		}
	}
	s.Problems = mergeCatalogProblems(s.Problems, e.contents.Problems, e.coverage())
	s.Unfinished = max(s.Unfinished, len(e.subjects))
}

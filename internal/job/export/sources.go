package export

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// identifySource gives the source its number in the record. One that has a recorded photograph is that
// photograph's source again: another rip of it, or a collection that has grown. Several such become one.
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

// sourcesWithPictures returns the numbers of the sources that have a claim on the export.
func (e *exporter) sourcesWithPictures() map[int]bool {
	numbers := map[int]bool{e.source: true}
	for _, p := range e.record.Pictures {
		numbers[p.Source] = true
	}
	return numbers
}

func (e *exporter) clearEmptiedSources() {
	inUse := e.sourcesWithPictures()
	for i, s := range e.record.Sources {
		if !inUse[i+1] {
			s.Problems, s.Serials, s.Unfinished = nil, nil, 0
		}
	}
}

// filesOfEmptiedSources returns what is left of the discs that have no picture in the export, such as their INFO.PCD.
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

// absorb makes all of another source this one's.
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

// picture returns the name of the picture that a problem would be about.
func (p ProblemEntry) picture() string {
	if p.Files == nil {
		return catalog.NameOf(p.Path)
	}
	_, name := roleOf(p.Files[0])
	return name
}

// enterSource records the source, with the problems that its catalog has, as a run that has not finished.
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

// coverage is how the pictures of a run compare with those that the record has of the same source.
type coverage struct {
	hasAll, hasMore bool
	// isAllKnown means that each picture of the run is a recorded one, though perhaps under another name.
	isAllKnown bool
}

func (e *exporter) coverage() coverage {
	offered, recognised := map[string]bool{}, map[string]bool{}
	for _, name := range e.recognised {
		recognised[name] = true
	}
	c := coverage{hasAll: true, isAllKnown: len(recognised) > 0 && len(recognised) >= len(e.subjects)}
	for _, s := range e.subjects {
		offered[s.name] = true
		isNew := e.record.Pictures[s.name] == nil && s.copies()[0].Rescue != catalog.FromSignature
		c.hasMore = c.hasMore || isNew
	}
	for name, p := range e.record.Pictures {
		c.hasAll = c.hasAll && (p.Source != e.source || offered[name] || recognised[name])
	}
	return c
}

// hidesPictures reports whether a problem means that pictures may be missing from a catalog.
func hidesPictures(p ProblemEntry) bool {
	hiding := []fault.Cause{fault.LostSession, fault.LostDirectory, fault.ImageCutShort, fault.AbsentPicture}
	return !p.Harmless && p.Files == nil && slices.Contains(hiding, p.Cause)
}

// mergeCatalogProblems returns the problems of a source after another rip of it has been listed.
func mergeCatalogProblems(earlier []ProblemEntry, listed []fault.Problem, c coverage) (merged []ProblemEntry) {
	// An earlier rip hid nothing and had more, so what this one hides is there.
	hidNothing := !slices.ContainsFunc(earlier, hidesPictures)
	wasSeenWhole := !c.hasAll && !c.hasMore && hidNothing
	for _, p := range listed {
		// Where no directory was left, the whole disc was searched, so finding nothing new is enough.
		wasListed := p.Cause == fault.LostDirectory && c.isAllKnown && hidNothing
		if problem := (ProblemEntry{Problem: p}); !wasSeenWhole && !wasListed || !hidesPictures(problem) {
			merged = append(merged, problem)
		}
	}
	return withEarlier(merged, earlier, func(p ProblemEntry) bool {
		// Only a rip that brings more pictures shows that the hidden ones have come.
		return p.Files == nil && c.hasAll && (c.hasMore || !hidesPictures(p))
	})
}

// withEarlier adds to some problems the earlier ones that they do not repeat, and that are not outdated.
func withEarlier(now, earlier []ProblemEntry, isOutdated func(ProblemEntry) bool) []ProblemEntry {
	key := func(p ProblemEntry) string {
		if p.Files == nil {
			return p.Path + "\x00" + string(p.Cause)
		}
		return p.Path + "\x00\x00" + strings.Join(p.Files, "\x00")
	}
	repeated := map[string]bool{}
	for _, p := range now {
		repeated[key(p)] = true
	}
	for _, p := range earlier {
		if !repeated[key(p)] && !isOutdated(p) {
			now = append(now, p)
		}
	}
	slices.SortStableFunc(now, func(a, b ProblemEntry) int { return strings.Compare(key(a), key(b)) })
	return now
}

// report notes that some files could not be made, or not whole.
func (d *destination) report(name string, cause error, files ...string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.problems = append(d.problems, ProblemEntry{fault.Report(name, cause), files})
}

// settleProblems adds this run's problems to the source's, and drops all that some run has made good.
func (e *exporter) settleProblems() {
	s := e.ownSource()
	copied, delivered := e.delivered()
	isThere := func(wanted string) bool {
		file := e.record.Files[e.names.paths[wanted]]
		below, isOriginal := strings.CutPrefix(wanted, output.OriginalFolder+"/")
		return file != nil && file.isWhole() && file.Source == e.source || isOriginal && copied[sourceFileKey(below)]
	}
	s.Problems = withEarlier(e.problems, s.Problems, func(ProblemEntry) bool { return false })
	s.Problems = slices.DeleteFunc(s.Problems, func(p ProblemEntry) bool {
		if p.Files == nil {
			return delivered[sourceFileKey(p.Path)] && p.Cause != fault.CorruptData && p.Verdict != fault.Unsupported
		}
		return !slices.ContainsFunc(p.Files, func(wanted string) bool { return !isThere(wanted) })
	})
}

// sourceFileKey is the same for one file of a picture in any copy of its disc, with or without PHOTO_CD/IMAGES.
func sourceFileKey(name string) string {
	return catalog.NameOf(name) + "\x00" + volume.Fold(path.Base(name))
}

// delivered returns the keys of the source's files of which the export has a whole copy. It
// returns them again with those of which it has the best resolution, if no originals are asked for.
func (e *exporter) delivered() (copied, delivered map[string]bool) {
	copied, delivered = map[string]bool{}, map[string]bool{}
	for name, file := range e.record.Files {
		if file.Source != e.source || !file.isWhole() {
			continue
		}
		key := sourceFileKey(file.From)
		name = cmp.Or(file.Wanted, name)
		if r, _ := roleOf(name); file.Recipe == recipeCopy {
			copied[key], delivered[key] = true, true
		} else if e.PicturesOnly && r == aRendering && strings.Contains(name, "/best/") {
			delivered[key] = true
		}
	}
	return copied, delivered
}

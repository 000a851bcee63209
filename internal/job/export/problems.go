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

// picture returns the name of the picture that a problem would be about.
func (p ProblemEntry) picture() string {
	if p.Files == nil {
		return catalog.NameOf(p.Path)
	}
	_, name := roleOf(p.Files[0])
	return name
}

var errFlawedFile = fault.New(fault.CorruptData, "it was made from a copy that is not whole").
	Advise("export it again from a better copy")

// problems returns what the export lacks of all its sources, each thing once. A file that is not whole

// is always among them, even if the run that wrote it was cut short before it could say why.
func (r *Record) problems() (all []fault.Problem) {
	seen, isExplained := map[fault.Problem]bool{}, map[string]bool{}
	for _, s := range r.Sources {
		for _, p := range s.Problems {
			if !seen[p.Problem] {
				seen[p.Problem], all = true, append(all, p.Problem)
			}
			for _, wanted := range p.Files {
				isExplained[wanted] = true
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Files)) {
		file := r.Files[name]
		wanted := cmp.Or(file.Wanted, name)
		isStandIn := strings.HasPrefix(wanted, output.SalvagedFolder+"/") || isSetAside(name, file)
		if !file.isWhole() && !isStandIn && !isExplained[wanted] && !r.hasWholeCopyOf(file) {
			all = append(all, fault.Report(name, errFlawedFile))
		}
	}
	return all
}

// hasWholeCopyOf reports whether an original has come whole under another path, as from a disc after a loose file.
func (r *Record) hasWholeCopyOf(file *File) bool {
	for _, other := range r.Files {
		isSameFile := other.isSameThingAs(file.Origin) && sourceFileKey(other.From) == sourceFileKey(file.From)
		if isSameFile && other.isCopy() && other.isWhole() && other.Source != 0 {
			return true
		}
	}
	return false
}

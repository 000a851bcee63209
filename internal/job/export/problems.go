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

// coverage says how this run's pictures compare with those that the record has of the same source.
type coverage struct {
	// hasAll means that the run has every recorded picture.
	hasAll bool
	// hasMore means that it has a named picture that is not recorded.
	hasMore bool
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

// hidesPictures reports whether a problem means that a source may have had more pictures than could be listed.
func hidesPictures(p ProblemEntry) bool {
	hiding := []fault.Cause{fault.LostSession, fault.LostDirectory, fault.ImageCutShort, fault.AbsentPicture}
	return !p.Harmless && p.Files == nil && slices.Contains(hiding, p.Cause)
}

// mergeCatalogProblems returns a source's problems after another rip of it has been listed. It leaves
// out new problems that an earlier rip makes up for, and earlier ones that this rip makes up for.
func mergeCatalogProblems(earlier []ProblemEntry, listed []fault.Problem, c coverage) (merged []ProblemEntry) {
	earlierHidNothing := !slices.ContainsFunc(earlier, hidesPictures)
	isSubsetOfEarlier := !c.hasAll && !c.hasMore
	for _, p := range listed {
		problem := ProblemEntry{Problem: p}
		// A disc without a directory is searched from end to end, so it is enough that nothing new was found.
		searchFoundNothingNew := p.Cause == fault.LostDirectory && c.isAllKnown
		isMadeUpFor := hidesPictures(problem) && earlierHidNothing && (isSubsetOfEarlier || searchFoundNothingNew)
		if !isMadeUpFor {
			merged = append(merged, problem)
		}
	}
	return withEarlier(merged, earlier, func(p ProblemEntry) bool {
		// This listing replaces an earlier one of no other pictures. Hidden pictures count as found only if it has more.
		isOfListing := p.Files == nil
		return isOfListing && c.hasAll && (c.hasMore || !hidesPictures(p))
	})
}

// withEarlier returns the problems in now, and those in earlier that are neither repeated nor
// outdated, in a fixed order.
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

// report notes a problem of this run, with the wanted paths of the files that could not be made whole because of it.
func (d *destination) report(name string, cause error, files ...string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.problems = append(d.problems, ProblemEntry{fault.Report(name, cause), files})
}

// settleProblems adds this run's problems to the source's entry, and then drops every problem whose
// files are now whole, whichever run wrote them.
func (e *exporter) settleProblems() {
	s := e.ownSource()
	copied, delivered := e.delivered()
	isLacking := func(wanted string) bool {
		if file := e.record.Files[e.names.paths[wanted]]; file != nil && file.isWhole() && file.Source == e.source {
			return false
		}
		inSource, isOriginal := strings.CutPrefix(wanted, output.OriginalFolder+"/")
		isCopiedElsewhere := isOriginal && copied[sourceFileKey(inSource)]
		return !isCopiedElsewhere
	}
	s.Problems = withEarlier(e.problems, s.Problems, func(ProblemEntry) bool { return false })
	s.Problems = slices.DeleteFunc(s.Problems, func(p ProblemEntry) bool {
		if p.Files != nil {
			return !slices.ContainsFunc(p.Files, isLacking)
		}
		// A faithful copy does not mend a file whose content is wrong, or is in a form that pcdfs does not read.
		isOfContent := p.Cause == fault.CorruptData || p.Verdict == fault.Unsupported
		return !isOfContent && delivered[sourceFileKey(p.Path)]
	})
}

// sourceFileKey returns a key for a source's file that is the same in any copy of its disc, with or
// without PHOTO_CD/IMAGES in its path.
func sourceFileKey(name string) string {
	return catalog.NameOf(name) + "\x00" + volume.Fold(path.Base(name))
}

// delivered returns two sets of sourceFileKey. In copied are the source's files of which the export
// has a whole original. In delivered are those and, with PicturesOnly, the ones that have a whole
// rendering at their best resolution.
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

// picture returns the name of the picture that a problem is about, going by its paths.
func (p ProblemEntry) picture() string {
	if p.Files == nil {
		return catalog.NameOf(p.Path)
	}
	_, name := roleOf(p.Files[0])
	return name
}

var errFlawedFile = fault.New(fault.CorruptData, "it was made from a copy that is not whole").
	Advise("export it again from a better copy")

// problems returns the problems of all sources, without repeats. A file that is not whole always has
// one, even if the run that wrote it was cut short before it could record the cause.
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
		mayBeFlawed := isSalvaged(wanted) || isSetAside(name, file)
		if !file.isWhole() && !mayBeFlawed && !isExplained[wanted] && !r.hasWholeCopyOf(file) {
			all = append(all, fault.Report(name, errFlawedFile))
		}
	}
	return all
}

// hasWholeCopyOf reports whether the export has a whole copy of a damaged original under another path,
// as when a loose file was exported first and its disc later.
func (r *Record) hasWholeCopyOf(file *File) bool {
	for _, other := range r.Files {
		isSameFile := other.isSameThingAs(file.Origin) && sourceFileKey(other.From) == sourceFileKey(file.From)
		if isSameFile && other.isCopy() && other.isWhole() && other.Source != 0 {
			return true
		}
	}
	return false
}

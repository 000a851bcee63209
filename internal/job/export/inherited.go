package export

import (
	"context"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// AddRecordedProblems is for a source that is an export or a bag, holds one, or lies in one. It compares
// the originals there with their checksums, and adds to the contents a problem for each that has changed
// or is missing, and for all that those exports lacked. A picture whose file has changed counts as damaged
// from then on. Source and dest are paths on this computer; dest is "" if nothing is to be written.
//
// It returns an error if dest is the export that the source lies in and an original has changed, as
// exporting would then record the decayed file as right.
func AddRecordedProblems(ctx context.Context, contents *catalog.Contents, source, dest string) error {
	exports, unchecked, err := Find(ctx, contents.Trees)
	if err != nil {
		return err
	}
	addProblems(contents, unchecked, path.Clean)
	var bad BadCopies
	for _, f := range exports {
		altered, recorded, err := f.checkOriginals(ctx, ".", &bad)
		if err != nil {
			return err
		}
		inSource := func(name string) string { return below(".", path.Join(f.Path(), name)) }
		addProblems(contents, slices.Concat(altered, recorded), inSource)
	}
	err = addProblemsOfEnclosing(ctx, contents, source, dest, &bad)
	bad.Mark(contents)
	return err
}

// addProblemsOfEnclosing is AddRecordedProblems for the exports and bags in the folders above the source.
func addProblemsOfEnclosing(
	ctx context.Context,
	contents *catalog.Contents,
	source, dest string,
	bad *BadCopies,
) error {
	inner, err := host.Resolve(source)
	if err != nil { // a drive has no folder around it
		return ctx.Err()
	}
	part := filepath.Base(inner) // the source's path from dir
	for dir := filepath.Dir(inner); dir != inner; inner, dir = dir, filepath.Dir(dir) {
		altered, recorded, err := checkOriginalsAt(ctx, dir, part, bad)
		if err != nil {
			return err
		}
		isDest := dest != "" && host.Within(dest, dir) && host.Within(dir, dest)
		changed := slices.IndexFunc(altered, func(p fault.Problem) bool { return p.Verdict == fault.Damaged })
		if isDest && changed >= 0 {
			return fmt.Errorf("%s: %s has changed since it was written, so nothing was done; "+
				"restore it from a copy, or export its disc again with --force", dest, altered[changed].Path)
		}
		if !isDest { // the destination's own problems are reported by the check that ends the run
			addProblems(contents, slices.Concat(altered, recorded), func(name string) string { return below(part, name) })
		}
		part = path.Join(filepath.Base(dir), part)
	}
	return nil
}

// addProblems adds to the contents the problems that it does not have yet, with the paths that inSource gives them.
func addProblems(contents *catalog.Contents, problems []fault.Problem, inSource func(string) string) {
	for _, p := range problems {
		if p.Path = inSource(p.Path); !slices.Contains(contents.Problems, p) {
			contents.Problems = append(contents.Problems, p)
		}
	}
}

func mismatchMessage(state bagit.State) string {
	return fmt.Sprintf("by the source's own checksums it is %s", state)
}

// checkOriginalsAt is checkOriginals for a folder of this computer. It finds nothing in one that is
// neither an export nor a bag.
func checkOriginalsAt(
	ctx context.Context,
	dir, part string,
	bad *BadCopies,
) (altered, recorded []fault.Problem, err error) {
	tree, closer, err := catalog.OpenTree(dir)
	if err != nil {
		return nil, nil, nil // the user may have no right to this folder, and did not name it
	}
	defer closer.Close()
	switch f := (Found{tree: tree, dir: "."}); {
	case f.isRecorded(), bagit.Is(tree):
		return f.checkOriginals(ctx, part, bad)
	case part != output.OriginalFolder:
	case f.hasLostItsRecord():
		return nil, []fault.Problem{fault.Report(RecordFile, errNoRecord)}, nil
	case isLaidOutAsExport(tree) && filepath.Base(dir) != bagit.PayloadFolder: // a bag is checked as the next folder
		return f.checkOriginals(ctx, part, bad)
	}
	return nil, nil, nil
}

// below turns a path in an export into a path in a source that is one part, a file or a folder, of that export.
func below(part, name string) string {
	switch name {
	case ".":
		return ""
	case part:
		return path.Base(name)
	}
	return strings.TrimPrefix(name, part+"/")
}

// checkOriginals compares the originals in one part of an export with their checksums, and returns
// those that are altered: changed, missing or unreadable. In recorded it returns any reason why they
// cannot be compared and, if the part includes all of original/, what else the export lacks.
// It adds the originals that are wrong to bad.
func (f Found) checkOriginals(
	ctx context.Context,
	part string,
	bad *BadCopies,
) (altered, recorded []fault.Problem, err error) {
	top := f.top()
	prefix := payloadPrefix(top)
	isInPart := func(name string) bool { return part == "." || name == part || strings.HasPrefix(name, part+"/") }
	record, recordErr := loadRecord(top, prefix)
	if recordErr != nil {
		recorded = append(recorded, uncheckable(RecordFile, recordErr.Error()))
	}
	checklist, err := checklistOf(top, record, prefix)
	if err != nil {
		return nil, append(recorded, uncheckable("", err.Error())), ctx.Err()
	}
	if record != nil {
		bad.addSalvaged(top, record, prefix)
		bad.addSuperseded(top, record, prefix, part)
	}
	if isInPart(prefix + output.OriginalFolder) {
		lacking, err := f.lacksAsSource(ctx, record, checklist, bad)
		if err != nil {
			return nil, nil, err
		}
		recorded = append(recorded, lacking...)
	}
	isWanted := func(name string) bool {
		inPayload, ok := strings.CutPrefix(name, prefix)
		return ok && isInPart(name) && mayBeSource(inPayload) && !record.hasAsMadeByUs(inPayload)
	}
	checklist.Narrow(isWanted)
	if err := checklist.Check(ctx, func(string) {}); err != nil {
		return nil, nil, err
	}
	for _, p := range checklist.Mismatches {
		switch {
		case p.State == bagit.Missing && strings.HasPrefix(p.Path, prefix+replacedFolder+"/"): // the user may delete those
		case checklist.Expects(p.Path):
			p = underAnotherCase(top, record, prefix, checklist.Files, p)
			altered = append(altered, problemOfOriginal(p))
			// A change to a copy that was damaged already may be the user's putting a better one there.
			if p.State == bagit.Changed && !record.hasAsDamaged(strings.TrimPrefix(p.Path, prefix)) {
				bad.add(top, p.Path, mismatchMessage(p.State))
			}
		case strings.HasPrefix(p.Path, "manifest-"):
			recorded = append(recorded, uncheckable(p.Path, p.Explanation()))
		}
	}
	return altered, recorded, nil
}

// underAnotherCase looks for a missing original under its name in other letter case, as a source would take that file
// in its place. If that is there and does not have the recorded checksum, it returns it as changed. Otherwise it returns m.
func underAnotherCase(
	top fs.FS,
	record *Record,
	prefix string,
	files bagit.FileSizes,
	m bagit.Mismatch,
) bagit.Mismatch {
	if m.State != bagit.Missing || record == nil {
		return m
	}
	recorded := record.Files[strings.TrimPrefix(m.Path, prefix)]
	for name := range files {
		if recorded == nil || !strings.EqualFold(name, m.Path) {
			continue
		}
		if sum, err := bagit.Sum(top, name); err == nil && sum != recorded.SHA256 {
			return bagit.Mismatch{Path: name, State: bagit.Changed}
		}
	}
	return m
}

// hasAsMadeByUs reports whether a file is on record as something other than a copy from a source, as an album's JPEGs
// are. The record may be nil.
func (r *Record) hasAsMadeByUs(name string) bool {
	return r.hasRecipeFor(name) && !r.Files[name].isCopy()
}

// hasAsDamaged reports whether a file is on record as damaged. The record may be nil.
func (r *Record) hasAsDamaged(name string) bool {
	return r != nil && r.Files[name] != nil && r.Files[name].Damaged
}

// mayBeSource reports whether a file may be read as part of a source: it is an original, also one that was
// set aside, or it is in none of an export's other folders, as the files in another program's bag are.
func mayBeSource(name string) bool {
	r, _ := roleOf(name)
	folder, _, _ := strings.Cut(name, "/")
	isElsewhere := r == noRole && folder != replacedFolder && folder != audioFolder
	isSetAsidePicture := folder == replacedFolder && foreign.PromiseOf(name) == foreign.APicture
	return r == anOriginal || isSetAsidePicture || isElsewhere && !volume.IsLitter(name)
}

const restoreIt = "restore it from a copy, or export from the disc"

// uncheckable returns the problem of a source whose record or manifest cannot be used.
func uncheckable(name, why string) fault.Problem {
	err := fault.New(fault.CorruptData, "the source's originals cannot be compared with their checksums: %s", why)
	return fault.Report(name, err.Advise(restoreIt))
}

// problemOfOriginal turns a failed checksum into a problem of the source.
func problemOfOriginal(p bagit.Mismatch) fault.Problem {
	cause := fault.CorruptData
	switch {
	case p.State == bagit.Unreadable:
		cause = fault.ReadFailure
	case p.State == bagit.Changed && foreign.PromiseOf(p.Path) == foreign.APicture:
		cause = fault.CorruptImage // as for a wrong CRC, a whole copy of the file in the destination makes up for it
	case p.State == bagit.Missing && foreign.PromiseOf(p.Path) == foreign.APicture:
		cause = fault.AbsentPicture
	case p.State == bagit.Missing:
		cause = fault.AbsentFile
	}
	return fault.Report(p.Path, fault.New(cause, "%s", mismatchMessage(p.State)).Advise(restoreIt))
}

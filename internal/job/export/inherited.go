package export

import (
	"context"
	"fmt"
	"io"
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

// AddRecordedProblems adds to the contents of a source what the exports and bags in it, and those that it lies in,
// know against it: originals that are changed or missing, and what they never held. Source and dest are paths on
// this computer. It is an error if dest is the very export in which the source has changed.
func AddRecordedProblems(ctx context.Context, contents *catalog.Contents, source, dest string) error {
	exports, unchecked, err := Find(ctx, contents.Trees)
	if err != nil {
		return err
	}
	add := func(problems []fault.Problem, rename func(string) string) {
		for _, p := range problems {
			if p.Path = rename(p.Path); !slices.Contains(contents.Problems, p) {
				contents.Problems = append(contents.Problems, p)
			}
		}
	}
	add(unchecked, path.Clean)
	for _, f := range exports {
		altered, lacks, err := f.checkOriginals(ctx, ".")
		if err != nil {
			return err
		}
		add(slices.Concat(altered, lacks), func(name string) string { return below(".", path.Join(f.Path(), name)) })
	}
	resolved, err := host.Resolve(source)
	if err != nil { // a drive has no folder around it
		return ctx.Err()
	}
	part := filepath.Base(resolved)
	for dir := filepath.Dir(resolved); dir != resolved; resolved, dir = dir, filepath.Dir(dir) {
		if f, closer := exportAt(dir); closer != nil {
			altered, lacks, err := f.checkOriginals(ctx, part)
			_ = closer.Close() // it was only read
			isInPlace := host.Within(dest, dir) && host.Within(dir, dest)
			changed := slices.IndexFunc(altered, func(p fault.Problem) bool { return p.Cause == fault.CorruptData })
			switch {
			case err != nil:
				return err
			case isInPlace && changed >= 0:
				return fmt.Errorf("%s: %s has changed since it was written, so nothing was done; "+
					"restore it from a copy, or export its disc again with --force", dest, altered[changed].Path)
			case !isInPlace: // where the export's own check reports the rest
				add(slices.Concat(altered, lacks), func(name string) string { return below(part, name) })
			}
		}
		part = path.Join(filepath.Base(dir), part)
	}
	return nil
}

// exportAt opens a folder that has a record or is a bag. The closer is nil for any other.
func exportAt(dir string) (Found, io.Closer) {
	tree, closer, err := catalog.OpenTree(dir)
	if err != nil { // the user may have no right to it, and did not name it
		return Found{}, nil
	}
	if f := (Found{tree: tree, dir: "."}); f.isRecorded() || bagit.Is(tree) {
		return f, closer
	}
	_ = closer.Close() // it was only read
	return Found{}, nil
}

// below returns a path as a source has it that is the folder or file part.
func below(part, name string) string {
	switch name {
	case ".":
		return ""
	case part:
		return path.Base(name)
	}
	return strings.TrimPrefix(name, part+"/")
}

// checkOriginals compares the originals within one part of an export with their checksums.
// If that part is all of original/ or more, it also returns what the record says that the export never held.
func (f Found) checkOriginals(ctx context.Context, part string) (altered, lacks []fault.Problem, err error) {
	top, prefix := f.top(), ""
	if bagit.Is(top) {
		prefix = bagit.PayloadFolder + "/"
	}
	isInPart := func(name string) bool { return part == "." || name == part || strings.HasPrefix(name, part+"/") }
	record, recordErr := readRecord(top)
	if record != nil {
		_, recordErr = record.replay(top, prefix)
	}
	if recordErr != nil {
		lacks = append(lacks, uncheckable(RecordFile, recordErr.Error()))
	}
	if record != nil && isInPart(prefix+output.OriginalFolder) {
		lacks = append(lacks, slices.DeleteFunc(record.problems(), func(p fault.Problem) bool { return p.Harmless })...)
		if !record.Finished {
			lacks = append(lacks, fault.Report("", errUnfinished))
		}
	}
	checklist, err := checklistOf(top, record, prefix)
	if err != nil {
		return nil, append(lacks, uncheckable("", err.Error())), ctx.Err()
	}
	isWanted := func(name string) bool {
		inPayload, ok := strings.CutPrefix(name, prefix)
		return ok && isInPart(name) && mayBeSource(inPayload)
	}
	checklist.Narrow(isWanted)
	if err := checklist.Check(ctx, func(string) {}); err != nil {
		return nil, nil, err
	}
	for _, p := range checklist.Mismatches {
		switch {
		case checklist.Expects(p.Path):
			altered = append(altered, problemOfOriginal(p))
		case strings.HasPrefix(p.Path, "manifest-"):
			lacks = append(lacks, uncheckable(p.Path, p.Explanation()))
		}
	}
	return altered, lacks, nil
}

// mayBeSource reports whether a file of an export is an original, or of a bag may be one.
func mayBeSource(name string) bool {
	r, _ := roleOf(name)
	folder, _, _ := strings.Cut(name, "/")
	return r == anOriginal || r == noRole && folder != replacedFolder && folder != audioFolder && !volume.IsLitter(name)
}

const restoreIt = "restore it from a copy, or export from the disc"

func uncheckable(name, why string) fault.Problem {
	err := fault.New(fault.CorruptData, "the source's originals cannot be compared with their checksums: %s", why)
	return fault.Report(name, err.Advise(restoreIt))
}

func problemOfOriginal(p bagit.Mismatch) fault.Problem {
	cause := fault.CorruptData
	switch {
	case p.State == bagit.Unreadable:
		cause = fault.ReadFailure
	case p.State == bagit.Missing && foreign.PromiseOf(p.Path) == foreign.APicture:
		cause = fault.AbsentPicture
	case p.State == bagit.Missing:
		cause = fault.AbsentFile
	}
	return fault.Report(p.Path, fault.New(cause, "by the source's own checksums it is %s", p.State).Advise(restoreIt))
}

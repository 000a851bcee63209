package export

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"slices"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// Report is the verdict on an export or a bag.
type Report struct {
	// Path is set for one that lies below what was named.
	Path  string `json:"path,omitempty"`
	Whole bool   `json:"whole"`
	// Checked is the number of files that were checked.
	Checked int `json:"files"`
	// Files are those that are not as they were written.
	Files []bagit.Mismatch `json:"findings"`
	// Lacks is what the export does not hold of its sources, or does not hold whole.
	Lacks []fault.Problem `json:"lacks"`
	// Pictures and Problems are the verdict on a plain export's originals, if those were decoded.
	Pictures []catalog.Verdict `json:"pictures,omitzero"`
	Problems []fault.Problem   `json:"problems,omitzero"`
	// Compared counts the files without a checksum that were compared with their originals. Opened counts
	// those that have no original either, and could only be checked for a valid structure.
	Compared int `json:"compared,omitempty"`
	Opened   int `json:"opened,omitempty"`
	// Others lie among a plain export's files and are no part of it: the user's own, and litter.
	Others []string `json:"other_files,omitempty"`

	IsBag bool `json:"-"`
}

// Depth says how thoroughly Check treats a plain export that has a record.
type Depth int

const (
	// ChecksumsOnly compares the recorded files with their checksums.
	ChecksumsOnly Depth = iota
	// AlsoPictures decodes the originals too, as verifying a source does.
	AlsoPictures
)

// Check reads every file of an export or a bag, and returns the verdict. Damage is in the report; an
// error means that the check could not be made.
func (f Found) Check(ctx context.Context, depth Depth, begin Progress) (*Report, error) {
	return f.check(ctx, nil, depth, begin)
}

// check is Check, but does not read the files whose SHA-256 is in known.
func (f Found) check(ctx context.Context, known bagit.Manifest, depth Depth, begin Progress) (*Report, error) {
	top := f.top()
	prefix := payloadPrefix(top)
	r := &Report{IsBag: prefix != "", Lacks: []fault.Problem{}}
	record, recordErr := loadRecord(top, prefix)
	checklist, err := checklistOf(top, record, prefix)
	if err != nil {
		return nil, err
	}
	if recordErr != nil {
		checklist.Mismatches = append(checklist.Mismatches,
			bagit.Mismatch{Path: RecordFile, State: bagit.Unreadable, Detail: recordErr.Error()})
	}
	wasCutShort := !r.IsBag && exists(top, partialFolder) // the only sign of that without a record or a manifest
	if record != nil {
		r.Lacks = append(append(r.Lacks, record.problems()...), record.Album.missingRip(top)...)
		wasCutShort = !record.Finished
	}
	if wasCutShort {
		r.Lacks = append(r.Lacks, record.unfinished())
	}

	u := unrecordedCheck{Found: f, report: r, record: record, checklist: checklist}
	var step func(string)
	if r.IsBag {
		step = begin(checklist.Count())
		err = u.checkBag(ctx)
	} else {
		unrecorded := slices.DeleteFunc(slices.Sorted(maps.Keys(checklist.Files)), checklist.Expects)
		step = begin(checklist.Count() + len(unrecorded))
		err = u.checkPlain(ctx, unrecorded, depth, step)
	}
	if err != nil {
		return nil, err
	}

	checklist.Known = known
	if err := checklist.Check(ctx, step); err != nil {
		return nil, err
	}
	r.Checked, r.Files = r.Checked+checklist.Count(), checklist.Mismatches
	for i, m := range r.Files {
		r.Files[i].Advice = cmp.Or(m.Advice, advise(m, record, prefix))
	}
	r.Whole = len(r.Files) == 0 && !fault.Serious(r.Lacks)
	return r, nil
}

// unfinished returns the problem of an export that was cut short. The record may be nil.
func (r *Record) unfinished() fault.Problem {
	if r.isAlbum() {
		return fault.Report("", fault.New(fault.AbsentFile, "keeping its disc was cut short").Advise(r.commandAgain()))
	}
	return fault.Report("", fault.New(fault.AbsentFile, "an export to it was cut short").
		Advise("run that again, or give it up by exporting with --forget"))
}

// checklistOf returns an export's files, with the checksums that the record, which may be nil, and a bag's manifests
// give them. In a plain export it lists only the folders that pcdfs writes to, as the others are the user's.
func checklistOf(top fs.FS, record *Record, prefix string) (checklist *bagit.Checklist, err error) {
	if record == nil {
		record = newRecord()
	}
	if isBag := prefix != ""; isBag {
		if checklist, err = bagit.Read(top); err != nil {
			return nil, err
		}
	} else {
		checklist = bagit.NewChecklist(top)
		for _, folder := range recordedFolders(top, record) {
			if err := checklist.Files.List(top, folder); err != nil && !errors.Is(err, fs.ErrNotExist) {
				checklist.Mismatches = append(checklist.Mismatches,
					bagit.Mismatch{Path: folder, State: bagit.Unreadable, Detail: err.Error(), Advice: adviceOnFolder})
			}
		}
	}
	for name, file := range record.Files {
		checklist.Expect(prefix+name, bagit.SHA256, file.SHA256)
	}
	return checklist, nil
}

var errNotWhole = fault.New(fault.AbsentFile, "this export or kept folder is not whole, so do not delete it "+
	"before `pcdfs verify` has told you what is wrong")

// NotWhole checks some exports and bags, and returns a problem for each that is not whole.
func NotWhole(ctx context.Context, exports []Found) (problems []fault.Problem, _ error) {
	for _, f := range exports {
		report, err := f.Check(ctx, ChecksumsOnly, noProgress)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		album := f.albumRecord()
		if err != nil || !report.Whole || album != nil && len(f.ripProblems(album)) > 0 {
			problems = append(problems, fault.Report(below(".", f.Path()), errNotWhole.Advise("")))
		}
	}
	return problems, nil
}

package export

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// Report is the verdict on an export or a bag.
type Report struct {
	// Path is set for one that lies below what was named.
	Path    string `json:"path,omitempty"`
	Whole   bool   `json:"whole"`
	Checked int    `json:"files"`
	// Files are those that are not as they were written.
	Files []bagit.Mismatch `json:"findings"`
	// Lacks is what the record says that the export does not hold of its sources.
	Lacks []fault.Problem `json:"lacks"`
	// Pictures and Problems are the verdict on the pictures in a plain export, taken as a source.
	Pictures []catalog.Verdict `json:"pictures,omitzero"`
	Problems []fault.Problem   `json:"problems,omitzero"`
	// Compared files have no checksum, and were compared with their originals. Opened ones have no original either.
	Compared int `json:"compared,omitempty"`
	Opened   int `json:"opened,omitempty"`
	// Others lie among a plain export's files and are no part of it: the user's own, and litter.
	Others []string `json:"other_files,omitempty"`

	IsBag bool `json:"-"`
}

// Depth is how far Check goes with a plain export that has a record.
type Depth int

// The depths. AlsoPictures decodes its originals, as for a source.
const (
	ChecksumsOnly Depth = iota
	AlsoPictures
)

// Check reads every file of an export or a bag.
func (f Found) Check(ctx context.Context, depth Depth, begin Progress) (*Report, error) {
	return f.check(ctx, nil, depth, begin)
}

// check takes the checksums that are known on trust.
func (f Found) check(ctx context.Context, known bagit.Manifest, depth Depth, begin Progress) (*Report, error) {
	top := f.top()
	r := &Report{IsBag: bagit.Is(top), Lacks: []fault.Problem{}}
	prefix := ""
	if r.IsBag {
		prefix = bagit.PayloadFolder + "/"
	}
	record, recordErr := readRecord(top)
	if record != nil {
		_, recordErr = record.replay(top, prefix)
		r.Lacks = slices.Concat(r.Lacks, record.problems(), record.Album.missingRip(top))
	}
	checklist, err := checklistOf(top, record, prefix)
	if err != nil {
		return nil, err
	}
	if recordErr != nil {
		checklist.Mismatches = append(checklist.Mismatches,
			bagit.Mismatch{Path: RecordFile, State: bagit.Unreadable, Detail: recordErr.Error()})
	}
	_, err = fs.Stat(top, partialFolder)
	if record != nil && !record.Finished || record == nil && err == nil && !r.IsBag {
		r.Lacks = append(r.Lacks, fault.Report("", errUnfinished))
	}
	var unrecorded []string
	if !r.IsBag {
		unrecorded = slices.DeleteFunc(slices.Sorted(maps.Keys(checklist.Files)), checklist.Expects)
	}
	step := begin(checklist.Count() + len(unrecorded))
	if !r.IsBag {
		u := unrecordedCheck{Found: f, report: r, record: record, checklist: checklist}
		if err := u.run(ctx, unrecorded, depth, step); err != nil {
			return nil, err
		}
	}
	if r.IsBag {
		// The checksums of unrecorded originals say nothing of what was damaged or missing when they were written.
		u := unrecordedCheck{Found: Found{tree: f.tree, dir: path.Join(f.dir, prefix)}, report: r, record: record}
		u.unlisted = unrecordedOriginals(checklist, record)
		if len(u.unlisted) > 0 && (record != nil || isLaidOutAsExport(u.top())) {
			if err := u.verifyPictures(ctx, AlsoPictures); err != nil {
				return nil, err
			}
		}
	}
	checklist.Known = known
	if err := checklist.Check(ctx, step); err != nil {
		return nil, err
	}
	r.Checked, r.Files = r.Checked+checklist.Count(), checklist.Mismatches
	for i, p := range r.Files {
		r.Files[i].Advice = cmp.Or(p.Advice, advise(p, record, prefix))
	}
	r.Whole = len(r.Files) == 0 && !fault.Serious(r.Lacks)
	return r, nil
}

// unrecordedOriginals returns the originals of a bag of which the record, if any, does not tell.
func unrecordedOriginals(checklist *bagit.Checklist, record *Record) map[string]bool {
	names := map[string]bool{}
	for name := range checklist.Files {
		name, inPayload := strings.CutPrefix(name, bagit.PayloadFolder+"/")
		if r, _ := roleOf(name); inPayload && r == anOriginal && !record.hasRecipeFor(name) {
			names[name] = true
		}
	}
	return names
}

var errUnfinished = fault.New(fault.AbsentFile, "an export to it was cut short").
	Advise("run that again, or give it up by exporting with --forget")

// checklistOf lists a bag, or those folders of a plain export that pcdfs writes to: others may be the user's own.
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

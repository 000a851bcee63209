package export

import (
	"context"
	"encoding/json"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// unrecordedCheck judges the files of a plain export that have no checksum. Those of the first release
// are compared with the pictures in original/. The user's own are only listed.
type unrecordedCheck struct {
	Found
	report  *Report
	record  *Record // may be nil
	promise *bagit.Promise

	originals map[string]*catalog.Picture // by name, once they are needed
	folders   []*output.Folder
	planes    []byte
}

func (u *unrecordedCheck) run(ctx context.Context, names []string, depth Depth, step func(string)) (err error) {
	if u.record == nil || depth == AlsoPictures {
		if err := u.verifyPictures(ctx); err != nil {
			return err
		}
	}
	if u.folders, err = builtInFolders(u.top()); err != nil {
		return err
	}
	for _, name := range names {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		u.judge(name)
		step(name)
	}
	return nil
}

func (u *unrecordedCheck) judge(name string) {
	if !u.isOurs(name) {
		u.report.Others = append(u.report.Others, name)
		return
	}
	u.report.Checked++
	if r, picture := roleOf(name); r == aDescription && u.original(picture) == nil && u.isDescribed(picture) {
		missing := fault.New(fault.AbsentFile, "the export has no original of it").Advise("export its source again")
		u.report.Lacks = append(u.report.Lacks, fault.Report(picture, missing))
	}
	if reason := u.whatIsWrong(name); reason != "" {
		u.promise.Problems = append(u.promise.Problems, bagit.Problem{Path: name, State: bagit.Changed, Detail: reason})
	}
}

// verifyPictures takes the export as a source. Without a record, that is all there is to say what it lacks.
func (u *unrecordedCheck) verifyPictures(ctx context.Context) error {
	contents, err := u.tree.Contents(u.dir)
	if err != nil {
		return err
	}
	Found{dir: "."}.omitSetAside(contents)
	report, err := verify.Source(ctx, contents, func(string) {})
	if err != nil {
		return err
	}
	u.report.Pictures, u.report.Problems = report.Pictures, report.Problems
	if u.record == nil {
		for _, p := range report.Problems { // the export has a file in a form that is not read all the same
			p.Harmless = p.Harmless || p.Verdict == fault.Unsupported
			u.report.Lacks = append(u.report.Lacks, p)
		}
	}
	for i, p := range report.Pictures {
		isJudgedElsewhere := p.File != nil && u.record == nil || u.record != nil && !u.report.IsBag
		if !p.Whole && !isJudgedElsewhere && !u.record.tellsOf(contents.Pictures[i].Path) {
			u.report.Lacks = append(u.report.Lacks, *p.Problem())
		}
	}
	return nil
}

// original returns the picture of a name in original/, or nil.
func (u *unrecordedCheck) original(name string) *catalog.Picture {
	if u.originals == nil {
		u.originals = map[string]*catalog.Picture{}
		if contents, err := u.tree.Contents(path.Join(u.dir, output.OriginalFolder)); err == nil { // there may be none
			for _, p := range contents.Pictures {
				u.originals[p.Name] = p
			}
		}
	}
	return u.originals[name]
}

// isOurs reports whether pcdfs may have written a file: it has the form of ours, and the name of one of the pictures.
func (u *unrecordedCheck) isOurs(name string) bool {
	r, picture := roleOf(name)
	switch {
	case r == noRole || u.promise.Files[name] < 0 || strings.HasPrefix(name, output.SalvagedFolder+"/"):
		return false
	case r == anAudioTrack, r == anOriginal && u.record == nil:
		return true
	case r == anOriginal:
		p := u.original(picture)
		return p != nil && path.Join(output.OriginalFolder, p.Path) == name && u.isDescribed(picture)
	case u.original(picture) != nil || u.isDescribed(picture):
		return true
	case u.record != nil:
		return u.record.Pictures[picture] != nil
	}
	return len(u.originals) == 0 // with neither a record nor originals, any name may be a picture's
}

// isDescribed reports whether metadata/ has our description of a picture, which is written along with its original.
func (u *unrecordedCheck) isDescribed(picture string) bool {
	var description output.Description
	data := read(u.top(), output.MetadataPath(&catalog.Picture{Name: picture}))
	return json.Unmarshal(data, &description) == nil && description.Name == picture
}

// whatIsWrong says what is wrong with one of our files, or returns "".
func (u *unrecordedCheck) whatIsWrong(name string) string {
	switch r, picture := roleOf(name); {
	case r == aDescription && !json.Valid(read(u.top(), name)):
		return "it is not JSON"
	case r == anOriginal && u.record != nil && !isWhole(u.original(picture), u.original(picture).Best):
		return "it is not a whole picture"
	case r == anAudioTrack:
		if u.report.Opened++; !hasItsLength(u.top(), name) {
			return "it is not as long as its header says"
		}
	case r == anOriginal && u.original(picture) == nil: // nothing can tell whether a disc's other files are right
		u.report.Opened++
	case r == aRendering:
		return u.renderingFault(name, u.original(picture))
	}
	return ""
}

func (u *unrecordedCheck) renderingFault(name string, original *catalog.Picture) string {
	data, parts := read(u.top(), name), strings.SplitN(name, "/", 3)
	i := slices.IndexFunc(u.folders, func(f *output.Folder) bool { return f.Name == parts[0] })
	if original != nil && i >= 0 {
		size, _ := output.ParseSize(parts[1]) // a rendering has one
		res, _ := size.Of(original)
		if d := original.Decode(min(res, original.Best), u.planes); d.Err == nil {
			u.report.Compared++
			if u.planes = d.Image.Pix; !u.folders[i].Matches(data, d.Image) {
				return "its pixels are not those of its original"
			}
			return ""
		}
	}
	u.report.Opened++
	if !output.IsIntact(name, data) {
		return "it is not a whole picture"
	}
	return ""
}

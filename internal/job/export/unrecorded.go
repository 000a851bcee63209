package export

import (
	"context"
	"encoding/json"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// unrecordedCheck judges the files of a plain export that have no checksum, whether or not others have one. Those
// that pcdfs may have written are compared with the pictures in original/. The user's own are only listed.
type unrecordedCheck struct {
	Found
	report    *Report
	record    *Record // may be nil
	checklist *bagit.Checklist
	// unlisted are the originals that the record does not tell of.
	unlisted map[string]bool

	originals map[string]*catalog.Picture // by name, once they are needed
	folders   []*output.Folder
	planes    []byte
}

func (u *unrecordedCheck) run(ctx context.Context, names []string, depth Depth, step func(string)) (err error) {
	u.unlisted = map[string]bool{}
	for _, name := range names {
		if r, _ := roleOf(name); r == anOriginal && u.isOurs(name) {
			u.unlisted[name] = true
		}
	}
	if u.record == nil || depth == AlsoPictures || len(u.unlisted) > 0 {
		if err := u.verifyPictures(ctx, depth); err != nil {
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
	if u.record == nil && !u.isPayload {
		return u.findAbsentRenderings(ctx)
	}
	return nil
}

var errAbsentRendering = fault.New(fault.AbsentFile, "it is missing, though its folder and its original are there").
	Advise("export its source again")

// findAbsentRenderings expects each picture in every folder of a plain encoding, if its original has that whole.
func (u *unrecordedCheck) findAbsentRenderings(ctx context.Context) error {
	isThere := func(name string) bool {
		_, err := fs.Stat(u.top(), name)
		return err == nil
	}
	for _, picture := range slices.Sorted(maps.Keys(u.allOriginals())) {
		if !u.isDescribed(picture) { // the user has put it there
			continue
		}
		p := catalog.NewJudge(u.originals[picture], &u.planes)
		for _, folder := range u.folders {
			for _, sizeName := range output.SizeNames() {
				size, _ := output.ParseSize(sizeName) // it is one
				res, has := size.Of(p.Picture)
				name := folder.Path(size, p.Picture)
				if has && isThere(path.Join(folder.Name, sizeName)) && !isThere(name) && p.State(res).Whole {
					u.report.Lacks = append(u.report.Lacks, fault.Report(name, errAbsentRendering))
				}
			}
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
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
		u.checklist.Mismatches = append(u.checklist.Mismatches, bagit.Mismatch{Path: name, State: bagit.Changed, Detail: reason})
	}
}

// verifyPictures takes the export as a source. That is all there is to say what it lacks, where no record does.
func (u *unrecordedCheck) verifyPictures(ctx context.Context, depth Depth) error {
	contents, err := u.tree.Contents(u.dir)
	if err != nil {
		return err
	}
	Found{dir: "."}.omitSetAside(contents)
	isOnlyUnlisted := u.record != nil && depth == ChecksumsOnly
	if isOnlyUnlisted {
		contents.Omit(func(name string) bool { return !u.unlisted[name] })
	}
	report, err := verify.Source(ctx, contents, func(string) {})
	if err != nil {
		return err
	}
	if !isOnlyUnlisted {
		u.report.Pictures, u.report.Problems = report.Pictures, report.Problems
	}
	for _, p := range report.Problems {
		if u.record == nil || u.concernsUnlisted(p) {
			// The export has a file in a form that is not read all the same.
			p.Harmless = p.Harmless || p.Verdict == fault.Unsupported
			u.report.Lacks = append(u.report.Lacks, p)
		}
	}
	for i, p := range report.Pictures {
		isAmongProblems := p.File != nil
		if !p.Whole && !isAmongProblems && (u.record == nil || u.unlisted[contents.Pictures[i].Path]) {
			u.report.Lacks = append(u.report.Lacks, *p.Problem())
		}
	}
	return nil
}

// concernsUnlisted reports whether a problem is about an unrecorded original, or about a picture that one calls for.
func (u *unrecordedCheck) concernsUnlisted(p fault.Problem) bool {
	if p.Cause != fault.AbsentPicture || u.unlisted[p.Path] {
		return u.unlisted[p.Path]
	}
	for name := range u.unlisted {
		base, dir := volume.Fold(path.Base(name)), path.Dir(name)
		isList := base == "INFO.PCD" || base == "OVERVIEW.PCD"
		if isList && strings.HasPrefix(p.Path+"/", dir+"/") ||
			foreign.PromiseOf(name) == foreign.A64Base && strings.HasPrefix(name, p.Path+"/") {
			return true
		}
	}
	return false
}

// allOriginals returns the pictures in original/, by name.
func (u *unrecordedCheck) allOriginals() map[string]*catalog.Picture {
	if u.originals == nil {
		u.originals = map[string]*catalog.Picture{}
		if contents, err := u.tree.Contents(path.Join(u.dir, output.OriginalFolder)); err == nil { // there may be none
			for _, p := range contents.Pictures {
				u.originals[p.Name] = p
			}
		}
	}
	return u.originals
}

// original returns the picture of a name in original/, or nil.
func (u *unrecordedCheck) original(name string) *catalog.Picture { return u.allOriginals()[name] }

// isOurs reports whether pcdfs may have written a file: it has the form of ours, and a name that a picture may have.
func (u *unrecordedCheck) isOurs(name string) bool {
	r, picture := roleOf(name)
	switch {
	case r == noRole || u.checklist.Files[name] < 0 || strings.HasPrefix(name, output.SalvagedFolder+"/"):
		return false
	case r == anAudioTrack, r == anOriginal && u.record == nil:
		return true
	case r == anOriginal:
		p, promise := u.original(picture), foreign.PromiseOf(name)
		return promise == foreign.APicture || promise == foreign.A64Base ||
			p != nil && path.Join(output.OriginalFolder, p.Path) == name
	case u.isPicture(picture) || u.isDescribed(picture):
		return true
	case u.isNamedAfterPicture(picture):
		return false
	}
	if u.record == nil && len(u.allOriginals()) == 0 { // any name may be a picture's
		return true
	}
	return r == aRendering && (numberedPicture().MatchString(picture) || looksLikeOurs(u.top(), name))
}

// numberedPicture matches a name that a disc gives. A file that is cut short may have nothing else to be known by.
var numberedPicture = text.Pattern(`(^|/)IMG\d{4}$`)

// isPicture reports whether original/ or the record has a picture of a name.
func (u *unrecordedCheck) isPicture(name string) bool {
	return u.original(name) != nil || u.record != nil && u.record.Pictures[name] != nil
}

// isNamedAfterPicture is true of a name such as "IMG0001 cropped". An editor keeps our tags in the user's version.
func (u *unrecordedCheck) isNamedAfterPicture(name string) bool {
	for end, next := range name {
		if strings.ContainsRune(" -_.(", next) && u.isPicture(name[:end]) {
			return true
		}
	}
	return false
}

// isDescribed reports whether metadata/ has our description of a picture, which is written along with its original.
func (u *unrecordedCheck) isDescribed(picture string) bool {
	var description output.Description
	data := readWhole(u.top(), output.MetadataPath(&catalog.Picture{Name: picture}))
	return json.Unmarshal(data, &description) == nil && description.Name == picture
}

// whatIsWrong says what is wrong with one of our files, or returns "".
func (u *unrecordedCheck) whatIsWrong(name string) string {
	switch r, picture := roleOf(name); {
	case r == aDescription && !json.Valid(readWhole(u.top(), name)):
		return "it is not JSON"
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
	data, parts := readWhole(u.top(), name), strings.SplitN(name, "/", 3)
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

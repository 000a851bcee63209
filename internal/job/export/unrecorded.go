package export

import (
	"context"
	"encoding/json"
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

// unrecordedCheck judges the files that the record does not list, as in an export of the first release, which wrote
// no record. Originals are decoded, and renderings are compared with them. The user's own files are only listed.
type unrecordedCheck struct {
	Found
	report    *Report
	record    *Record // may be nil
	checklist *bagit.Checklist
	// unlisted has the paths of the originals that the record does not list.
	unlisted map[string]bool

	// originals remembers the result of allOriginals.
	originals map[string]*catalog.Picture
	// folders are the export's folders of built-in encodings.
	folders []*output.Folder
	// planes is the buffer for decoded pixels.
	planes []byte
}

// checkBag decodes a bag's originals, if the record does not list them all. The manifest shows only
// that they have not changed, and not whether they were damaged or incomplete when the bag was made.
func (u *unrecordedCheck) checkBag(ctx context.Context) error {
	u.dir = path.Join(u.dir, bagit.PayloadFolder)
	u.requireOriginals(bagit.PayloadFolder + "/")
	u.unlisted = map[string]bool{}
	for name := range u.checklist.Files {
		name, inPayload := strings.CutPrefix(name, bagit.PayloadFolder+"/")
		if r, _ := roleOf(name); inPayload && r == anOriginal && !u.record.hasRecipeFor(name) {
			u.unlisted[name] = true
		}
	}
	if len(u.unlisted) == 0 {
		return nil
	}
	if isAnotherProgramsBag := u.record == nil && !isLaidOutAsExport(u.top()); isAnotherProgramsBag {
		return nil
	}
	return u.verifyPictures(ctx, AlsoPictures)
}

// checkPlain judges the named files of an export that is not a bag, and calls step after each.
func (u *unrecordedCheck) checkPlain(ctx context.Context, names []string, depth Depth, step func(string)) (err error) {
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

// findAbsentRenderings reports the renderings that are missing from a folder such as srgb/best/,
// although their originals are whole at that resolution.
func (u *unrecordedCheck) findAbsentRenderings(ctx context.Context) error {
	top := u.top()
	for _, picture := range slices.Sorted(maps.Keys(u.allOriginals())) {
		if !u.isDescribed(picture) { // the user has put it there
			continue
		}
		p := catalog.NewJudge(u.originals[picture], &u.planes)
		for _, folder := range u.folders {
			for _, size := range output.Sizes() {
				res, has := size.Of(p.Picture)
				name := folder.Path(size, p.Picture)
				isExpected := has && exists(top, path.Join(folder.Name, size.String()))
				if isExpected && !exists(top, name) && p.State(res).Whole {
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

// judge adds one file to the report: as the user's own, as right, or as changed.
func (u *unrecordedCheck) judge(name string) {
	if !u.isOurs(name) {
		u.report.Others = append(u.report.Others, name)
		return
	}
	u.report.Checked++
	u.requireOriginal(name)
	if reason := u.whatIsWrong(name); reason != "" {
		mismatch := bagit.Mismatch{Path: name, State: bagit.Changed, Detail: reason}
		u.checklist.Mismatches = append(u.checklist.Mismatches, mismatch)
	}
}

var errAbsentOriginal = fault.New(fault.AbsentFile, "the export has no original of it").
	Advise("export its source again")

// requireOriginal reports a picture's original as lacking, if the named file is its description and the original is
// not there. Without a record, a description is the only trace of a picture that could not be exported.
func (u *unrecordedCheck) requireOriginal(name string) {
	if r, picture := roleOf(name); r == aDescription && u.original(picture) == nil && u.isDescribed(picture) {
		u.report.Lacks = append(u.report.Lacks, fault.Report(picture, errAbsentOriginal))
	}
}

// requireOriginals is requireOriginal for all files of the checklist that the record does not list.
func (u *unrecordedCheck) requireOriginals(prefix string) {
	for _, name := range slices.Sorted(maps.Keys(u.checklist.Files)) {
		if name, inPayload := strings.CutPrefix(name, prefix); inPayload && !u.record.hasRecipeFor(name) {
			u.requireOriginal(name)
		}
	}
}

// verifyPictures verifies the export as if it were a source, and reports the damaged and missing
// pictures that the record does not account for.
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
			// A file in a form that pcdfs cannot decode has been copied all the same, so it is not lacking.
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

// concernsUnlisted reports whether a problem is about an unrecorded original, or about a missing
// picture that such a file lists or belongs to.
func (u *unrecordedCheck) concernsUnlisted(p fault.Problem) bool {
	if p.Cause != fault.AbsentPicture || u.unlisted[p.Path] {
		return u.unlisted[p.Path]
	}
	for name := range u.unlisted {
		base, dir := volume.Fold(path.Base(name)), path.Dir(name)
		listsIt := (base == "INFO.PCD" || base == "OVERVIEW.PCD") && strings.HasPrefix(p.Path+"/", dir+"/")
		isIts64Base := foreign.PromiseOf(name) == foreign.A64Base && strings.HasPrefix(name, p.Path+"/")
		if listsIt || isIts64Base {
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

// isOurs reports whether a file should be judged as one that pcdfs wrote. That goes by its path and, where the
// path does not settle it, by its tags. Files in salvaged/ are not judged, as they are known to be damaged.
func (u *unrecordedCheck) isOurs(name string) bool {
	r, picture := roleOf(name)
	switch {
	case r == noRole || u.checklist.Files[name] == bagit.NotRegular || isSalvaged(name):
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

// numberedPicture matches the names that discs give their pictures. It identifies a rendering that has lost its tags.
var numberedPicture = text.Pattern(`(^|/)IMG\d{4}$`)

// isPicture reports whether original/ or the record has a picture of a name.
func (u *unrecordedCheck) isPicture(name string) bool {
	return u.original(name) != nil || u.record != nil && u.record.Pictures[name] != nil
}

// isNamedAfterPicture reports whether a name is a picture's with something added, such as "IMG0001
// cropped". That is the user's own version, although an editor will have kept our tags in it.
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

const pixelsDiffer = "its pixels are not those of its original"

// renderingFault compares a rendering with its original or, failing that, checks its structure. It
// returns what is wrong, or "".
func (u *unrecordedCheck) renderingFault(name string, original *catalog.Picture) string {
	data, parts := readWhole(u.top(), name), strings.SplitN(name, "/", 3)
	i := slices.IndexFunc(u.folders, func(f *output.Folder) bool { return f.Name == parts[0] })
	if original != nil && i >= 0 {
		size, _ := output.ParseSize(parts[1]) // a rendering has one
		res, _ := size.Of(original)
		if d := original.Decode(min(res, original.Best), u.planes); d.Err == nil {
			u.report.Compared++
			if u.planes = d.Image.Pix; !u.folders[i].Matches(data, d.Image) {
				return pixelsDiffer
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

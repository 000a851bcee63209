package export

import (
	"context"
	"maps"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

var errAudioLeft = fault.New(fault.OtherContent, "the source's audio was not carried over, so copy this folder too")

// IsNoteOnAudio reports whether a problem is the note that an export's audio stays behind when that is used as a source.
func IsNoteOnAudio(p fault.Problem) bool { return p.Message == errAudioLeft.Error() }

// lacksAsSource returns what one who takes the export as a source does not get, apart from originals that fail
// their checksums. The record may be nil.
func (f Found) lacksAsSource(
	ctx context.Context, record *Record, checklist *bagit.Checklist, bad *BadCopies,
) ([]fault.Problem, error) {
	prefix := payloadPrefix(f.top())
	payload := Found{tree: f.tree, dir: path.Join(f.dir, prefix)}
	u := unrecordedCheck{Found: payload, report: &Report{}, record: record, checklist: checklist}
	u.requireOriginals(prefix)
	lacking := u.report.Lacks
	if exists(payload.top(), audioFolder) {
		lacking = append(lacking, fault.Note(prefix+audioFolder, errAudioLeft))
	}
	if record != nil {
		lacking = append(lacking, slices.DeleteFunc(record.problems(), func(p fault.Problem) bool { return p.Harmless })...)
		lacking = append(lacking, f.ripProblems(record)...)
		if !record.Finished {
			lacking = append(lacking, record.unfinished())
		}
	}
	if prefix != "" { // a bag has a checksum of every original
		return lacking, nil
	}
	decayed, err := u.findDecayedOriginals(ctx, bad)
	return append(lacking, decayed...), err
}

// findDecayedOriginals compares the originals that have no checksum, as in an export of the first release, with their
// largest renderings. One that agrees with any of them is right. One that differs from several has decayed, and is
// added to bad. If it has only one and differs from that, either may have.
func (u *unrecordedCheck) findDecayedOriginals(
	ctx context.Context,
	bad *BadCopies,
) (problems []fault.Problem, err error) {
	if u.folders, err = builtInFolders(u.top()); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(u.allOriginals())) {
		p := u.original(name)
		file := path.Join(output.OriginalFolder, p.Path)
		if u.checklist.Expects(file) {
			continue
		}
		renderings, differing := u.largestRenderings(p), 0
		for _, rendering := range renderings {
			if u.renderingFault(rendering, p) == pixelsDiffer {
				differing++
			}
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if differing == 0 || differing < len(renderings) {
			continue
		}
		const reason = "its pixels are not those that were once exported from it"
		problems = append(problems, fault.Report(file, fault.New(fault.CorruptData, reason).Advise(restoreIt)))
		if differing > 1 {
			bad.add(u.top(), file, reason)
		}
	}
	return problems, nil
}

// largestRenderings returns the paths of a picture's renderings at the largest resolution that the export has any at.
func (u *unrecordedCheck) largestRenderings(p *catalog.Picture) (largest []string) {
	highest := decode.Base16
	for _, size := range output.Sizes() {
		res, has := size.Of(p)
		for _, folder := range u.folders {
			switch name := folder.Path(size, p); {
			case !has || res < highest || !exists(u.top(), name):
			case res > highest:
				largest, highest = []string{name}, res
			default:
				largest = append(largest, name)
			}
		}
	}
	return largest
}

// ripProblems returns what is wrong with an album's rip as a whole: that it is gone, or is not of these photographs.
func (f Found) ripProblems(record *Record) []fault.Problem {
	if gone := record.Album.missingRip(f.top()); gone != nil || !record.isAlbum() || record.Album.Rip == "" {
		return gone
	}
	contents, err := f.tree.Contents(f.dir)
	if err != nil {
		return []fault.Problem{fault.Report(record.Album.Rip, err)}
	}
	contents.Problems = nil
	Found{dir: "."}.compareRip(contents, record)
	return contents.Problems
}

package export

import (
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
)

// ownEntries returns the folders that are laid out as an export's, and the recorded files at the top of an album.
func (f Found) ownEntries() []string {
	own := ownFolders(f.top())
	if record, _ := readRecord(f.top()); record != nil && record.Album != nil { // Check reports one that is damaged
		own = append(recordedFolders(f.top(), record), RecordFile)
	}
	return own
}

// omitSetAside takes the export's replaced/ out of a source: what is there is known to be worse, or is checked by
// its checksum.
func (f Found) omitSetAside(contents *catalog.Contents) {
	isSetAside := func(name string) bool {
		return f.holds(name, replacedFolder) || f.holds(name, path.Join(bagit.PayloadFolder, replacedFolder))
	}
	contents.Omit(isSetAside)
	contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool { return isSetAside(p.Path) })
}

// LeaveToRecords takes out of a source's account what the records of the exports in it give a better one of.
func LeaveToRecords(contents *catalog.Contents, exports []Found) {
	for _, f := range exports {
		if !f.isRecorded() {
			continue
		}
		f.omitSetAside(contents)
		f.compareRip(contents)
		for i, p := range contents.Pictures { // the record has any doubt about them
			if f.holds(p.Path, output.OriginalFolder) ||
				f.holds(p.Path, path.Join(bagit.PayloadFolder, output.OriginalFolder)) {
				contents.Pictures[i] = p.VouchedFor()
			}
		}
		folders := append(f.ownEntries(), bagit.PayloadFolder)
		isOwn := func(name string) bool {
			return slices.ContainsFunc(folders, func(dir string) bool { return f.holds(name, dir) })
		}
		contents.PassedOver = slices.DeleteFunc(
			contents.PassedOver,
			func(p catalog.PassedOver) bool { return isOwn(p.Path) },
		)
		contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool {
			isOfNoPictures := p.Harmless && p.Path == f.tree.Path
			return isOfNoPictures || isOwn(p.Path)
		})
	}
	for _, stray := range contents.PassedOver { // an album with a record has claimed its text by now
		if path.Base(stray.Path) == AboutFile && !slices.ContainsFunc(exports, func(f Found) bool {
			return f.isRecorded() && f.holds(stray.Path, ".")
		}) {
			contents.Problems = append(
				contents.Problems,
				fault.Report(path.Join(path.Dir(stray.Path), RecordFile), errNoRecord),
			)
		}
	}
}

// LeaveToCheck takes out of the account of a folder that is this export all that Check judges. What is left is
// the user's. A file in a form that is not read is a note there, unless it is named as a picture, a disc or an archive.
func (f Found) LeaveToCheck(contents *catalog.Contents) {
	f.compareRip(contents)
	folders := append(f.ownEntries(), replacedFolder, partialFolder)
	isBag := bagit.Is(f.top())
	if isBag {
		folders = []string{bagit.PayloadFolder, partialFolder}
	}
	isOwn := func(name string) bool {
		return slices.ContainsFunc(folders, func(dir string) bool { return f.holds(name, dir) })
	}
	isAllChecked := !isBag && !f.isRecorded() // then Check takes all of it as a source
	contents.Omit(func(name string) bool { return isAllChecked || isOwn(name) })
	contents.PassedOver = nil
	for i, p := range contents.Problems {
		isPromised := slices.ContainsFunc(strings.Split(p.Path, "/"), func(name string) bool {
			promise := foreign.PromiseOf(name)
			return promise != "" && promise != foreign.ATrack
		})
		contents.Problems[i].Harmless = p.Harmless || p.Verdict == fault.Unsupported && !isPromised
	}
	contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool {
		return isOwn(p.Path) || p.Harmless && p.Path == f.tree.Path ||
			isAllChecked && (p.Harmless || p.Verdict != fault.Unsupported)
	})
}

var errOtherRip = fault.New(fault.CorruptData, "this copy has fewer or other pictures than the photographs beside it").
	Advise("move it out of the folder, and keep the disc again")

// compareRip adds a problem to a source that holds an album, if the album's rip is of another disc, or of a part of it.

func (f Found) compareRip(contents *catalog.Contents) {
	record, _ := readRecord(f.top()) // Check reports one that is damaged
	if record == nil || record.Album == nil || record.Album.Rip == "" {
		return
	}
	ripped := map[string]*catalog.Picture{}
	for _, p := range contents.Pictures {
		if f.holds(p.Path, record.Album.Rip) {
			ripped[path.Base(p.Name)] = p
		}
	}
	hasOriginals := record.hasOriginals()
	for _, file := range record.Files {
		known, p := record.Pictures[file.Picture], ripped[path.Base(file.Picture)]
		if known == nil || !file.isAlbumJPEG() {
			continue
		}
		// A rip with no picture at all has its own problem.
		isLeftOut := p == nil && len(ripped) > 0 && file.isWhole() && !hasOriginals
		isOther := p != nil && !strings.Contains(file.Picture, "/") && known.compare(p) == different
		if isLeftOut || isOther {
			contents.Problems = append(contents.Problems, fault.Report(path.Join(f.Path(), record.Album.Rip), errOtherRip))
			return
		}
	}
}

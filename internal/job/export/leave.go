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

// albumRecord returns the record of an export that is an album, and otherwise nil. It is read anew for
// Check, so that verifying a library does not hold all its records in memory.
func (f Found) albumRecord() *Record {
	if record, _ := readRecord(f.top()); record.isAlbum() { // Check reports one that is damaged
		return record
	}
	return nil
}

// ownEntries returns the names at the top of the export that are its own. It takes the result of
// albumRecord, as an album has files at its top too.
func (f Found) ownEntries(album *Record) []string {
	if album == nil {
		return ownFolders(f.top())
	}
	return append(recordedFolders(f.top(), album), RecordFile)
}

// holdsInAny reports whether a path of the source is, or lies below, one of some entries of the export.
func (f Found) holdsInAny(name string, entries ...string) bool {
	return slices.ContainsFunc(entries, func(entry string) bool { return f.holds(name, entry) })
}

// isNoteOnTree reports whether a problem is only a remark on the whole tree, such as that it has no pictures.
func (f Found) isNoteOnTree(p fault.Problem) bool { return p.Harmless && p.Path == f.tree.Path }

// omitSetAside removes the export's replaced/ from a source's contents. The files there are known to
// be superseded, and Check compares them with their checksums.
func (f Found) omitSetAside(contents *catalog.Contents) {
	isSetAside := func(name string) bool {
		return f.holdsInAny(name, replacedFolder, path.Join(bagit.PayloadFolder, replacedFolder))
	}
	contents.Omit(isSetAside)
	contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool { return isSetAside(p.Path) })
}

// LeaveToRecords prepares the contents of a source that holds exports for verifying. It removes the
// problems and notes about those exports' own files, as Check reports on them with the help of their
// records. It adds a problem for each album that has the wrong rip.
func LeaveToRecords(contents *catalog.Contents, exports []Found) {
	for _, f := range exports {
		if f.isRecorded() {
			f.leaveToRecord(contents)
		}
	}
}

// leaveToRecord is LeaveToRecords for one export that has a record.
func (f Found) leaveToRecord(contents *catalog.Contents) {
	album := f.albumRecord()
	f.omitSetAside(contents)
	f.compareRip(contents, album)
	for i, p := range contents.Pictures {
		if f.holdsInAny(p.Path, output.OriginalFolder, path.Join(bagit.PayloadFolder, output.OriginalFolder)) {
			contents.Pictures[i] = p.VouchedFor() // if it is doubtful, the record says so
		}
	}
	own := append(f.ownEntries(album), bagit.PayloadFolder)
	contents.PassedOver = slices.DeleteFunc(contents.PassedOver, func(p catalog.PassedOver) bool {
		return f.holdsInAny(p.Path, own...)
	})
	contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool {
		return f.isNoteOnTree(p) || f.holdsInAny(p.Path, own...)
	})
}

// LeaveToCheck takes the contents of the folder that is this export, and removes all that Check
// judges. What is left are the user's own files beside the export. One in a form that pcdfs does not
// read becomes a mere note, unless its name is that of a picture, a disc image or an archive.
func (f Found) LeaveToCheck(contents *catalog.Contents) {
	album := f.albumRecord()
	f.compareRip(contents, album)
	own := append(f.ownEntries(album), replacedFolder, partialFolder)
	isBag := bagit.Is(f.top())
	if isBag {
		own = []string{bagit.PayloadFolder, partialFolder}
	}
	isAllChecked := !isBag && !f.isRecorded() // then Check verifies the whole folder as a source
	contents.Omit(func(name string) bool { return isAllChecked || f.holdsInAny(name, own...) })
	contents.PassedOver = nil
	for i, p := range contents.Problems {
		if p.Verdict == fault.Unsupported && !promisesPictures(p.Path) {
			contents.Problems[i].Harmless = true
		}
	}
	contents.Problems = slices.DeleteFunc(contents.Problems, func(p fault.Problem) bool {
		mayHidePictures := p.Verdict == fault.Unsupported && !p.Harmless // which Check takes for a note
		return f.isNoteOnTree(p) || f.holdsInAny(p.Path, own...) || isAllChecked && !mayHidePictures
	})
}

// promisesPictures reports whether some part of a path is named as a picture, a disc image or an archive is.
func promisesPictures(name string) bool {
	return slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool {
		promise := foreign.PromiseOf(part)
		return promise != "" && promise != foreign.ATrack
	})
}

var errOtherRip = fault.New(fault.CorruptData, "this copy has fewer or other pictures than the photographs beside it").
	Advise("move it out of the folder, and keep the disc again")

// compareRip adds a problem to a source's contents if an album's rip is of another disc than its
// photographs, or lacks some of them. It takes the result of albumRecord.
func (f Found) compareRip(contents *catalog.Contents, record *Record) {
	if record == nil || record.Album.Rip == "" {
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

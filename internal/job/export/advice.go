package export

import (
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/volume"
)

const restore = "restore it from a copy"

// commandAgain returns the words for making the export's files again. The record may be nil.
func (r *Record) commandAgain() string {
	if r.isAlbum() {
		return "keep the disc again"
	}
	return "export again"
}

// isAlbum reports whether the keep command made the export. Advice must then not name export's flags, as keep has none
// of them. The record may be nil.
func (r *Record) isAlbum() bool { return r != nil && r.Album != nil }

// advise returns what the user should do about a file that is not as it was written. Following the
// advice loses nothing. The record is nil for an export that has none, and for another program's bag.
func advise(m bagit.Mismatch, record *Record, prefix string) string {
	name := strings.TrimPrefix(m.Path, prefix)
	r, _ := roleOf(name)
	switch {
	case m.State == bagit.Extra:
		return adviseOnExtra(name, r)
	case m.Path == RecordFile && m.State == bagit.Unreadable:
		return "" // the error of readRecord has its own advice
	case record != nil && (bagit.IsOwnTagFile(m.Path) || m.Path == RecordFile):
		return adviseOnTagFile(m.State)
	case m.State == bagit.Unreadable:
		return "check the disk and the permissions, or " + restore
	case record != nil && record.Files[name] != nil:
		return adviseOnRecorded(m.State, name, record)
	case r != noRole && m.State == bagit.Changed:
		return restore + ", or export its source again with --force, which moves this one to replaced/"
	case prefix != "":
		return restore + " or, if you changed or removed it, do the same to its line in the manifest"
	}
	return restore
}

// adviseOnExtra is for a file in a bag's payload that its manifest does not list.
func adviseOnExtra(name string, r role) string {
	switch {
	case volume.IsLitter(name):
		return "an operating system left it there, so delete it"
	case r != noRole:
		return "export its source again, or move it out of the bag"
	}
	return "move it out of the bag, or add its line to the manifest and export again"
}

// adviseOnTagFile is for the record and the other files at the top of a bag that pcdfs wrote.
func adviseOnTagFile(state bagit.State) string {
	if state == bagit.Unreadable {
		return restore + ", or move it out of the bag and export again"
	}
	return restore + " or, if you changed it, export again to seal the bag"
}

// adviseOnRecorded is for a recorded file that has changed or is missing. One in replaced/ cannot be exported again.
func adviseOnRecorded(state bagit.State, name string, record *Record) string {
	const ifRemoved = "; if you removed it, export again with --forget"
	file := record.Files[name]
	switch isOfSource := record.hasSource(file.Source) && !isSetAside(name, file); {
	case record.isAlbum() && state == bagit.Missing:
		return restore + ", or keep the disc again"
	case record.isAlbum():
		return restore + ", or move it out of the folder and keep the disc again"
	case !isOfSource && state == bagit.Missing:
		return restore + ifRemoved
	case !isOfSource:
		return restore + ", or move it out of the export and export again with --forget"
	case state == bagit.Missing:
		return restore + ", or export its source again with the options that made it" + ifRemoved
	}
	return restore + ", or export its source again with the options that made it and --force, " +
		"which moves this one to replaced/"
}

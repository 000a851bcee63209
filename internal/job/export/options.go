package export

import "pcdfs/internal/output"

// Options say what to export.
type Options struct {
	// Each picture is rendered into each of the Folders at each of the Sizes.
	Folders []*output.Folder
	Sizes   []output.Size
	// Quality is that of JPEGs, from 1 to 100.
	Quality int
	// PicturesOnly leaves out original/, metadata/ and sound/.
	PicturesOnly bool
	// Salvage renders what is left of damaged pictures, into salvaged/.
	Salvage   bool
	Conflicts Conflicts
	// Bag makes the export a BagIt bag.
	Bag bool
	// Album, if set, makes the export an album.
	Album *Album
	// About, if set, returns the text of an album's AboutFile.
	About func(Holdings) string
	// Forget takes off the record the files that have been removed, and the problems of earlier runs.
	Forget bool
	// Title names the disc in the tags of the files that are written. Without one, that of an earlier run is used.
	Title output.Title
	// Date is when the pictures were taken. It goes into the tags in all Folders but views that have their own.
	Date output.Date
	// SourceName is the source's name in the record.
	SourceName string
	// Writer is the program and its version, for the record and the tags.
	Writer string

	// beforeChange, if set, is called before each change to the disk. Tests use it to make that change fail.
	beforeChange func() error
}

// Progress is called once with the number of steps. The function that it returns is called after each
// step, from any goroutine.
type Progress func(total int) (step func(name string))

func noProgress(int) func(string) { return func(string) {} }

// Conflicts says what becomes of a file that is in the way of a different one.
type Conflicts int

const (
	// Refuse leaves the file as it is and reports it. If it shows another photograph, nothing is written at all.
	Refuse Conflicts = iota
	// SetAside moves the file to replaced/. This is --force.
	SetAside
	// Correct is for a source that is known to be a better copy of the destination's disc, although some
	// of its photographs differ. The files of those are moved to replaced/ if they are as pcdfs wrote
	// them. All else is as with Refuse, so a file that the user has edited stays.
	Correct
)

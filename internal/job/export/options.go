package export

import "pcdfs/internal/output"

// Options say what to export.
type Options struct {
	Folders      []*output.Folder
	Sizes        []output.Size
	Quality      int
	PicturesOnly bool // no original/, metadata/ and sound/
	Salvage      bool
	Conflicts    Conflicts
	Bag          bool
	// Album, if set, makes the export an album. About, if set, words its text.
	Album *Album
	About func(Holdings) string
	// Forget takes off the record the files that have been removed, and what earlier runs lacked.
	Forget bool
	// Title names the disc in the tags of the files that are written. Without one, that of an earlier run holds.
	Title output.Title
	// Date is for the pictures of all Folders, but for views that have their own.
	Date output.Date
	// SourceName and Writer, which is the program and its version, go into the record. Writer goes into the tags too.
	SourceName, Writer string

	beforeChange func() error // see disk
}

// Progress is told the number of steps, and returns what to call after each, from any goroutine.
type Progress func(total int) (step func(name string))

// Conflicts says what becomes of a file that is in the way.
type Conflicts int

// The choices. SetAside is --force.
const (
	Refuse Conflicts = iota
	SetAside
)

package export

import (
	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// flaw is what is wrong with a file, in the measures that rank its copies. The zero value is none.
type flaw struct {
	err                   error
	isDamage              bool // and no mere doubt
	badRows, doubtfulRows int
}

// flawOf sums up the states of some resolutions, the lowest first. The highest that is damaged gives the error.
func flawOf(states ...catalog.State) (f flaw) {
	for _, s := range states {
		switch {
		case s.Whole:
		case !s.IsDelivered():
			f.err, f.isDamage, f.badRows = s.Err(), true, f.badRows+s.RowCount()
		case f.isDamage:
			f.doubtfulRows += s.RowCount()
		default:
			f.err, f.doubtfulRows = s.Err(), f.doubtfulRows+max(s.RowCount(), 1)
		}
	}
	return f
}

var errNoHeader = fault.New(fault.LostHeader, "it has no Photo CD signature")

// flawOfFile judges a picture's own file, without its 64Base files.
func flawOfFile(j *catalog.Judge) flaw {
	f := flawOf(j.Verdict(j.Header.Highest).Resolutions...)
	if !j.HasHeader() { // without it, no other program reads a row
		_, height := decode.Base64x.Size()
		f.err, f.isDamage, f.badRows = errNoHeader, true, f.badRows+height
	}
	return f
}

package export

import (
	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// flaw says what is wrong with a file, and how badly. The zero value means that the file is whole.
type flaw struct {
	err error
	// isDamage is false if err is only a doubt, which a statistical test has raised.
	isDamage              bool
	badRows, doubtfulRows int
}

// flawOf adds up the states of some resolutions, given from the lowest. The error is that of the
// highest damaged one or, if none is damaged, of the highest doubtful one.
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

// flawOfFile decodes all resolutions in a picture's own file, which leaves out 64Base, and returns
// what is wrong. The judge then knows which of them are whole.
func flawOfFile(j *catalog.Judge) flaw {
	f := flawOf(j.Verdict(j.Header.Highest).Resolutions...)
	if !j.HasHeader() { // no other program can open such a file, so it ranks as if every row were bad
		_, height := decode.Base64x.Size()
		f.err, f.isDamage, f.badRows = errNoHeader, true, f.badRows+height
	}
	return f
}

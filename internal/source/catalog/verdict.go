package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Verdict says whether a picture is whole, after all its data was read. Every command, and the gallery,
// gets it from a Judge, so that they all agree.
type Verdict struct {
	Name        string          `json:"name"`
	Whole       bool            `json:"whole"`
	Verdict     fault.Verdict   `json:"verdict"`
	Evidence    volume.Evidence `json:"evidence"`
	Resolutions []State         `json:"resolutions"`
	// File is set if every resolution can be delivered, but a part of the file that none needs cannot be read.
	File *fault.Problem `json:"file,omitempty"`
}

// State is the verdict on one resolution. If checksums vouch for a resolution whose rows look odd,
// it is Whole and has DoubtfulRows and a Message all the same, as a note.
type State struct {
	Resolution decode.Resolution `json:"resolution"`
	Whole      bool              `json:"whole"`
	// BadRows are in stored orientation. There are none if the damage cannot be placed.
	BadRows []decode.Rows `json:"bad_rows,omitempty"`
	// DoubtfulRows are delivered as they are stored, and are the ones to look at.
	DoubtfulRows []decode.Rows `json:"doubtful_rows,omitempty"`
	Message      string        `json:"problem,omitempty"`
	Cause        fault.Cause   `json:"cause,omitempty"`
	Advice       string        `json:"advice,omitempty"`

	err error
}

// Err says why the resolution is not whole, or what a note on it is about. It is nil if there is nothing to say.
func (s State) Err() error { return s.err }

// Verdict returns the verdict on the resolution. It is never fault.Missing: a picture that lacks a part is damaged.
func (s State) Verdict() fault.Verdict {
	if s.Whole {
		return fault.Delivered
	}
	return verdictOnPicture(s.Cause)
}

// verdictOnPicture returns the verdict that a cause leads to for a picture that is there.
func verdictOnPicture(cause fault.Cause) fault.Verdict {
	if cause.Verdict() == fault.Missing {
		return fault.Damaged
	}
	return cause.Verdict()
}

// IsDelivered reports whether the resolution's pixels are given at their usual path.
func (s State) IsDelivered() bool { return s.Whole || s.Verdict() == fault.Doubtful }

// RowCount returns how many rows are bad or doubtful.
func (s State) RowCount() (count int) {
	if _, isDamage := errors.AsType[*decode.DamageError](s.err); !isDamage && !s.IsDelivered() {
		_, count = s.Resolution.Size() // it could not be decoded at all
	}
	for _, r := range slices.Concat(s.BadRows, s.DoubtfulRows) {
		count += r.Last - r.First + 1
	}
	return count
}

// RowList returns ranges of rows as text, such as "3-5, 9-12".
func RowList(rows []decode.Rows) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(rows), "[]"), " ", ", ")
}

// Problem returns the problem that explains the verdict: that of the file, or of the highest resolution
// with the same verdict. For a whole picture it returns a harmless note, or nil.
func (v Verdict) Problem() *fault.Problem {
	if v.File != nil {
		return v.File
	}
	for _, s := range slices.Backward(v.Resolutions) {
		if s.err != nil && s.Verdict() == v.Verdict {
			problem := fault.Report(v.Name, s.err)
			problem.Verdict, problem.Harmless = v.Verdict, v.Whole
			return &problem
		}
	}
	return nil
}

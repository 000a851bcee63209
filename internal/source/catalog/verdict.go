package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Verdict is what all of a picture's data shows. Every command, and the gallery, takes it from a Judge.
type Verdict struct {
	Name        string          `json:"name"`
	Whole       bool            `json:"whole"`
	Verdict     fault.Verdict   `json:"verdict"`
	Evidence    volume.Evidence `json:"evidence"`
	Resolutions []State         `json:"resolutions"`
	// File is set if every resolution is whole, and the file still has a gap.
	File *fault.Problem `json:"file,omitempty"`
}

// State is the state of one resolution. One that is whole may still have a doubt, as a note.
type State struct {
	Resolution decode.Resolution `json:"resolution"`
	Whole      bool              `json:"whole"`
	// BadRows are in stored orientation. There are none if no row could be looked at.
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

// Verdict returns the verdict on the resolution. A part that is missing of a picture that is there is damage.
func (s State) Verdict() fault.Verdict {
	switch {
	case s.Whole:
		return fault.Delivered
	case s.Cause.Verdict() == fault.Missing:
		return fault.Damaged
	}
	return s.Cause.Verdict()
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

// stateOf turns the outcome of a decode into words.
func (p *Picture) stateOf(res decode.Resolution, d Decoded) State {
	s := State{Resolution: res, Whole: d.Err == nil, err: d.Err}
	cause := d.Err
	if damage := d.Damage(); damage != nil {
		s.BadRows, cause = damage.Rows, damage.Err
	}
	if d.Doubt != nil {
		s.Whole, s.DoubtfulRows = p.IsVouchedFor(), d.Doubt.Rows
		cause = fault.New(fault.OddRows, "%w", d.Doubt.Err)
		s.err = fault.New(fault.OddRows, "%v is doubtful in rows %s: %w", res, RowList(s.DoubtfulRows), d.Doubt.Err)
		if s.Whole {
			cause = fault.New(fault.OddRows, "%w, but checksums vouch for the bytes", d.Doubt.Err).Advise("")
			s.err = fault.New(fault.OddRows, "%v, rows %s: %w", res, RowList(s.DoubtfulRows), cause).Advise("")
		}
	}
	if cause != nil {
		problem := fault.Report("", cause)
		s.Message, s.Cause, s.Advice = problem.Message, problem.Cause, problem.Advice
	}
	return s
}

// RowList writes ranges of rows for people.
func RowList(rows []decode.Rows) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(rows), "[]"), " ", ", ")
}

// Problem returns the worst that there is to say of the picture, or nil if there is nothing.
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

// Judge works out the verdict on a picture. It remembers the state of each resolution that it has decoded.
type Judge struct {
	*Picture
	examine func(decode.Resolution) Decoded
	states  map[decode.Resolution]State
}

// NewJudge returns a judge that decodes into a buffer, so each image is valid until the next.
func NewJudge(p *Picture, buffer *[]byte) *Judge {
	j := NewJudgeWith(p, nil)
	j.examine = func(res decode.Resolution) Decoded {
		return j.Picture.Examine(res, parallel.Resize(buffer, res.Bytes()))
	}
	return j
}

// NewJudgeWith returns a judge that gets the outcomes of Picture.Examine from elsewhere, such as a cache.
func NewJudgeWith(p *Picture, examine func(decode.Resolution) Decoded) *Judge {
	return &Judge{p, examine, map[decode.Resolution]State{}}
}

// Examine decodes a resolution, and notes its state.
func (j *Judge) Examine(res decode.Resolution) Decoded {
	d := j.examine(res)
	j.states[res] = j.stateOf(res, d)
	return d
}

// State returns the state of a resolution. It decodes only if that does not follow from what is known.
func (j *Judge) State(res decode.Resolution) State {
	if _, isKnown := j.states[res]; isKnown {
		return j.states[res]
	}
	for above, s := range j.states { // from Base up each resolution is built on the one below
		if res >= decode.Base && above > res && s.err == nil {
			return State{Resolution: res, Whole: true}
		}
	}
	j.Examine(res)
	return j.states[res]
}

// KnownWhole returns the resolutions that have been decoded and found whole.
func (j *Judge) KnownWhole() (whole []decode.Resolution) {
	for res, s := range j.states {
		if s.Whole {
			whole = append(whole, res)
		}
	}
	return whole
}

// Verdict looks at every resolution up to highest, and reads the picture's file to its end.
func (j *Judge) Verdict(highest decode.Resolution) Verdict {
	v := Verdict{Name: j.Name, Verdict: fault.Delivered, Evidence: j.File.Evidence()}
	v.Resolutions = make([]State, highest+1)
	for res := highest; res >= decode.Base16; res-- {
		v.Resolutions[res] = j.State(res)
		if isUndecided := v.Verdict == fault.Delivered ||
			v.Verdict == fault.Doubtful; isUndecided &&
			!v.Resolutions[res].Whole {
			v.Verdict = v.Resolutions[res].Verdict()
		}
	}
	if v.Verdict == fault.Delivered || v.Verdict == fault.Doubtful { // a sector that no resolution needs may be bad
		if gaps, _ := j.File.Copy(volume.Discard{}); len(gaps) > 0 { // only a writer fails
			v.File = new(fault.Report(j.Path, fmt.Errorf("the file is not whole: %w", gaps[0].Err)))
			v.Verdict = State{Cause: v.File.Cause}.Verdict()
		}
	}
	v.Whole = v.Verdict == fault.Delivered
	return v
}

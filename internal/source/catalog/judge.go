package catalog

import (
	"fmt"

	"pcdfs/decode"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
)

// Judge works out the verdict on a picture. It remembers the state of each resolution that it has decoded,
// so it is for one job on one picture, and not for concurrent use.
type Judge struct {
	*Picture
	examine func(decode.Resolution) Decoded
	states  map[decode.Resolution]State
}

// NewJudge returns a judge that decodes into *buffer, so each image is valid only until the next decode.
func NewJudge(p *Picture, buffer *[]byte) *Judge {
	j := NewJudgeWith(p, nil)
	j.examine = func(res decode.Resolution) Decoded {
		return j.Picture.Examine(res, parallel.Resize(buffer, res.Bytes()))
	}
	return j
}

// NewJudgeWith returns a judge that calls examine in place of Picture.Examine, such as to use a cache.
func NewJudgeWith(p *Picture, examine func(decode.Resolution) Decoded) *Judge {
	return &Judge{p, examine, map[decode.Resolution]State{}}
}

// Examine decodes a resolution, and remembers its state.
func (j *Judge) Examine(res decode.Resolution) Decoded {
	d := j.examine(res)
	j.states[res] = j.stateOf(res, d)
	return d
}

// stateOf describes the outcome of decoding a resolution.
func (p *Picture) stateOf(res decode.Resolution, d Decoded) State {
	s := State{Resolution: res, Whole: d.Err == nil, err: d.Err}
	reason := d.Err // unlike s.err, it does not repeat the resolution and the rows
	if damage := d.Damage(); damage != nil {
		s.BadRows, reason = damage.Rows, damage.Err
	}
	if d.Doubt != nil {
		s.Whole, s.DoubtfulRows = p.IsVouchedFor(), d.Doubt.Rows
		rows := RowList(s.DoubtfulRows)
		if s.Whole {
			reason = fault.New(fault.OddRows, "%w, but checksums vouch for the bytes", d.Doubt.Err).Advise("")
			s.err = fault.New(fault.OddRows, "%v, rows %s: %w", res, rows, reason).Advise("")
		} else {
			reason = fault.New(fault.OddRows, "%w", d.Doubt.Err)
			s.err = fault.New(fault.OddRows, "%v is doubtful in rows %s: %w", res, rows, d.Doubt.Err)
		}
	}
	if reason != nil {
		problem := fault.Report("", reason)
		s.Message, s.Cause, s.Advice = problem.Message, problem.Cause, problem.Advice
	}
	return s
}

// State returns the state of a resolution. It decodes that only if the state does not follow from what is known.
func (j *Judge) State(res decode.Resolution) State {
	if s, isKnown := j.states[res]; isKnown {
		return s
	}
	if j.isProvenByHigher(res) {
		return State{Resolution: res, Whole: true}
	}
	j.Examine(res)
	return j.states[res]
}

// isProvenByHigher reports whether a resolution that is built on res was decoded with neither damage nor doubt.
// From Base up, each is built on the one below. The two smallest are stored apart, and nothing is built on them.
func (j *Judge) isProvenByHigher(res decode.Resolution) bool {
	if res < decode.Base {
		return false
	}
	for other, s := range j.states {
		if other > res && s.err == nil {
			return true
		}
	}
	return false
}

// KnownWhole returns, in no order, the resolutions that have been decoded and found whole.
func (j *Judge) KnownWhole() (whole []decode.Resolution) {
	for res, s := range j.states {
		if s.Whole {
			whole = append(whole, res)
		}
	}
	return whole
}

// Verdict judges every resolution up to highest, and reads the picture's file to its end. The verdict on the
// picture is that on its highest resolution that cannot be delivered. If there is none, any doubt makes it doubtful.
func (j *Judge) Verdict(highest decode.Resolution) Verdict {
	v := Verdict{Name: j.Name, Verdict: fault.Delivered, Evidence: j.File.Evidence()}
	isDeliveredSoFar := func() bool { return v.Verdict == fault.Delivered || v.Verdict == fault.Doubtful }
	v.Resolutions = make([]State, highest+1)
	for res := highest; res >= decode.Base16; res-- {
		s := j.State(res)
		v.Resolutions[res] = s
		if !s.Whole && isDeliveredSoFar() {
			v.Verdict = s.Verdict()
		}
	}
	if isDeliveredSoFar() {
		if err := j.File.CheckReadable(); err != nil { // a sector that no resolution needs may be bad
			v.File = new(fault.Report(j.Path, fmt.Errorf("the file is not whole: %w", err)))
			v.Verdict = verdictOnPicture(v.File.Cause)
		}
	}
	v.Whole = v.Verdict == fault.Delivered
	return v
}

// Package check decodes a picture at every resolution and says what is whole.
package check

import (
	"errors"

	"pcdfs/decode"
	"pcdfs/internal/catalog"
	"pcdfs/internal/par"
)

// Result is the state of one picture.
type Result struct {
	Name        string       `json:"name"`
	Whole       bool         `json:"whole"`
	Resolutions []Resolution `json:"resolutions"`
}

// Resolution is the state of one resolution.
type Resolution struct {
	Resolution decode.Resolution `json:"resolution"`
	Whole      bool              `json:"whole"`
	// BadRows are in stored orientation. There are none if no row could be looked at.
	BadRows []decode.Rows `json:"bad_rows,omitempty"`
	Problem string        `json:"problem,omitempty"`
}

var buffers par.Pool[[]byte]

// Picture checks p.
func Picture(p *catalog.Picture) Result {
	buffer := buffers.Get()
	defer buffers.Put(buffer)
	result := Result{Name: p.Name, Whole: true}
	result.Resolutions = make([]Resolution, p.Best+1)
	for res := p.Best; res >= decode.Base16; res-- {
		state := &result.Resolutions[res]
		*state = Resolution{Resolution: res, Whole: true}
		// From Base up each resolution is built on the one below, so a whole one vouches for that.
		if res >= decode.Base && res < p.Best && result.Resolutions[res+1].Whole {
			continue
		}
		if _, err := p.Decode(res, par.Resize(buffer, p.Best.Bytes())); err != nil {
			result.Whole, state.Whole, state.Problem = false, false, err.Error()
			if damage, ok := errors.AsType[*decode.DamageError](err); ok {
				state.BadRows, state.Problem = damage.Rows, damage.Err.Error()
			}
		}
	}
	return result
}

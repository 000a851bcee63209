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
	for res := decode.Base16; res <= p.Best; res++ {
		state := Resolution{Resolution: res, Whole: true}
		if _, err := p.Decode(res, par.Resize(buffer, p.Best.Bytes())); err != nil {
			result.Whole, state.Whole, state.Problem = false, false, err.Error()
			if damage, ok := errors.AsType[*decode.DamageError](err); ok {
				state.BadRows, state.Problem = damage.Rows, damage.Err.Error()
			}
		}
		result.Resolutions = append(result.Resolutions, state)
	}
	return result
}

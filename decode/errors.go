package decode

import (
	"errors"
	"fmt"
	"strings"
)

var (
	// ErrNotImagePac means that the input lacks the Image Pac signature.
	ErrNotImagePac = errors.New("not a Photo CD picture")
	// ErrUnsupported means that the input is intact, but has a form that this package does not read, such as a picture
	// with interleaved audio.
	ErrUnsupported = errors.New("unsupported")
	// ErrCutShort means that the file ends too early. It is wrapped by a DamageError, or by ReadHeader's error.
	ErrCutShort = errors.New("the file is cut short")
	// ErrCorrupt means that the header has the signature, but holds an impossible value.
	ErrCorrupt = errors.New("the header is corrupt")
	// ErrNoResolution means that the picture was not scanned at the resolution that was asked for, or that Base64x was
	// asked for without Decoder.Extension.
	ErrNoResolution = errors.New("the picture has no such resolution")
)

// Rows is a range of luma rows in stored orientation, counted from 0, with both ends included.
type Rows struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// String returns the range as "3-7", or as "3" if it has one row.
func (r Rows) String() string {
	if r.First == r.Last {
		return fmt.Sprint(r.First)
	}
	return fmt.Sprintf("%d-%d", r.First, r.Last)
}

// DamageError says which rows of a resolution could not be decoded exactly.
type DamageError struct {
	Resolution Resolution
	// Rows includes those that are interpolated from damaged rows of a lower resolution.
	// It is empty if it is not known where the damage is.
	Rows []Rows
	Err  error // the first cause found
	// ReadErrors holds the distinct errors, other than io.EOF, that the picture's file and its 64Base files
	// returned during the decode. They let a caller tell a drive that failed from a file that is damaged.
	// There are at most 32, and different kinds of error are preferred to repeats of one.
	ReadErrors []error
}

// Error names the resolution, the first eight ranges of rows, and the cause.
func (e *DamageError) Error() string {
	if len(e.Rows) == 0 {
		return fmt.Sprintf("%v is damaged: %v", e.Resolution, e.Err)
	}
	const shown = 8
	var ranges []string
	for _, r := range e.Rows[:min(len(e.Rows), shown)] {
		ranges = append(ranges, r.String())
	}
	list := strings.Join(ranges, ", ")
	if more := len(e.Rows) - shown; more > 0 {
		list += fmt.Sprintf(" and %d more ranges", more)
	}
	return fmt.Sprintf("%v is damaged in rows %s: %v", e.Resolution, list, e.Err)
}

// Unwrap returns e.Err.
func (e *DamageError) Unwrap() error { return e.Err }

// Doubt reports rows that a statistical test suspects of damage. They may be intact: a drawing or a test chart can
// look like damage.
type Doubt struct {
	Resolution Resolution
	Rows       []Rows // includes those that are interpolated from suspected rows of a lower resolution
	Err        error  // why they are suspected
}

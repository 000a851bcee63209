package decode

import (
	"errors"
	"fmt"
	"strings"
)

var (
	// ErrNotImagePac means that the input lacks the Image Pac signature.
	ErrNotImagePac = errors.New("not a Photo CD picture")
	// ErrUnsupported means that the input is sound but cannot be read by this package.
	ErrUnsupported = errors.New("unsupported")
	// ErrCutShort is the cause of damage where the file ends too early.
	ErrCutShort = errors.New("the file is cut short")
	// ErrCorrupt means that the header has the signature but makes no sense.
	ErrCorrupt = errors.New("the header is corrupt")
	// ErrNoResolution means that the picture was not scanned at that resolution.
	ErrNoResolution = errors.New("the picture has no such resolution")
)

// Rows is a range of luma rows in stored orientation, counted from 0, with both ends included.
type Rows struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

func (r Rows) String() string {
	if r.First == r.Last {
		return fmt.Sprint(r.First)
	}
	return fmt.Sprintf("%d-%d", r.First, r.Last)
}

// DamageError says which rows of a resolution could not be decoded exactly.
type DamageError struct {
	Resolution Resolution
	Rows       []Rows // includes rows that grow out of damaged rows below; none if the damage cannot be placed
	Err        error  // the first cause found
	// ReadErrors holds the distinct errors, other than io.EOF, that the picture's file and its 64Base files
	// returned during the decode. It has at most 32, and prefers different kinds to repeats of one.
	ReadErrors []error
}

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

func (e *DamageError) Unwrap() error { return e.Err }

// Doubt is a sign of damage that proves none: a statistical test finds some rows odd.
type Doubt struct {
	Resolution Resolution
	Rows       []Rows // includes rows that grow out of odd rows below
	Err        error  // what is odd
}

// damage follows bad rows up through the resolutions.
type damage struct {
	rows  [planeCount][]bool
	cause error
}

func newDamage(res Resolution) damage {
	_, height := res.Size()
	return damage{rows: [planeCount][]bool{make([]bool, height), make([]bool, height/2), make([]bool, height/2)}}
}

func (d *damage) note(cause error) {
	if d.cause == nil {
		d.cause = cause
	}
}

// addRow adds a row of a plane of the plain resolution res.
func (d *damage) addRow(res Resolution, p, y int, cause error) {
	d.rows[p][y] = true
	if d.cause == nil {
		d.cause = fmt.Errorf("in the %v data, %w", res, cause)
	}
}

// addRange adds luma rows from first up to end, and their chroma.
func (d *damage) addRange(res Resolution, first, end int, cause error) {
	for y := max(first, 0); y < min(end, len(d.rows[0])); y++ {
		d.addRow(res, 0, y, cause)
		d.addRow(res, 1, y/2, cause)
		d.addRow(res, 2, y/2, cause)
	}
}

// addRows adds every row.
func (d *damage) addRows(res Resolution, cause error) { d.addRange(res, 0, len(d.rows[0]), cause) }

// include adds the rows of other, which is of the same resolution.
func (d *damage) include(other *damage) {
	d.note(other.cause)
	for p, rows := range other.rows {
		for y, bad := range rows {
			d.rows[p][y] = d.rows[p][y] || bad
		}
	}
}

// doubled returns the damage that the next resolution, res, inherits.
func (d *damage) doubled(res Resolution) damage {
	next := newDamage(res)
	next.cause = d.cause
	for p, rows := range next.rows {
		for y := 0; d.cause != nil && y < len(rows); y++ {
			rows[y] = feedsRow(d.rows[p], y)
		}
	}
	return next
}

// feedsRow reports whether row y of a doubled plane draws on a marked row.
func feedsRow(marked []bool, y int) bool {
	upper, lower := sourceRows(y, len(marked))
	return marked[upper] || marked[lower]
}

func (d *damage) report(res Resolution) *DamageError {
	if d.cause == nil {
		return nil
	}
	e := &DamageError{Resolution: res, Err: d.cause}
	for y, bad := range d.rows[0] {
		switch last := len(e.Rows) - 1; {
		case !bad && !feedsRow(d.rows[1], y) && !feedsRow(d.rows[2], y):
		case last >= 0 && e.Rows[last].Last == y-1:
			e.Rows[last].Last = y
		default:
			e.Rows = append(e.Rows, Rows{y, y})
		}
	}
	return e
}

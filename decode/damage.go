package decode

import "fmt"

// damage is a set of bad rows, for each plane of one resolution, and the first cause that was found. It is empty if
// cause is nil.
type damage struct {
	rows  [planeCount][]bool
	cause error
}

func newDamage(res Resolution) damage {
	_, height := res.Size()
	return damage{rows: [planeCount][]bool{make([]bool, height), make([]bool, height/2), make([]bool, height/2)}}
}

// note records a cause, unless there already is one.
func (d *damage) note(cause error) {
	if d.cause == nil {
		d.cause = cause
	}
}

// addRow adds row y of plane p. The resolution is for the message.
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

// addAllRows adds every row.
func (d *damage) addAllRows(res Resolution, cause error) { d.addRange(res, 0, len(d.rows[0]), cause) }

// include adds the rows of other, which is of the same resolution.
func (d *damage) include(other *damage) {
	d.note(other.cause)
	for p, rows := range other.rows {
		for y, bad := range rows {
			d.rows[p][y] = d.rows[p][y] || bad
		}
	}
}

// doubled returns the rows of the next resolution, res, that are interpolated from bad rows.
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

// feedsRow reports whether row y of a doubled plane is interpolated from a marked row.
func feedsRow(marked []bool, y int) bool {
	upper, lower := sourceRows(y, len(marked))
	return marked[upper] || marked[lower]
}

// report returns the damage as ranges of luma rows, or nil if there is none.
// A luma row counts if the chroma that is interpolated for it is bad.
func (d *damage) report(res Resolution) *DamageError {
	if d.cause == nil {
		return nil
	}
	e := &DamageError{Resolution: res, Err: d.cause}
	for y, lumaIsBad := range d.rows[0] {
		if !lumaIsBad && !feedsRow(d.rows[1], y) && !feedsRow(d.rows[2], y) {
			continue
		}
		if last := len(e.Rows) - 1; last >= 0 && e.Rows[last].Last == y-1 {
			e.Rows[last].Last = y
		} else {
			e.Rows = append(e.Rows, Rows{y, y})
		}
	}
	return e
}

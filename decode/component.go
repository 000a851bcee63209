package decode

import (
	"errors"
	"fmt"
	"io"

	"pcdfs/internal/simd"
)

const (
	rowHeaderBits = 16
	rowLeadBits   = markerBits + rowHeaderBits
	firstSector4  = 384
	// maxComponent is more than 16Base needs if every code has 16 bits.
	maxComponent = 20 << 20
)

// component is the residual of 4Base or 16Base.
type component struct {
	*stream
	res     Resolution
	rowsAt  int // bit position
	layers  [planeCount]layer
	scratch *residuals
}

// growComponent fills dst from src and the component for dst's resolution.
func (w *workspace) growComponent(dst, src *Image, r io.ReaderAt, h *Header, found *damage) {
	c, err := w.loadComponent(r, h, dst.Resolution)
	if err == nil {
		// Trust the markers first: that lets all rows decode in parallel.
		if c.index(false) {
			if grow(dst, src, c.stream, &c.layers); c.rowsMeet() {
				return
			}
		}
		c.index(true)
	}
	grow(dst, src, c.stream, &c.layers)
	for p := range c.layers {
		if y := c.layers[p].markLost(found.rows[p]); y >= 0 {
			if err == nil {
				err = c.explain(p, y)
			}
			found.note(fmt.Errorf("in the %v data, %w", c.res, err))
		}
	}
}

// loadComponent reads from the tables to the last row. It passes over the line
// pointers: they are optional, and a scan for the markers costs next to nothing.
func (w *workspace) loadComponent(r io.ReaderAt, h *Header, res Resolution) (*component, error) {
	c := &component{stream: &w.stream, res: res, rowsAt: 8 * sectorSize, scratch: &w.scratch}
	first, stop, planes := int64(firstSector4+4), h.stop4, 1
	if res == Base16x {
		first, stop, planes, c.rowsAt = h.stop4+12, h.stop16, planeCount, 16*sectorSize
	}
	width, height := res.Size()
	for p := range planes {
		half := min(p, 1)
		c.layers[p] = layer{length: width >> half, perRow: 1, runs: make([]run, height>>half)}
	}
	size := min((stop-first)*sectorSize, maxComponent)
	if size*8 <= int64(c.rowsAt) {
		return c, errors.New("the header gives an impossible length")
	}
	c.reset(int(size))
	c.fill(0, c.size, r, first*sectorSize)

	at := 0
	for p := range planes {
		entries, size, err := c.tableSize(at)
		if p > 0 && err == nil && entries < 4 { // stands for the table before
			c.layers[p].table = c.layers[p-1].table
		} else if c.layers[p].table = &w.tables[p]; err == nil {
			err = w.tables[p].load(c.data[at+1 : at+size])
		}
		if err != nil {
			return c, err
		}
		at += size
	}
	return c, nil
}

// rowAt reads the header after the marker at pos. The layer is nil if the
// header names no row; last is set if it ends the component.
func (c *component) rowAt(pos int) (l *layer, y int, last bool) {
	header := c.bits(pos+markerBits, rowHeaderBits)
	id, y := header>>14, header>>1&0x1FFF
	if height := len(c.layers[0].runs); y >= height {
		return nil, 0, y == height
	}
	switch {
	case id == 0:
		return &c.layers[0], y, false
	case id == 1 || y%2 == 1 || c.res == Base4x:
		return nil, 0, false
	}
	return &c.layers[id-1], y / 2, false
}

// index finds every row's run, and reports whether all are there. With verify
// it decodes each as it goes, so only sound rows count, and what merely looks
// like a marker inside one is passed over.
func (c *component) index(verify bool) bool {
	var seen [planeCount]bool
	for p := range c.layers {
		clear(c.layers[p].runs)
	}
	gaps, ended, end := false, false, c.size*8
	for pos := c.nextMarker(c.rowsAt, end); pos >= 0; {
		l, y, last := c.rowAt(pos)
		next := c.nextMarker(pos+markerBits, end)
		if last || l == nil {
			// Rows after the end marker mean that it is none, if some are still missing.
			if ended = last; last && (next < 0 || c.allPresent()) {
				break
			}
			gaps, pos = true, next
			continue
		}
		for p := range seen {
			seen[p] = seen[p] || l == &c.layers[p]
		}
		found := run{start: pos + rowLeadBits, limit: next, claimed: true}
		if verify {
			found.limit = l.table.finish(c.data, c.scratch[:], simd.Lane{Pos: found.start}, l.length)
		}
		if found.limit < found.start || c.missingBits(pos, found.limit) != nil || c.bits(found.limit, markerBits) != marker {
			gaps, pos = true, next
			continue
		}
		// Two runs that claim one row cannot both be right, nor can we tell which is.
		if pos = found.limit; l.runs[y].claimed {
			found.start, gaps = 0, true
		}
		l.runs[y] = found
	}
	if ended && !gaps {
		for p := 1; p < planeCount; p++ {
			if !seen[p] { // a plane with no rows at all has no residual
				c.layers[p].runs = c.layers[p].runs[:0]
			}
		}
	}
	return c.allPresent()
}

func (c *component) everyRun(ok func(run) bool) bool {
	for p := range c.layers {
		for _, r := range c.layers[p].runs {
			if !ok(r) {
				return false
			}
		}
	}
	return true
}

func (c *component) allPresent() bool { return c.everyRun(func(r run) bool { return r.start != 0 }) }

func (c *component) rowsMeet() bool { return c.everyRun(func(r run) bool { return r.end == r.limit }) }

func (c *component) explain(p, y int) error {
	if len(c.holes) > 0 {
		return c.holes[0].cause
	}
	return fmt.Errorf("%s row %d is missing or does not end at the next row's marker", planeNames[p], y<<min(p, 1))
}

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
	// maxComponent is more than 16Base needs if every code has 16 bits.
	maxComponent = 20 << 20
)

// componentShape says, in sectors from a component's start, where its tables and its rows are.
type componentShape struct {
	tables, rows int64
	planes       int
}

var componentShapes = map[Resolution]componentShape{Base4x: {4, 5, 1}, Base16x: {12, 14, planeCount}}

// component is the residuals of 4Base or 16Base, read into memory.
type component struct {
	*stream
	res     Resolution
	rowsAt  int // bit position
	layers  [planeCount]layer
	scratch *residuals
}

// growComponent fills dst with src doubled, plus the residuals of dst's resolution. It adds the rows that it cannot
// decode to lost.
func (w *workspace) growComponent(dst, src *Image, r io.ReaderAt, h *Header, lost *damage) {
	c, err := w.loadComponent(r, h, dst.Resolution)
	// Trust the markers first: that lets all rows decode in parallel.
	if err == nil && c.index(c.endByMarker) {
		grow(dst, src, c.stream, &c.layers)
		if c.rowsMeet() {
			return
		}
	}
	if err == nil {
		c.index(c.endByDecoding)
	}
	grow(dst, src, c.stream, &c.layers)
	for p := range c.layers {
		if y := c.layers[p].markLost(lost.rows[p]); y >= 0 {
			if err == nil {
				err = c.explain(p, y)
			}
			lost.note(fmt.Errorf("in the %v data, %w", c.res, err))
		}
	}
}

// loadComponent reads a component from its Huffman tables to its last row. It skips the table of row offsets that
// comes before them: that is optional, and a scan for the markers costs next to nothing. Even with an error it returns
// a component, in which every row is missing.
func (w *workspace) loadComponent(r io.ReaderAt, h *Header, res Resolution) (*component, error) {
	shape := componentShapes[res]
	c := &component{
		stream:  &w.stream,
		res:     res,
		rowsAt:  int(shape.rows-shape.tables) * sectorSize * 8,
		scratch: &w.scratch,
	}
	width, height := res.Size()
	for p := range shape.planes {
		rows := height / subsampling(p)
		w.runs[p] = append(w.runs[p][:0], make([]run, rows)...)
		c.layers[p] = layer{length: width / subsampling(p), perRow: 1, runs: w.runs[p]}
	}
	start := h.FileSize(res-1) + shape.tables*sectorSize
	size := min(h.FileSize(res)-start, maxComponent)
	if size*8 <= int64(c.rowsAt) {
		return c, errors.New("the header gives a length too short to hold any rows")
	}
	c.reset(int(size))
	c.fill(0, c.size, r, start)
	return c, c.loadTables(w.tables[:shape.planes])
}

// loadTables builds the Huffman table of each plane, from the start of the stream.
func (c *component) loadTables(tables []table) error {
	const fewestEntries = 4 // a chroma table with fewer stands for the one before
	at := 0
	for p := range tables {
		entries, size, err := c.tableSize(at)
		if err != nil {
			return err
		}
		if p > 0 && entries < fewestEntries {
			c.layers[p].table = c.layers[p-1].table
		} else {
			c.layers[p].table = &tables[p]
			if err := tables[p].load(c.data[at+1 : at+size]); err != nil {
				return err
			}
		}
		at += size
	}
	return nil
}

// rowHeader is the 16 bits that follow a marker.
type rowHeader struct {
	plane, y int
	// namesRow means that plane and y are valid. isLast means that this header ends the component. Neither is set in a
	// header that is corrupt.
	namesRow, isLast bool
}

// headerAt reads the header after the marker at pos: 2 bits of plane, 13 of row, and a spare one.
func (c *component) headerAt(pos int) rowHeader {
	const luma, firstChroma = 0, 2
	id, y := c.bits(pos+markerBits, 2), c.bits(pos+markerBits+2, 13)
	switch height := len(c.layers[0].runs); {
	case y >= height:
		return rowHeader{isLast: y == height}
	case id == luma:
		return rowHeader{plane: 0, y: y, namesRow: true}
	case id >= firstChroma && y%2 == 0 && c.res == Base16x: // chroma rows are numbered as luma's are
		return rowHeader{plane: id - firstChroma + 1, y: y / 2, namesRow: true}
	}
	return rowHeader{}
}

// endFinder returns where the codes of a row end, given where they start and where the next marker is.
type endFinder func(l *layer, start, nextMarker int) int

// endByMarker takes a row to end at the next marker, without decoding it.
func (c *component) endByMarker(_ *layer, _, nextMarker int) int { return nextMarker }

// endByDecoding decodes a row to find its end. That is slow, but is not misled by codes that look like a marker.
func (c *component) endByDecoding(l *layer, start, _ int) int {
	return l.table.finish(c.data, c.scratch[:], simd.Lane{Pos: start}, l.length)
}

// index locates the run of each row, and reports whether all rows were found. A row counts only if it was read without
// a gap, ends exactly at a marker, and is the only one with its number.
func (c *component) index(findEnd endFinder) bool {
	for p := range c.layers {
		clear(c.layers[p].runs)
	}
	var hasRows [planeCount]bool
	sawDamage, hasEnded, size := false, false, c.size*8
	for pos := c.nextMarker(c.rowsAt, size); pos >= 0; {
		header, next := c.headerAt(pos), c.nextMarker(pos+markerBits, size)
		if !header.namesRow {
			// An end marker is false if more markers follow it while rows are still missing.
			hasEnded = header.isLast
			if hasEnded && (next < 0 || c.allPresent()) {
				break
			}
			sawDamage, pos = true, next
			continue
		}
		hasRows[header.plane] = true
		l, start := &c.layers[header.plane], pos+rowLeadBits
		end := findEnd(l, start, next)
		endsAtMarker := end >= start && c.bits(end, markerBits) == marker
		if !endsAtMarker || c.missingBits(pos, end) != nil {
			sawDamage, pos = true, next
			continue
		}
		// Two runs that claim one row cannot both be right, nor can we tell which is.
		if l.runs[header.y].claimed {
			start, sawDamage = 0, true
		}
		l.runs[header.y], pos = run{start: start, limit: end, claimed: true}, end
	}
	for p := 1; p < planeCount; p++ {
		if hasEnded && !sawDamage && !hasRows[p] { // a plane with no rows at all has no residual
			c.layers[p].runs = c.layers[p].runs[:0]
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

// rowsMeet reports whether the decoding of each row ended exactly at the next marker.
func (c *component) rowsMeet() bool { return c.everyRun(func(r run) bool { return r.end == r.limit }) }

// explain returns the likely reason why row y of plane p is missing.
func (c *component) explain(p, y int) error {
	if len(c.gaps) > 0 {
		return c.gaps[0].cause
	}
	return fmt.Errorf("%s row %d is missing or does not end at the next row's marker", planeNames[p], y*subsampling(p))
}

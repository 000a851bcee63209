package decode

import (
	"pcdfs/internal/par"
	"pcdfs/internal/simd"
)

// layer is the residual of one plane. Its runs tile a rectangle at the top of
// the plane; outside it, and in the zero layer, there is no residual.
type layer struct {
	table                *table
	left, length, perRow int
	runs                 []run // row by row
}

// run is the codes that follow one marker, as bit positions in a stream.
type run struct {
	start int // 0 if the run is lost
	end   int // where decoding ended, or invalid
	limit int // where the next run's marker is
}

const taskRows = 32

var residualPairs par.Pool[[2]residuals]

// grow fills dst with src doubled plus the residuals, and records where each run ended.
func grow(dst, src *Image, s *stream, layers *[planeCount]layer) {
	to, from := dst.planes(), src.planes()
	quarter := to[1].height / taskRows // of all tasks: luma has two, each chroma plane one
	par.For(4*quarter, func(task int) {
		p := max(task/quarter-1, 0)
		if p > 0 {
			task %= quarter
		}
		pair := residualPairs.Get()
		defer residualPairs.Put(pair)
		for y := task * taskRows; y < (task+1)*taskRows; y += 2 {
			from[p].doubleRow(to[p].row(y), y)
			from[p].doubleRow(to[p].row(y+1), y+1)
			layers[p].addRows(to[p], y, s, pair)
		}
	})
}

// addRows adds the residuals of rows y and y+1.
func (l *layer) addRows(dst plane, y int, s *stream, out *[2]residuals) {
	for k := range l.perRow {
		var absent run
		pair := [2]*run{&absent, &absent}
		for i := range pair {
			if at := (y+i)*l.perRow + k; at < len(l.runs) {
				pair[i] = &l.runs[at]
			}
		}
		if pair[0].start == 0 && pair[1].start == 0 {
			continue
		}
		ends := l.table.decodePair(s.data, out, [2]int{pair[0].start, pair[1].start}, l.length)
		for i, r := range pair {
			if r.end = ends[i]; r.start != 0 {
				simd.AddSigned(dst.row(y + i)[l.left+k*l.length:][:l.length], out[i][:])
			}
		}
	}
}

// markLost records the rows that lack a run, and returns the first, or -1.
func (l *layer) markLost(rows []bool) int {
	first := -1
	for i := len(l.runs) - 1; i >= 0; i-- {
		if l.runs[i].start == 0 {
			first = i / l.perRow
			rows[first] = true
		}
	}
	return first
}

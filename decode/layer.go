package decode

import (
	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

// layer is the residuals of one plane. Its runs tile a rectangle at the top of the plane: each row has perRow runs of
// length samples, from column left on. Samples outside the rectangle have no residual, and nor has any in the zero
// layer.
type layer struct {
	table                *table
	left, length, perRow int
	runs                 []run // row by row
}

// run locates the Huffman codes that follow one marker, by bit positions in a stream. In 4Base and 16Base a run is a
// whole row.
type run struct {
	start   int  // 0 if the run is lost
	end     int  // where decoding ended, or invalid
	limit   int  // where the next run's marker is
	claimed bool // some marker in the stream has this run's row number
}

var residualPool parallel.Pool[residuals]

// grow fills dst with src doubled plus the residuals, and records where each run ended.
func grow(dst, src *Image, s *stream, layers *[planeCount]layer) {
	to, from := dst.planes(), src.planes()
	quarter := to[1].height / BandRows // of all tasks: luma has two, each chroma plane one
	parallel.For(4*quarter, func(task int) {
		p := max(task/quarter-1, 0)
		if p > 0 {
			task %= quarter
		}
		out := residualPool.Get()
		defer residualPool.Put(out)
		for y := task * BandRows; y < (task+1)*BandRows; y += laneCount {
			for i := range laneCount {
				from[p].doubleRow(to[p].row(y+i), y+i)
			}
			layers[p].addRows(to[p], y, s, out)
		}
	})
}

// addRows adds the residuals of laneCount rows from y on.
func (l *layer) addRows(dst plane, y int, s *stream, out *residuals) {
	for k := range l.perRow {
		rows := min(len(l.runs)/l.perRow-y, laneCount)
		var starts [laneCount]int
		for i := range rows {
			starts[i] = l.runs[(y+i)*l.perRow+k].start
		}
		if starts == [laneCount]int{} {
			continue
		}
		for i, end := range l.table.decodeRuns(s.data, out, starts, l.length) {
			if starts[i] != 0 {
				l.runs[(y+i)*l.perRow+k].end = end
				simd.AddSigned(dst.row(y + i)[l.left+k*l.length:][:l.length], out[i*runSpace:])
			}
		}
	}
}

// markLost sets rows[y] for each row that lacks a run. It returns the first such row, or -1.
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

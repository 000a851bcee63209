package decode

import (
	"pcdfs/internal/parallel"
	"pcdfs/internal/simd"
)

const planeCount = 3

var planeNames = [planeCount]string{"Y", "C1", "C2"}

// subsampling returns how many luma samples, each way, share a sample of plane p.
func subsampling(p int) int {
	if p == 0 {
		return 1
	}
	return 2
}

// Image is a picture's PhotoYCC codes in stored orientation, which is landscape. Rotation says how to turn it upright,
// and [Image.UprightRows] does so.
type Image struct {
	Resolution Resolution
	Rotation   Rotation
	// Pix is the Y plane, then C1, then C2, each row by row with no padding. The chroma planes are half as wide and half
	// as high. Its length is Resolution.Bytes.
	Pix []byte
}

type plane struct {
	pix           []byte
	width, height int
}

func (p plane) row(y int) []byte { return p.pix[y*p.width:][:p.width] }

// sourceRows returns the two rows, of height in all, that row y of the doubled plane lies between.
func sourceRows(y, height int) (upper, lower int) { return y / 2, min((y+1)/2, height-1) }

// doubleRow writes row y of p at twice its size.
func (p plane) doubleRow(dst []byte, y int) {
	upper, lower := sourceRows(y, p.height)
	simd.Double(dst, p.row(upper), p.row(lower))
}

func (m *Image) planes() [planeCount]plane {
	w, h := m.Resolution.Size()
	return [planeCount]plane{{m.Pix[:w*h], w, h}, {m.Pix[w*h : w*h*5/4], w / 2, h / 2}, {m.Pix[w*h*5/4:], w / 2, h / 2}}
}

// BandRows is 32, the number of rows that [Image.UprightRows] extracts at a time from a picture that is stored
// sideways. Work that is split into bands of so many rows does nothing twice. Every resolution's width and height are
// multiples of it.
const BandRows = 2 * simd.Tile

type rowScratch struct{ strips, doubled, reversed [planeCount][]byte }

var rowScratches parallel.Pool[rowScratch]

// UprightRows calls visit for each row of the upright picture from first up to, but not including, end. Rows outside
// the picture are skipped. Chroma is interpolated to full size, so the three slices have the same length. They are
// read-only, and valid only during the call.
//
// UprightRows may be called concurrently. Ranges that start at multiples of [BandRows] are the fastest.
func (m *Image) UprightRows(first, end int, visit func(row int, y, c1, c2 []byte)) {
	s := rowScratches.Get()
	defer rowScratches.Put(s)
	turns := m.Rotation & 3
	width, height := turns.Upright(m.Resolution)
	isSideways, bottomUp, mirrored := turns&1 == 1, turns == 1 || turns == 2, turns >= 2

	// Chroma is co-sited with the stored top left corner, so it is doubled
	// before any flip. Doubling and transposing commute.
	view, origin, loaded := m.planes(), [planeCount]int{}, -1
	for row := max(first, 0); row < min(end, height); row++ {
		line := row
		if bottomUp {
			line = height - 1 - row
		}
		if strip := line / BandRows; isSideways && strip != loaded {
			loaded = strip
			view, origin = m.transposeStrip(s, strip)
		}
		out := [planeCount][]byte{view[0].row(line - origin[0])}
		for p := 1; p < planeCount; p++ {
			out[p] = parallel.Resize(&s.doubled[p], width)
			view[p].doubleRow(out[p], line-2*origin[p])
		}
		for p := 0; mirrored && p < planeCount; p++ {
			simd.Reverse(parallel.Resize(&s.reversed[p], width), out[p])
			out[p] = s.reversed[p]
		}
		visit(row, out[0], out[1], out[2])
	}
}

// transposeStrip turns a strip of BandRows stored columns into rows. It returns them for each plane, with the stored
// column that each plane's first row came from.
func (m *Image) transposeStrip(s *rowScratch, strip int) (view [planeCount]plane, origin [planeCount]int) {
	for p, src := range m.planes() {
		origin[p] = strip * BandRows
		if p > 0 {
			origin[p] /= 2
		}
		cols := min(BandRows, src.width-origin[p]) // chroma needs half of them and one more
		view[p] = plane{parallel.Resize(&s.strips[p], cols*src.height), src.height, cols}
		simd.Transpose(view[p].pix, src.pix[origin[p]:], src.width, src.height, cols)
	}
	return view, origin
}

package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// plainStart is the first sector of each resolution that is stored as plain bytes.
var plainStart = [...]int64{Base16: 4, Base4: 23, Base: 96}

// No colour has both luma and chroma at zero, and every sector holds some of
// each; but rescue tools write zeros where they could not read.
var errBlank = errors.New("a sector holds only zeros, as a rescue tool leaves an unreadable one")

// readPlain fills dst from groups of two luma rows, a C1 row and a C2 row.
// Rows that are lost are rebuilt from the resolution below, if rebuild is set.
func (w *workspace) readPlain(dst *Image, r io.ReaderAt, rebuild bool) damage {
	res, s := dst.Resolution, &w.stream
	s.reset(res.Bytes())
	s.fill(0, s.size, r, plainStart[res]*sectorSize)
	for at := 0; at < s.size; at += sectorSize {
		if allZero(s.data[at:at+sectorSize]) && s.missing(at, at+sectorSize) == nil {
			s.lose(at, at+sectorSize, errBlank)
			slices.SortFunc(s.holes, func(a, b hole) int { return a.start - b.start })
		}
	}
	found, planes, at := newDamage(res), dst.planes(), 0
	for group := range planes[1].height {
		for _, row := range [...]struct{ p, y int }{{0, 2 * group}, {0, 2*group + 1}, {1, group}, {2, group}} {
			n := copy(planes[row.p].row(row.y), s.data[at:])
			if err := s.missing(at, at+n); err != nil {
				found.rows[row.p][row.y] = true
				found.note(fmt.Errorf("in the %v data, %w", res, err))
			}
			at += n
		}
	}
	if found.cause != nil && rebuild {
		w.rebuildPlain(dst, r, &found)
	}
	return found
}

// neutralGrey is Kodak's 20% grey. It stands in where Base/16, which has nothing below it, is lost.
var neutralGrey = [planeCount]byte{79, 156, 137}

func (w *workspace) rebuildPlain(dst *Image, r io.ReaderAt, found *damage) {
	var below [planeCount]plane
	if res := dst.Resolution - 1; res >= Base16 {
		lower := &Image{Resolution: res, Pix: make([]byte, res.Bytes())}
		w.readPlain(lower, r, true)
		below = lower.planes()
	} else {
		w.blank = !slices.Contains(found.rows[0], false)
	}
	for p, to := range dst.planes() {
		for y, lost := range found.rows[p] {
			switch {
			case !lost:
				w.blank = w.blank && p > 0
			case below[p].pix != nil:
				below[p].doubleRow(to.row(y), y)
			default:
				copy(to.row(y), slices.Repeat(neutralGrey[p:p+1], to.width))
			}
		}
	}
}

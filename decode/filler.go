package decode

import (
	"bytes"
	"fmt"
)

// uniformRun is consecutive sectors of one repeated byte, by their offsets in a resolution's data. It is either
// filler, which a rescue tool writes in place of sectors that it cannot read, or a flat area of the picture.
type uniformRun struct {
	start, end int
	value      byte
	// startsAbruptly and endsAbruptly mean that the bytes just outside are different.
	startsAbruptly, endsAbruptly bool
}

// addUniform records that the sector at an offset in the resolution's data is one repeated byte. It extends the last
// run if it can.
func (l *plainLevel) addUniform(data []byte, at int) {
	const margin = 16
	like := data[at : at+margin]
	if last := len(l.uniform) - 1; last < 0 || l.uniform[last].end != at || l.uniform[last].value != data[at] {
		l.uniform = append(
			l.uniform,
			uniformRun{start: at, value: data[at], startsAbruptly: !bytes.HasSuffix(data[:at], like)},
		)
	}
	u := &l.uniform[len(l.uniform)-1]
	u.end, u.endsAbruptly = at+sectorSize, !bytes.HasPrefix(data[at+sectorSize:], like)
}

// flatTolerance is how far, in codes, another resolution may be from a flat area on average.
const flatTolerance = 4

// loseFiller marks the rows of l that hold filler. Every sector holds samples of all three planes, so only a flat area
// whose Y, C1 and C2 are equal looks the same. Two signs tell filler from such an area: the other resolutions do not
// show it, and it starts and ends with the file's sectors rather than with the picture's rows. With both signs the
// rows are lost, and with the first alone they are suspected.
func (r *plainReader) loseFiller(l *plainLevel) {
	res := l.image.Resolution
	width, _ := res.Size()
	groupSize := 3 * width // two luma rows, and a row of each chroma plane
	for _, u := range l.uniform {
		followsRows := u.start%groupSize == 0 && u.end%groupSize == 0
		followsSectors := u.startsAbruptly && u.endsAbruptly && !followsRows
		cause := fmt.Errorf("a sector holds only the byte 0x%02X, as a rescue tool leaves an unreadable one", u.value)
		switch {
		case r.cannotBePixels(l, u), followsSectors && !r.isFlatArea(res, u):
			l.addBytes(&l.lost, u.start, u.end, cause)
		case !followsSectors && r.doubts != ignoreDoubts && !r.isFlatArea(res, u):
			l.addBytes(&l.suspect, u.start, u.end, cause)
		}
	}
}

// cannotBePixels reports whether a run is certainly filler: it is all zeros, or the same byte also fills the place of
// an attribute sector beside the resolution.
func (r *plainReader) cannotBePixels(l *plainLevel, u uniformRun) bool {
	if u.value == 0 {
		// No colour has all codes at zero, but converters write black so when told that it is PhotoYCC already.
		return !r.header.converted
	}
	return l.before == marking(u.value) || l.after == marking(u.value)
}

// isFlatArea reports whether another resolution has a run's colour at each of its sectors.
func (r *plainReader) isFlatArea(res Resolution, u uniformRun) bool {
	for at := u.start; at < u.end; at += sectorSize {
		if !r.isFlatAt(res, at+sectorSize/2, u.value) {
			return false
		}
	}
	return true
}

// isFlatAt reports whether another resolution has the value in all three planes, near the row that an offset in the
// data of res belongs to.
func (r *plainReader) isFlatAt(res Resolution, at int, value byte) bool {
	other := Base4
	if res == Base4 {
		other = Base
	}
	width, height := res.Size()
	row := at / (3 * width) * 2
	witness := r.level(other)
	for p, plane := range witness.image.planes() {
		y := row * plane.height / height
		nearest := flatTolerance + 1
		for y := range neighbours(y, 1, plane.height) {
			if !witness.lost.rows[p][y] {
				nearest = min(nearest, meanDistance(plane.row(y), value))
			}
		}
		if nearest > flatTolerance {
			return false
		}
	}
	return true
}

func meanDistance(row []byte, value byte) int {
	sum := 0
	for _, v := range row {
		sum += abs(int(v) - int(value))
	}
	return sum / len(row)
}

package decode

import (
	"bytes"
	"fmt"
)

// uniformRun is some sectors of one repeated byte, by their offsets in a resolution's data.
type uniformRun struct {
	start, end int
	value      byte
	// startsAbruptly and endsAbruptly mean that the bytes just outside are different.
	startsAbruptly, endsAbruptly bool
}

// addUniform notes that the sector at an offset in the resolution's data is one repeated byte.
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

// loseFiller gives up the sectors that a rescue tool filled. Every sector holds some of all three planes, so
// only a flat area of one odd colour looks the same. The next resolution shows such an area too, and it starts
// and ends with the picture's rows rather than the file's sectors. One of those signs alone is a doubt.
func (r *plainReader) loseFiller(l *plainLevel) {
	res := l.image.Resolution
	width, _ := res.Size()
	for _, u := range l.uniform {
		followsSectors := u.startsAbruptly && u.endsAbruptly && (u.start%(3*width) != 0 || u.end%(3*width) != 0)
		verdict := &l.lost
		switch {
		case r.cannotBePixels(l, u):
		case !followsSectors && r.doubts == ignoreDoubts, r.isFlatArea(res, u):
			continue
		case !followsSectors:
			verdict = &l.odd
		}
		cause := fmt.Errorf("a sector holds only the byte 0x%02X, as a rescue tool leaves an unreadable one", u.value)
		l.addBytes(verdict, u.start, u.end, cause)
	}
}

// cannotBePixels reports whether a run is no colour, or its byte also fills an attribute sector beside the resolution.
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

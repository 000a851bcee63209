package decode

import (
	"errors"
	"io"
	"slices"
)

// plainStart is the first sector of each resolution that is stored as plain
// bytes. An attribute sector lies just before each, and another just after.
var plainStart = [...]int64{Base16: 4, Base4: 23, Base: 96}

var errMarkIsGone = errors.New("the sector that marks its end is gone, and no other resolution vouches for it")

// plainLevel is one plain resolution as it was read, with what the checks have found in it.
type plainLevel struct {
	image *Image
	// lost holds the rows that are proven damaged, and suspect those that only a statistical test objects to.
	lost, suspect damage
	// uniform lists the runs of sectors of one repeated byte, which may be filler.
	uniform []uniformRun
	// before and after are what lies where the attribute sectors should be.
	before, after marking
	// lacksMarks means that the file has attribute sectors, but not both of these. It is set for the cross-check.
	lacksMarks bool
}

// plainReader reads the plain resolutions of one picture, each at most once. They have no checksums, so each is
// checked against the others.
type plainReader struct {
	file   io.ReaderAt
	header *Header
	work   *workspace
	doubts doubtPolicy
	levels [Base + 1]*plainLevel
	judged [Base + 1]bool // whether loseFiller has run
}

// read fills dst with its resolution, and returns that with the results of the checks.
func (r *plainReader) read(dst *Image) *plainLevel {
	res := dst.Resolution
	r.levels[res] = r.load(dst)
	return r.checked(res)
}

// level returns a resolution as it is in the file, and loads it on first use.
func (r *plainReader) level(res Resolution) *plainLevel {
	if r.levels[res] == nil {
		r.levels[res] = r.load(r.work.image(res, r.header.Rotation))
	}
	return r.levels[res]
}

// withoutFiller returns a resolution with the rows that hold filler marked as lost.
func (r *plainReader) withoutFiller(res Resolution) *plainLevel {
	l := r.level(res)
	if !r.judged[res] {
		r.judged[res] = true
		r.loseFiller(l)
	}
	return l
}

// checked returns a resolution after all the checks that r.doubts asks for. Once there is proof that it is damaged,
// its suspected rows count as lost too, since they tell where the damage is.
func (r *plainReader) checked(res Resolution) *plainLevel {
	l := r.withoutFiller(res)
	slip := r.findSlip(l)
	if slip == slipWithin {
		l.lost.addAllRows(res, errSlipped)
		return l
	}
	if r.doubts == ignoreDoubts && slip == noSlip {
		return l
	}
	l.lacksMarks = r.lacksMarks(l)
	endWasCompared := r.suspectDisagreeingRows(l)
	closingMarkIsGone := l.lacksMarks && l.after == otherSector
	nothingFound := l.lost.cause == nil && l.suspect.cause == nil
	if closingMarkIsGone && !endWasCompared && nothingFound {
		l.suspect.addAllRows(res, errMarkIsGone)
	}
	if isProven := l.lost.cause != nil || slip != noSlip; isProven || r.doubts == failOnDoubts {
		l.lost.include(&l.suspect)
	}
	return l
}

// load reads a resolution into dst, and makes the checks that need no other resolution. The file has groups of two
// luma rows, a C1 row and a C2 row. The attribute sector on each side is read too.
func (r *plainReader) load(dst *Image) *plainLevel {
	res, s := dst.Resolution, &r.work.stream
	s.reset(res.Bytes() + 2*sectorSize)
	s.fill(0, s.size, r.file, (plainStart[res]-1)*sectorSize)
	l := &plainLevel{image: dst, lost: newDamage(res), suspect: newDamage(res)}
	l.before, l.after = s.markingAt(0), s.markingAt(s.size-sectorSize)
	l.eachRow(func(p, y, at int, row []byte) {
		copy(row, s.data[sectorSize+at:])
		if err := s.missing(sectorSize+at, sectorSize+at+len(row)); err != nil {
			l.lost.addRow(res, p, y, err)
		}
	})
	for at := 0; at < res.Bytes(); at += sectorSize {
		switch found := s.markingAt(sectorSize + at); {
		case found == attributeSector:
			l.lost.addAllRows(res, errSlipped)
		case found >= 0:
			l.addUniform(s.data[sectorSize:s.size-sectorSize], at)
		case r.doubts != ignoreDoubts && looksLikeNoise(s.data[sectorSize+at:][:sectorSize]):
			l.addBytes(&l.suspect, at, at+sectorSize, errNoise)
		}
	}
	if r.lostTopBits(s.data[:s.size]) {
		l.lost.addAllRows(res, errSevenBits)
	}
	return l
}

// eachRow visits the rows in the order of the file, with their offset in the resolution's data.
func (l *plainLevel) eachRow(visit func(p, y, at int, row []byte)) {
	planes, at := l.image.planes(), 0
	for group := range planes[1].height {
		for _, row := range [...]struct{ p, y int }{{0, 2 * group}, {0, 2*group + 1}, {1, group}, {2, group}} {
			visit(row.p, row.y, at, planes[row.p].row(row.y))
			at += planes[row.p].width
		}
	}
}

// addBytes adds the rows that overlap the bytes from start up to end of the resolution's data to a set, which is
// l.lost or l.suspect.
func (l *plainLevel) addBytes(to *damage, start, end int, cause error) {
	l.eachRow(func(p, y, at int, row []byte) {
		if at < end && at+len(row) > start {
			to.addRow(l.image.Resolution, p, y, cause)
		}
	})
}

// neutralGrey is Kodak's 20% grey. It stands in where Base/16, which has nothing below it, is lost.
var neutralGrey = [planeCount]byte{79, 156, 137}

// rebuild fills the lost rows of a resolution from the one below, and reports
// whether any of the picture is left in it.
func (r *plainReader) rebuild(res Resolution) (survives bool) {
	l := r.levels[res]
	survives = slices.Contains(l.lost.rows[0], false)
	if l.lost.cause == nil {
		return survives
	}
	var below [planeCount]plane
	if res > Base16 {
		below = r.checked(res - 1).image.planes()
		survives = r.rebuild(res-1) || survives
	}
	for p, to := range l.image.planes() {
		for y, lost := range l.lost.rows[p] {
			if lost && res > Base16 {
				below[p].doubleRow(to.row(y), y)
			} else if lost {
				copy(to.row(y), slices.Repeat(neutralGrey[p:p+1], to.width))
			}
		}
	}
	return survives
}

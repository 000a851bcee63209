package disc

import (
	"slices"
	"sort"
)

// extent is a run of sectors that follow each other both in a file and on the disc.
type extent struct {
	*storage
	offset       int64 // of its first sector in the file
	first, count int   // the address of that sector, and the number of sectors
	hasAddresses bool  // first comes from the sectors' own headers, and not from the container
}

func (e extent) end() int             { return e.first + e.count }
func (e extent) position(i int) int64 { return e.offset + int64(i)*int64(e.Stride) }

// from returns the part of e at and after address.
func (e extent) from(address int) extent {
	skip := min(max(address-e.first, 0), e.count)
	e.offset, e.first, e.count = e.position(skip), e.first+skip, e.count-skip
	return e
}

// sectorMap says where each data sector of a disc is stored. As an io.ReaderAt it is the whole disc in sectors of 2,048
// bytes, each checked as it is read.
type sectorMap struct {
	extents []extent // in the order of their addresses, with no overlaps
	// sheetIsWrong means that the sectors have another size than the container says.
	sheetIsWrong bool
}

// removeOverlaps sorts the extents. Where two overlap, the one that starts first keeps the sectors.
func (m *sectorMap) removeOverlaps() {
	slices.SortStableFunc(m.extents, func(a, b extent) int { return a.first - b.first })
	kept := m.extents[:0]
	for _, e := range m.extents {
		if len(kept) > 0 {
			e = e.from(kept[len(kept)-1].end())
		}
		if e.count > 0 {
			kept = append(kept, e)
		}
	}
	m.extents = kept
}

// after returns the extents that end after address.
func (m *sectorMap) after(address int) []extent {
	return m.extents[sort.Search(len(m.extents), func(i int) bool { return m.extents[i].end() > address }):]
}

// at returns the extent that has the sector at address, from that sector on. Its count is 0 if there is none.
func (m *sectorMap) at(address int) extent {
	if rest := m.after(address); len(rest) > 0 && rest[0].first <= address {
		return rest[0].from(address)
	}
	return extent{}
}

// addressOf returns the address of the sector at an offset in the span's file. If the map lacks that sector, it counts
// back from the next one in the span that the map has. It returns false if there is none.
func (m *sectorMap) addressOf(s Span, offset int64) (address int, found bool) {
	nearest := s.Offset + s.stored()
	for _, e := range m.extents {
		if e.file == s.File && e.position(e.count) > offset && max(e.offset, offset) < nearest {
			nearest, address, found = max(e.offset, offset), e.first+int((offset-e.offset)/int64(e.Stride)), true
		}
	}
	return address, found
}

// moved returns a copy of the map in which all sectors from address on have shift added to their addresses. They
// replace any sectors that were there.
func (m *sectorMap) moved(address, shift int) *sectorMap {
	out := &sectorMap{sheetIsWrong: m.sheetIsWrong}
	for _, e := range m.extents {
		tail := e.from(address)
		tail.first += shift
		e.count = min(e.count, min(address, address+shift)-e.first)
		out.extents = append(out.extents, e, tail)
	}
	out.removeOverlaps()
	return out
}

// whyAbsent returns why the map has no sector at address.
func (m *sectorMap) whyAbsent(address int) error {
	if len(m.after(address)) > 0 || len(m.extents) == 0 {
		return errAbsent
	}
	last := m.extents[len(m.extents)-1]
	if storedEnd := last.tracks[len(last.tracks)-1]; last.hasAddresses && last.position(last.count+1) < storedEnd {
		return errHeader // the image goes on, but its remaining sectors have no valid headers
	}
	return errPastEnd
}

// checkPresent returns nil if the map has all count sectors from address on, and otherwise an error about the first
// that it lacks. It reads nothing.
func (m *sectorMap) checkPresent(address, count int) error {
	for end := address + count; address < end; {
		e := m.at(address)
		if e.count == 0 {
			return sectorError(address, m.whyAbsent(address))
		}
		address = e.end()
	}
	return nil
}

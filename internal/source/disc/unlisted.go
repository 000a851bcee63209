package disc

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// findUnlisted searches the disc for the signatures of pictures that are not among the listed files. Each is named
// after the address of its first sector, which is the same in every rip.
func (l *Layout) findUnlisted(m *sectorMap, listed []iso.File) (found []*volume.File) {
	listed = slices.SortedFunc(slices.Values(listed), func(a, b iso.File) int { return cmp.Compare(a.First, b.First) })
	for from := 0; ; {
		first, ok := l.nextUnlisted(m, from, listed)
		if !ok {
			return found
		}
		from = first + 2 // past its signature
		pac := io.NewSectionReader(m, int64(first)*sector.DataSize, MaxAddress*sector.DataSize)
		if header, err := decode.ReadHeader(pac); err == nil {
			size := max(header.FileSize(header.Highest), header.FileSize(decode.Base)+sector.DataSize)
			found = append(found, l.file(m, iso.File{Path: fmt.Sprintf("SECTOR%06d.PCD", first), First: first, Size: size}))
			if m.checkPresent(first, int(size/sector.DataSize)) == nil {
				from = first + maxDrift // no picture is shorter than that
			}
		}
	}
}

// nextUnlisted returns the address of the next unlisted picture whose signature is at or after from.
func (l *Layout) nextUnlisted(m *sectorMap, from int, listed []iso.File) (first int, ok bool) {
	for at := from; ; at++ {
		for before := -1; at != before; { // until at is both in the map and worth reading
			rest := m.after(at)
			if len(rest) == 0 {
				return 0, false
			}
			before, at = at, l.nextWorthReading(max(at, rest[0].first), listed)
		}
		if at > 0 && bytes.Equal(m.peekUnchecked(at, len(decode.Signature)), []byte(decode.Signature)) {
			return at - 1, true
		}
	}
}

// nextWorthReading returns address, or a later one if it lies in a listed file or, on a drive, outside the data tracks.
// The files must be sorted by their addresses.
func (l *Layout) nextWorthReading(address int, listed []iso.File) int {
	after, _ := slices.BinarySearchFunc(listed, address+1,
		func(f iso.File, at int) int { return cmp.Compare(f.First, at) })
	if after > 0 && address < listed[after-1].End() {
		return listed[after-1].End()
	}
	if l.Drive == nil {
		return address
	}
	for _, t := range l.Tracks {
		if !t.Audio && address < t.End()-sector.RunOut {
			return max(address, t.First)
		}
	}
	return MaxAddress
}

package disc

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"pcdfs/internal/cdrom"
)

// maxDrift is less than the shortest picture, so the signature that is found cannot be a neighbour's.
const maxDrift = 380

func isPicturePath(name string) bool { return strings.HasPrefix(Fold(name), TopFolder+"/IMAGES/") }

func (f *isoFile) first() int { return int(f.offset / cdrom.DataSize) }

// mendPregaps moves pictures to where the directory has them. Sectors with no
// addresses of their own drift at each track whose pregap is missing or
// described wrongly. Only the pictures from address from on are new in this session.
func (r *sessionReader) mendPregaps(dir *directory, from int) {
	var pictures []*isoFile
	starts := map[int]bool{}
	for _, f := range dir.files {
		if starts[f.first()] = true; isPicturePath(f.Path) && f.first() >= from && f.Size > maxDrift*cdrom.DataSize {
			pictures = append(pictures, f)
		}
	}
	slices.SortFunc(pictures, func(a, b *isoFile) int { return cmp.Compare(a.offset, b.offset) })
	isAt := func(address int) bool { return bytes.Equal(r.peek(address+1, 7), []byte("PCD_IPI")) }
	if len(pictures) == 0 || r.at(from).addressed || isAt(pictures[len(pictures)-1].first()) { // drift adds up, so the last would show it
		return
	}
	for _, f := range pictures {
		if isAt(f.first()) {
			continue
		}
		found := false
		for i := 2; i <= 2*maxDrift && !found; i++ {
			drift := i / 2 * (1 - i%2*2) // 1, -1, 2, -2, …
			if at := f.first() - drift; !starts[at] && isAt(at) {
				r.sectorMap, found = r.moved(at, drift), true
			}
		}
		if !found { // from here on, the nearest picture might be the wrong one
			return
		}
	}
}

package disc

import (
	"cmp"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/volume"
)

// maxDrift is how many sectors from its listed address a picture is looked for. It is less than the length of the
// shortest picture, so the signature that is found cannot be a neighbour's.
const maxDrift = 380

func isPicturePath(name string) bool {
	return strings.HasPrefix(volume.Fold(name), volume.TopFolder+"/IMAGES/")
}

// startsPicture reports whether a picture starts at address. Its signature is in its second sector.
func (m *sectorMap) startsPicture(address int) bool {
	return string(m.peek(address+1, len(decode.Signature))) == decode.Signature
}

// mendPregaps shifts the map so that the pictures lie where the directory lists them. If sectors have no addresses of
// their own, each pregap that the image leaves out or the sheet gets wrong shifts all that follows it. Only the
// pictures from the address from on are looked at, as the others belong to earlier sessions.
func (r *sessionReader) mendPregaps(dir *iso.Directory, from int) {
	var pictures []iso.File
	listed := map[int]bool{}
	for _, f := range dir.Files {
		listed[f.First] = true
		if isPicturePath(f.Path) && f.First >= from && f.End()-f.First > maxDrift {
			pictures = append(pictures, f)
		}
	}
	slices.SortFunc(pictures, func(a, b iso.File) int { return cmp.Compare(a.First, b.First) })
	// The shifts add up, so if the last picture is in its place, the others are taken to be.
	if len(pictures) == 0 || r.at(from).hasAddresses || r.startsPicture(pictures[len(pictures)-1].First) {
		return
	}
	for _, f := range pictures {
		if r.startsPicture(f.First) {
			continue
		}
		found, ok := r.nearestPicture(f.First, listed)
		if !ok { // from here on, the nearest picture might be the wrong one
			return
		}
		r.sectorMap = r.moved(found, f.First-found)
	}
}

// nearestPicture returns the start of the picture nearest to address, within maxDrift. It skips the addresses in
// listed, where other files belong.
func (r *sessionReader) nearestPicture(address int, listed map[int]bool) (found int, ok bool) {
	for drift := 1; drift <= maxDrift; drift++ {
		for _, at := range []int{address - drift, address + drift} {
			if !listed[at] && r.startsPicture(at) {
				return at, true
			}
		}
	}
	return 0, false
}

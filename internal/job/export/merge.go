package export

import (
	"bytes"

	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// merge combines two damaged copies of a file into one, in memory, that has every sector that either
// has. It returns nil if the second adds nothing to the first, or if they have different data in a
// sector: then nothing tells which is right.
func merge(first, second *volume.File) *volume.File {
	data := make([]byte, max(first.Size, second.Size))
	var gaps []volume.Gap
	hasGained := false
	for at := int64(0); at < int64(len(data)); at += sector.DataSize {
		a, failure := sectorAt(first, at)
		b, _ := sectorAt(second, at)
		shared := min(len(a), len(b))
		if !isFiller(a) && !isFiller(b) && !bytes.Equal(a[:shared], b[:shared]) {
			return nil
		}
		fillsIt, extendsIt := isFiller(a) && !isFiller(b), len(b) > len(a) && bytes.HasPrefix(b, a)
		if fillsIt || extendsIt {
			a, hasGained = b, true
		}
		end := min(at+sector.DataSize, int64(len(data)))
		if start := at + int64(copy(data[at:], a)); start < end {
			gaps = volume.AddGap(gaps, volume.Gap{Start: start, End: end, Err: failure})
		}
	}
	if !hasGained {
		return nil
	}
	merged := inMemory(data)
	merged.Path, merged.ModTime = first.Path, first.ModTime
	return merged.Without(gaps)
}

// sectorAt returns what can be read of the sector at an offset and, if that is not all of it, the reason.
func sectorAt(file *volume.File, at int64) ([]byte, error) {
	data := make([]byte, sector.DataSize)
	n, err := file.ReadAt(data, at)
	return data[:n], err
}

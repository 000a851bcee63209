package export

import (
	"bytes"

	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// merge returns a file with the sectors that either of two damaged copies has. It returns nil if the
// second adds nothing, or if they contradict each other: then nothing tells which sectors are right.
func merge(first, second *volume.File) *volume.File {
	data := make([]byte, max(first.Size, second.Size))
	var gaps []volume.Gap
	hasGained := false
	for at := int64(0); at < int64(len(data)); at += sector.DataSize {
		a, failure := sectorAt(first, at)
		b, _ := sectorAt(second, at)
		shared := min(len(a), len(b))
		switch {
		case !isFiller(a) && !isFiller(b) && !bytes.Equal(a[:shared], b[:shared]):
			return nil
		case isFiller(a) && !isFiller(b), len(b) > len(a) && bytes.HasPrefix(b, a):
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

// sectorAt returns what can be read of a sector, and why that is not all.
func sectorAt(file *volume.File, at int64) ([]byte, error) {
	data := make([]byte, sector.DataSize)
	n, err := file.ReadAt(data, at)
	return data[:n], err
}

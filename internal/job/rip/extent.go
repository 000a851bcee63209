package rip

import (
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// run is the addresses from first up to end.
type extent struct{ first, end int }

func (r extent) size() int { return r.end - r.first }

// extend adds an address, which is higher than all before.
func extend(extents []extent, address int) []extent {
	if last := len(extents) - 1; last >= 0 && extents[last].end == address {
		extents[last].end++
		return extents
	}
	return append(extents, extent{address, address + 1})
}

// runsOf returns the addresses within a run that match.
func extentsWhere(within extent, matches func(address int) bool) (extents []extent) {
	for address := within.first; address < within.end; address++ {
		if matches(address) {
			extents = extend(extents, address)
		}
	}
	return extents
}

// marked returns for each address below end whether it lies in one of the runs.
func marked(extents []extent, end int) []bool {
	isIn := make([]bool, end)
	for _, r := range extents {
		for address := max(r.first, 0); address < min(r.end, end); address++ {
			isIn[address] = true
		}
	}
	return isIn
}

func fileExtent(file *volume.File) extent {
	first := file.Sectors.First()
	return extent{first, min(first+int((file.Size+sector.DataSize-1)/sector.DataSize), maxSectors)}
}

// end is one of the two ends of a run.
type end bool

const front, back end = false, true

// beyond returns the address just outside a run.
func (r extent) beyond(e end) int {
	if e == front {
		return r.first - 1
	}
	return r.end
}

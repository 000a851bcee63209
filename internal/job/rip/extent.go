package rip

import (
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// extent is the sector addresses from first up to, but not including, end.
type extent struct{ first, end int }

func (e extent) size() int { return e.end - e.first }

func (e extent) has(address int) bool { return address >= e.first && address < e.end }

func totalSize(extents []extent) (sectors int) {
	for _, e := range extents {
		sectors += e.size()
	}
	return sectors
}

func distance(a, b int) int { return max(a-b, b-a) }

// extend adds an address to a sorted list of extents. The address must be higher than any in the list.
func extend(extents []extent, address int) []extent {
	if last := len(extents) - 1; last >= 0 && extents[last].end == address {
		extents[last].end++
		return extents
	}
	return append(extents, extent{address, address + 1})
}

// extentsWhere returns the addresses within an extent that match, as a sorted list of extents.
func extentsWhere(within extent, matches func(address int) bool) (extents []extent) {
	for address := within.first; address < within.end; address++ {
		if matches(address) {
			extents = extend(extents, address)
		}
	}
	return extents
}

// marked returns for each address below end whether it lies in one of the extents.
func marked(extents []extent, end int) []bool {
	isIn := make([]bool, end)
	for _, r := range extents {
		for address := max(r.first, 0); address < min(r.end, end); address++ {
			isIn[address] = true
		}
	}
	return isIn
}

// fileExtent returns the addresses of a file's sectors.
func fileExtent(file *volume.File) extent {
	first := file.Sectors.First()
	return extent{first, min(first+int((file.Size+sector.DataSize-1)/sector.DataSize), maxSectors)}
}

// side is one of the two ends of an extent.
type side int

const (
	front side = iota
	back
)

// beyond returns the address just outside an extent on one side.
func (e extent) beyond(s side) int {
	if s == front {
		return e.first - 1
	}
	return e.end
}

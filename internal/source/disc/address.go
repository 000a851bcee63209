package disc

import (
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// anchor ties a raw sector's index in an extent to the address in its header.
type anchor struct {
	index, address int
	known          bool // false if the sector has no address that can be trusted
}

// continues reports whether two sectors are as far apart on the disc as in the file, so that none is missing between
// them.
func (a anchor) continues(b anchor) bool {
	return a.known && b.known && a.address-a.index == b.address-b.index
}

// header returns the anchor of sector i, going by its own header alone.
func (e extent) header(i int) anchor {
	a := anchor{index: i}
	if i >= 0 && i < e.count {
		if b := volume.Peek(e.reader, e.position(i), sector.HeaderSize); len(b) == sector.HeaderSize {
			a.address, a.known = sector.Address(b)
		}
	}
	return a
}

// anchorAt returns the anchor of sector i. No checksum covers a Mode 2 header, so the address counts as known only if
// the sector before or after agrees with it.
func (e extent) anchorAt(i int) anchor {
	a := e.header(i)
	a.known = a.known && (a.continues(e.header(i+1)) || a.continues(e.header(i-1)))
	return a
}

// anchorBetween returns a known anchor strictly between the indexes low and high, near the middle if it can, or the
// zero anchor. It tries sectors from the middle outwards, in steps shorter than any track, and last the few next to
// each end.
func (e extent) anchorBetween(low, high int) anchor {
	const stride, near = 64, 4
	middle := (low + high) / 2
	for reach := 0; middle+reach < high+near*stride; reach += stride {
		candidates := []int{middle + reach, middle - reach - 1}
		past := (middle + reach - high) / stride
		if middle+reach >= high {
			candidates = []int{low + 1 + past, high - 1 - past}
		}
		for _, i := range candidates {
			if i > low && i < high {
				if a := e.anchorAt(i); a.known {
					return a
				}
			}
		}
	}
	return anchor{}
}

// maxAnchors bounds the search in a file whose addresses jump all the time.
const maxAnchors = 50_000

// splitByAddress splits an extent of raw sectors wherever the addresses in their headers jump, and gives each part its
// true address. Other extents are returned as they are.
//
// It finds the jumps by bisection, and so reads only a few dozen headers for each. That can miss a wrong sector in the
// middle of a run, but the header of every sector is checked again when it is read.
func (e extent) splitByAddress() []extent {
	if e.Size != sector.RawSize {
		return []extent{e}
	}
	var anchors []anchor
	budget := maxAnchors
	var bisect func(low, high anchor)
	bisect = func(low, high anchor) {
		if low.continues(high) || budget == 0 {
			return
		}
		if middle := e.anchorBetween(low.index, high.index); middle.known {
			budget--
			bisect(low, middle)
			anchors = append(anchors, middle)
			bisect(middle, high)
		}
	}
	bisect(anchor{index: -1}, anchor{index: e.count})
	if len(anchors) == 0 { // written by a tool that leaves addresses out
		return []extent{e}
	}
	var runs []extent
	for i, a := range anchors {
		if i == 0 || !a.continues(anchors[i-1]) {
			runs = append(runs, extent{storage: e.storage, offset: e.position(a.index), first: a.address, hasAddresses: true})
		}
		run := &runs[len(runs)-1]
		run.count = a.address - run.first + 1
	}
	return runs
}

package drive

import (
	"bytes"
	"cmp"
	"slices"

	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
)

// rawReader reads the disc as one file of 2,352-byte sectors. It is used for audio.
type rawReader struct{ *Drive }

func (d rawReader) ReadAt(p []byte, offset int64) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	first, skip := int(offset/sector.RawSize), int(offset%sector.RawSize)
	run := make([]byte, (skip+len(p)+sector.RawSize-1)/sector.RawSize*sector.RawSize)
	got, err := d.readAgreeing(run, first)
	return copy(p, run[min(skip, got*sector.RawSize):got*sector.RawSize]), err
}

var errDisagrees = fault.New(fault.DriveFailure, "the drive gives other bytes each time")

// readAgreeing fills run with raw sectors, and returns how many of them two reads in a row have agreed on. Audio has
// no checksum that would show a wrong read.
func (d *Drive) readAgreeing(run []byte, first int) (count int, err error) {
	const reads = 4
	before := make([]byte, 0, len(run))
	for range reads {
		got, failure := d.readOverLinks(run, first)
		run, err = run[:got*sector.RawSize], cmp.Or(failure, err)
		if count = equalSectors(run, before); count == got {
			return count, err
		}
		before = append(before[:0], run...)
		// Read elsewhere in between, or the drive would answer from its cache.
		d.readUnverified(make([]byte, Data), DataSessions(d.tracks)[0]+iso.DescriptorSector)
	}
	return count, errDisagrees
}

// equalSectors returns how many raw sectors are the same at the start of two buffers.
func equalSectors(a, b []byte) (count int) {
	for at := 0; at+sector.RawSize <= min(len(a), len(b)); at += sector.RawSize {
		if !bytes.Equal(a[at:][:sector.RawSize], b[at:][:sector.RawSize]) {
			break
		}
		count++
	}
	return count
}

// readOverLinks reads raw sectors up to the first bad one. It gives silence for the unreadable link sectors that a CD
// writer leaves between tracks.
func (d *Drive) readOverLinks(run []byte, first int) (count int, err error) {
	links := disc.Links(d.tracks)
	for {
		got, err := d.readUpToBad(run[count*sector.RawSize:], first+count, Raw)
		if count += got; !IsBadSector(err) || !slices.Contains(links, first+count) {
			return count, err
		}
		for ; count < len(run)/sector.RawSize && slices.Contains(links, first+count); count++ {
			clear(run[count*sector.RawSize:][:sector.RawSize])
		}
	}
}

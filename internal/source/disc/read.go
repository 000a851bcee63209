package disc

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

var rawBuffers parallel.Pool[[]byte]

// batchSectors is the most sectors that are read from a file in one call, if each must be checked.
const batchSectors = 256

// sectorError adds a sector's address to the reason why it cannot be used.
func sectorError(address int, err error) error {
	for _, verdict := range []error{errEDC, errHeader, errWiped, errAbsent, errPastEnd} {
		if errors.Is(err, verdict) {
			return fmt.Errorf("sector %d %w", address, err)
		}
	}
	return fmt.Errorf("sector %d cannot be read: %w", address, err)
}

// ReadAt implements io.ReaderAt. It stops with an error at the first sector that is absent or damaged.
func (m *sectorMap) ReadAt(p []byte, offset int64) (int, error) {
	buffer := rawBuffers.Get()
	defer rawBuffers.Put(buffer)
	done := 0
	for done < len(p) {
		at := offset + int64(done)
		address, skip := int(at/sector.DataSize), int(at%sector.DataSize)
		e := m.at(address)
		if e.count == 0 {
			return done, sectorError(address, m.whyAbsent(address))
		}
		n, err := e.read(p[done:], skip, buffer)
		done += n
		if err != nil {
			return done, sectorError(address+(skip+n)/sector.DataSize, err)
		}
	}
	return done, nil
}

// read copies the extent's data to p, leaving out the first skip bytes. It reads the file once, so it may fill only a
// part of p without an error.
func (e extent) read(p []byte, skip int, buffer *[]byte) (done int, err error) {
	if e.Stride == sector.DataSize {
		p = p[:min(int64(len(p)), int64(e.count)*sector.DataSize-int64(skip))]
		done, err = e.reader.ReadAt(p, e.offset+int64(skip))
		return done, explainShortRead(done, len(p), err)
	}
	count := (skip + len(p) + sector.DataSize - 1) / sector.DataSize
	err = e.forEachSector(count, buffer, func(stored []byte) {
		done += copy(p[done:], stored[sector.DataOffset(stored, e.Size):][skip:sector.DataSize])
		skip = 0
	})
	return done, err
}

// forEachSector calls use with each of the extent's first sectors, once that is checked. It handles at most count
// sectors and at most batchSectors, and stops with an error at the first that is damaged.
func (e extent) forEachSector(count int, buffer *[]byte, use func(stored []byte)) error {
	run := parallel.Resize(buffer, min(count, e.count, batchSectors)*e.Stride)
	got, err := e.reader.ReadAt(run, e.offset)
	for i := range got / e.Stride {
		stored := run[i*e.Stride:][:e.Size]
		if err := e.checkAndRepair(stored, i); err != nil {
			return err
		}
		use(stored)
	}
	return explainShortRead(got, len(run), err)
}

// explainShortRead returns the error for a read of an image that gave got of want bytes, or nil if it gave all. It
// never returns io.EOF, which a caller would take for the end of a file on the disc.
func explainShortRead(got, want int, err error) error {
	switch {
	case got == want:
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return errPastEnd
	}
	return err
}

// peek returns the first n bytes of a sector's data. A damaged sector is repaired if possible, and otherwise returned
// as it is. The result is nil if the sector is absent or cannot be read.
func (m *sectorMap) peek(address, n int) []byte {
	if e := m.at(address); e.count > 0 && e.Size >= sector.Mode2Size {
		if data := volume.Peek(m, int64(address)*sector.DataSize, n); len(data) == n {
			return data
		}
	}
	return m.peekUnchecked(address, n)
}

// peekUnchecked is like peek, but reads only the bytes that it needs, and neither checks nor repairs them.
func (m *sectorMap) peekUnchecked(address, n int) []byte {
	e := m.at(address)
	if e.count == 0 {
		return nil
	}
	size := n + sector.HeaderSize + sector.SubheaderSize
	b := volume.Peek(e.reader, e.offset, size)
	if len(b) < size {
		return nil
	}
	return b[sector.DataOffset(b, e.Size):][:n]
}

// sectorStarts yields the address and the first bytes of each sector from an address on, to search for signatures. The
// bytes are nil if they cannot be read.
//
// For as many sectors as can lie between two sessions, it reads only those few bytes of each. In a longer search it
// reads whole batches of sectors, which is more data but far fewer calls.
func (m *sectorMap) sectorStarts(from int) iter.Seq2[int, []byte] {
	const length, longestGap = 14, 12_000
	return func(yield func(int, []byte) bool) {
		var buffer, batch []byte
		seen := 0
		for _, e := range m.after(from) {
			e, batch = e.from(from), nil
			for i := range e.count {
				seen++
				if seen > longestGap && i%batchSectors == 0 {
					batch = parallel.Resize(&buffer, min(batchSectors, e.count-i)*e.Stride)
					n, _ := e.reader.ReadAt(batch, e.position(i)) // any sector that this lacks is tried by itself
					batch = batch[:n-n%e.Stride]
				}
				var start []byte
				if len(batch) == 0 {
					start = m.peekUnchecked(e.first+i, length)
				} else {
					start, batch = batch[sector.DataOffset(batch, e.Size):][:length], batch[e.Stride:]
				}
				// A volume descriptor lies near the start of an extent, and is worth repairing.
				if mayBeDescriptor := i <= sector.Pregap+iso.DescriptorSector; mayBeDescriptor && e.Size >= sector.Mode2Size {
					start = m.peek(e.first+i, length)
				}
				if !yield(e.first+i, start) {
					return
				}
			}
		}
	}
}

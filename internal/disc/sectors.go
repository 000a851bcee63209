package disc

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"sort"

	"pcdfs/internal/cdrom"
	"pcdfs/internal/par"
)

// extent is count sectors that follow each other both in a file and on the disc.
type extent struct {
	format
	file         *File
	offset       int64
	first, count int
	addressed    bool // by the sectors' own headers
}

func (e extent) end() int             { return e.first + e.count }
func (e extent) position(i int) int64 { return e.offset + int64(i)*int64(e.stride) }

// from returns the part at and after address.
func (e extent) from(address int) extent {
	skip := min(max(address-e.first, 0), e.count)
	e.offset, e.first, e.count = e.position(skip), e.first+skip, e.count-skip
	return e
}

// sectorMap is a disc as an io.ReaderAt of checked 2048-byte sectors.
type sectorMap struct{ extents []extent }

// tidy puts the extents in order and removes overlaps.
func (m *sectorMap) tidy() {
	slices.SortStableFunc(m.extents, func(a, b extent) int { return a.first - b.first })
	kept := m.extents[:0]
	for _, e := range m.extents {
		if len(kept) > 0 {
			e = e.from(kept[len(kept)-1].end())
		}
		if e.count > 0 {
			kept = append(kept, e)
		}
	}
	m.extents = kept
}

// after returns the extents that end after address.
func (m *sectorMap) after(address int) []extent {
	return m.extents[sort.Search(len(m.extents), func(i int) bool { return m.extents[i].end() > address }):]
}

// at returns the run of sectors that starts at address; its count is 0 if there is none.
func (m *sectorMap) at(address int) extent {
	if rest := m.after(address); len(rest) > 0 && rest[0].first <= address {
		return rest[0].from(address)
	}
	return extent{}
}

func (m *sectorMap) addressOf(file *File, offset int64) (int, bool) {
	for _, e := range m.extents {
		if e.file == file && offset >= e.offset && offset < e.position(e.count) {
			return e.first + int((offset-e.offset)/int64(e.stride)), true
		}
	}
	return 0, false
}

// moved returns the map with everything from address on moved by shift, over whatever was there.
func (m *sectorMap) moved(address, shift int) *sectorMap {
	out := &sectorMap{}
	for _, e := range m.extents {
		tail := e.from(address)
		tail.first += shift
		e.count = min(e.count, min(address, address+shift)-e.first)
		out.extents = append(out.extents, e, tail)
	}
	out.tidy()
	return out
}

// peek returns the start of a sector's data, unchecked, or less if it cannot be read.
func (m *sectorMap) peek(address, n int) []byte {
	e := m.at(address)
	if e.count == 0 {
		return nil
	}
	b := read(e.file, e.offset, n+24)
	if len(b) < n+24 {
		return nil
	}
	return b[e.dataOffset(b):][:n]
}

// starts yields the first bytes of each sector from an address on, unchecked. It
// reads just those for as long as a gap between sessions may last. Beyond that
// it reads whole runs, which is more data but far fewer calls.
func (m *sectorMap) starts(from int) iter.Seq2[int, []byte] {
	const length, longestGap = 14, 12_000
	return func(yield func(int, []byte) bool) {
		var buffer, run []byte
		seen := 0
		for _, e := range m.after(from) {
			e, run = e.from(from), nil
			for i := range e.count {
				if seen++; seen > longestGap && i%batchSectors == 0 {
					run = par.Resize(&buffer, min(batchSectors, e.count-i)*e.stride)
					n, _ := e.file.ReadAt(run, e.position(i)) // what is missing is tried by itself
					run = run[:n-n%e.stride]
				}
				var start []byte
				if len(run) == 0 {
					start = m.peek(e.first+i, length)
				} else {
					start, run = run[e.dataOffset(run):][:length], run[e.stride:]
				}
				if !yield(e.first+i, start) {
					return
				}
			}
		}
	}
}

var (
	errAbsent = errors.New("is not in the image")
	errEDC    = errors.New("fails its checksum (EDC)")
	errHeader = errors.New("was not read from the disc: its header is missing or wrong")

	rawBuffers par.Pool[[]byte]
)

const batchSectors = 256

// ReadAt stops at the first sector that is missing or bad.
func (m *sectorMap) ReadAt(p []byte, offset int64) (int, error) {
	buffer := rawBuffers.Get()
	defer rawBuffers.Put(buffer)
	done := 0
	for done < len(p) {
		address, skip := int((offset+int64(done))/cdrom.DataSize), int((offset+int64(done))%cdrom.DataSize)
		e := m.at(address)
		n, err := 0, errAbsent
		if e.count > 0 {
			n, err = e.read(p[done:], skip, buffer)
		}
		if done += n; err != nil {
			address += (skip + n) / cdrom.DataSize
			if !errors.Is(err, errAbsent) && !errors.Is(err, errEDC) && !errors.Is(err, errHeader) {
				return done, fmt.Errorf("sector %d cannot be read: %w", address, err)
			}
			return done, fmt.Errorf("sector %d %w", address, err)
		}
	}
	return done, nil
}

// read copies data from skip bytes into the extent, as much as suits one read of the file.
func (e extent) read(p []byte, skip int, buffer *[]byte) (done int, err error) {
	if e.stride == cdrom.DataSize {
		p = p[:min(int64(len(p)), int64(e.count)*cdrom.DataSize-int64(skip))]
		done, err = e.file.ReadAt(p, e.offset+int64(skip))
		return done, shortfall(done, len(p), err)
	}
	count := min(e.count, (skip+len(p)+cdrom.DataSize-1)/cdrom.DataSize, batchSectors)
	raw := par.Resize(buffer, count*e.stride)
	got, err := e.file.ReadAt(raw, e.offset)
	for i := range got / e.stride {
		sector := raw[i*e.stride:][:e.size]
		if err := e.check(sector, i); err != nil {
			return done, err
		}
		done += copy(p[done:], sector[e.dataOffset(sector):][skip:cdrom.DataSize])
		skip = 0
	}
	return done, shortfall(got, len(raw), err)
}

// shortfall keeps the end of an image from passing for the end of a file in it.
func shortfall(got, want int, err error) error {
	switch {
	case got == want:
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return errAbsent
	}
	return err
}

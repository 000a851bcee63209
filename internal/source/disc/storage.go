package disc

import (
	"errors"
	"io"
	"sort"
	"sync"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// store is the part of a file that holds some tracks' sectors back to back.
type store struct {
	Format
	file   *volume.File
	reader io.ReaderAt // the file, descrambled if need be
	tracks []int64     // the offset at which each starts, and then the end

	mu     sync.Mutex
	habits map[int]habits // by index into tracks
	mended map[int64]bool // by offset
}

func newStore(s stretch) *store {
	st := &store{
		Format: s.Format, file: s.File, reader: s.File,
		tracks: append(s.tracks, s.Offset+s.Length), habits: map[int]habits{}, mended: map[int64]bool{},
	}
	if s.Size == sector.RawSize && st.isScrambled(s.sectors()) {
		st.reader = sector.Descrambler{Source: s.File, Start: s.Offset, Stride: s.Stride}
	}
	return st
}

// isScrambled goes by the sectors themselves, as sheets do not always say.
func (s *store) isScrambled(count int) bool {
	const samples = 5
	scrambled := 0
	for i := range samples {
		offset := s.tracks[0] + int64(i*count/samples)*int64(s.Stride)
		header := volume.Peek(s.file, offset, sector.HeaderSize)
		if sector.IsScrambled(header) {
			scrambled++
		} else if len(header) == sector.HeaderSize && string(header[:len(sector.Sync)]) == sector.Sync {
			scrambled--
		}
	}
	return scrambled > 0
}

// habits is how a track was dumped. They tell a field that the dump left empty from one that was wiped.
type habits struct {
	hasEDC bool
	// marksData means that each sector of data has a subheader that is not all zeros.
	marksData bool
	// someBare means that a rip took some sectors without their EDC.
	someBare bool
}

// habitSamples sectors from all over a track decide its habits.
const habitSamples = 64

func (s *store) habitsAt(offset int64) (habits, error) {
	track := sort.Search(len(s.tracks)-2, func(i int) bool { return s.tracks[i+1] > offset })
	s.mu.Lock()
	defer s.mu.Unlock()
	if h, known := s.habits[track]; known {
		return h, nil
	}
	h, err := s.sample(s.tracks[track], (s.tracks[track+1]-s.tracks[track])/int64(s.Stride))
	if err == nil {
		s.habits[track] = h
	}
	return h, err
}

// sample takes a track to have EDC unless sectors without it are seen, and none with it.
func (s *store) sample(start, count int64) (habits, error) {
	var with, without, unmarked, bare int
	stored := make([]byte, s.Size)
	for i := range min(count, habitSamples) {
		offset := start + i*count/min(count, habitSamples)*int64(s.Stride)
		if _, err := s.reader.ReadAt(stored, offset); fault.IsTransient(err) {
			return habits{}, err
		} else if err != nil || s.Size == sector.RawSize && string(stored[:len(sector.Sync)]) != sector.Sync {
			continue
		}
		switch check := sector.Examine(stored); {
		case check == sector.Bare:
			bare++
		case check == sector.Unset:
			without++
		case check == sector.Right && !sector.IsForm2(stored):
			with++
			if string(sector.Subheader(stored)) == string(make([]byte, sector.SubheaderSize)) {
				unmarked++
			}
		}
	}
	return habits{hasEDC: with > 0 || without == 0, marksData: with > 0 && unmarked == 0, someBare: bare > 0}, nil
}

// Why a sector is refused. Each follows "sector N".
var (
	errEDC    = fault.New(fault.BadSector, "fails its checksum (EDC)")
	errHeader = fault.New(fault.BadSector, "was not read from the disc: its header is missing or wrong")
	errWiped  = fault.New(fault.BadSector, "was not read from the disc: it holds only zeros")
	errAbsent = fault.New(fault.BadSector, "is not in the image")
	errBeyond = fault.New(fault.ImageCutShort, "is not in the image, which ends early")
)

// accept verifies sector i of the extent, and mends it in place if it can.
func (e extent) accept(stored []byte, i int) error {
	err := e.check(stored, i)
	if !errors.Is(err, errEDC) && !errors.Is(err, errHeader) {
		return err
	}
	var buffer [sector.RawSize]byte
	mended := append(buffer[:0], stored...)
	// No parity covers a Mode 2 header, but the neighbours say what it was. A sound
	// one with another address is another sector's.
	if e.Size == sector.RawSize && e.addressed {
		if _, isSound := sector.Address(mended); !isSound {
			sector.WriteHeader(mended, e.first+i, sector.Mode(mended))
		}
	}
	if !sector.Repair(mended) || e.check(mended, i) != nil {
		return err
	}
	copy(stored, mended)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.mended[e.position(i)] = true
	return nil
}

// mended returns how many sectors have been repaired so far.
func (m *sectorMap) mended() (count int) {
	seen := map[*store]bool{}
	for _, e := range m.extents {
		if !seen[e.store] {
			seen[e.store] = true
			e.mu.Lock()
			count += len(e.mended)
			e.mu.Unlock()
		}
	}
	return count
}

func (e extent) check(stored []byte, i int) error {
	if e.Size < sector.Mode2Size {
		return nil
	}
	if e.Size == sector.RawSize {
		address, ok := sector.Address(stored)
		if mode := sector.Mode(stored); mode != 1 && mode != 2 || e.addressed && (!ok || address != e.first+i) {
			return errHeader
		}
	}
	check := sector.Examine(stored)
	switch check {
	case sector.Right, sector.Exempt, sector.Bare:
		return nil
	case sector.Wrong:
		return errEDC
	}
	h, err := e.habitsAt(e.position(i))
	switch {
	case err != nil:
		return err
	case check == sector.Unset && h.hasEDC:
		return errEDC
	case check == sector.Blank && h.marksData:
		return errWiped
	}
	return nil
}

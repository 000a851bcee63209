package disc

import (
	"io"
	"sort"
	"sync"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// storage is the part of a file that holds the sectors of one or more data tracks back to back. All extents in that
// part share it.
type storage struct {
	Format
	file   *volume.File
	reader io.ReaderAt // the file, descrambled if need be
	tracks []int64     // the offset at which each track starts, and then that of the end

	mu     sync.Mutex
	traits map[int]dumpTraits // by index into tracks, for those that have been sampled
	mended map[int64]bool     // the offsets of the sectors that have been repaired
}

func newStorage(s joinedSpan) *storage {
	st := &storage{
		Format: s.Format, file: s.File, reader: s.File,
		tracks: append(s.tracks, s.Offset+s.Length), traits: map[int]dumpTraits{}, mended: map[int64]bool{},
	}
	if s.Size == sector.RawSize && st.isScrambled(s.sectors()) {
		st.reader = sector.Descrambler{Source: s.File, Start: s.Offset, Stride: s.Stride}
	}
	return st
}

// isScrambled reports whether the count raw sectors are stored scrambled, as they lie on the disc. Sheets do not always
// say, so it looks at the headers of a few.
func (s *storage) isScrambled(count int) bool {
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

// dumpTraits says which fields the program that dumped a track filled in. A field of zeros is damage only if the
// track's other sectors have that field.
type dumpTraits struct {
	hasEDC bool
	// hasSubheaders means that no intact sector of data has a subheader of zeros.
	hasSubheaders bool
	// hasBareSectors means that `pcdfs rip` got some sectors without their EDC, and marked them so.
	hasBareSectors bool
}

// traitSamples is how many sectors, from all over a track, are examined to find its dumpTraits.
const traitSamples = 64

// traitsAt returns the traits of the track at an offset in the file. It samples each track once.
func (s *storage) traitsAt(offset int64) (dumpTraits, error) {
	track := sort.Search(len(s.tracks)-2, func(i int) bool { return s.tracks[i+1] > offset })
	s.mu.Lock()
	defer s.mu.Unlock()
	if traits, known := s.traits[track]; known {
		return traits, nil
	}
	traits, err := s.sample(s.tracks[track], (s.tracks[track+1]-s.tracks[track])/int64(s.Stride))
	if err == nil {
		s.traits[track] = traits
	}
	return traits, err
}

// sample finds the traits of the count sectors at the offset start. They are taken to have EDCs, unless some of the
// samples have none and no sample has one.
func (s *storage) sample(start, count int64) (dumpTraits, error) {
	var withEDC, withoutEDC, withoutSubheader, bare int
	stored := make([]byte, s.Size)
	for i := range min(count, traitSamples) {
		offset := start + i*count/min(count, traitSamples)*int64(s.Stride)
		if _, err := s.reader.ReadAt(stored, offset); fault.IsTransient(err) {
			return dumpTraits{}, err
		} else if err != nil || s.Size == sector.RawSize && string(stored[:len(sector.Sync)]) != sector.Sync {
			continue
		}
		switch check := sector.Examine(stored); {
		case check == sector.Bare:
			bare++
		case check == sector.Unset:
			withoutEDC++
		case check == sector.Right && !sector.IsForm2(stored):
			withEDC++
			if string(sector.Subheader(stored)) == string(make([]byte, sector.SubheaderSize)) {
				withoutSubheader++
			}
		}
	}
	return dumpTraits{
		hasEDC:         withEDC > 0 || withoutEDC == 0,
		hasSubheaders:  withEDC > 0 && withoutSubheader == 0,
		hasBareSectors: bare > 0,
	}, nil
}

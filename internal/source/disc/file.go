package disc

import (
	"io"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

var (
	errScattered = fault.New(fault.OtherFormat, "the file is interleaved with audio or stored in pieces, "+
		"which is not supported").
		Advise("copy it off the mounted disc")
	errNotRaw = fault.New(fault.OtherFormat, "the image has only 2,048 bytes of each sector of this audio or video").
			Advise("rip the disc in raw sectors")
)

// fileSectors is the sectors of one file on a disc. It implements volume.Sectors.
type fileSectors struct {
	sectors *sectorMap
	entry   iso.File
	onDrive bool
}

// rawMap returns a map that reads the drive's sectors raw. It reads nothing itself: a drive's sectors are known to be
// descrambled and to have their EDC.
func (d *Drive) rawMap() *sectorMap {
	all := &storage{
		Format: FormatOf(sector.RawSize),
		file:   d.Raw,
		reader: d.Raw,
		tracks: []int64{0, 0},
		traits: map[int]dumpTraits{0: {hasEDC: true}},
		mended: map[int64]bool{},
	}
	return &sectorMap{extents: []extent{{storage: all, count: int(d.Raw.Size / sector.RawSize), hasAddresses: true}}}
}

// file returns the file that an entry of a directory describes.
func (l *Layout) file(m *sectorMap, entry iso.File) *volume.File {
	if l.Drive != nil && entry.Form2 { // a drive gives these sectors only raw
		m = l.Drive.rawMap()
	}
	f := &volume.File{
		Path:    entry.Path,
		Size:    entry.Size,
		ModTime: entry.ModTime,
		Sectors: fileSectors{m, entry, l.Drive != nil},
	}
	f.ReaderAt = io.NewSectionReader(m, int64(entry.First)*sector.DataSize, entry.Size)
	if entry.Scattered && entry.Size > 0 {
		f.ReaderAt = volume.Failing{Err: errScattered}
	}
	return f
}

func (s fileSectors) First() int    { return s.entry.First }
func (s fileSectors) count() int    { return s.entry.End() - s.entry.First }
func (s fileSectors) Absent() error { return s.sectors.checkPresent(s.First(), s.count()) }

func (s fileSectors) Evidence() volume.Evidence {
	if s.onDrive {
		return volume.DriveChecks
	}
	if e := s.sectors.at(s.First()); e.count > 0 && e.Size >= sector.Mode2Size {
		if traits, err := e.traitsAt(e.offset); err == nil && traits.hasEDC && !traits.hasBareSectors {
			return volume.Checksums
		}
	}
	return volume.Structure
}

func (s fileSectors) Form2() (*volume.File, error) {
	first := s.sectors.at(s.First())
	switch {
	case s.entry.Size == 0 || first.count == 0 || s.entry.Scattered:
		return nil, nil
	case first.Size < sector.Mode2Size && s.entry.Form2:
		return nil, errNotRaw
	case first.Size < sector.Mode2Size || !s.entry.Form2 && !s.holdsForm2():
		return nil, nil
	}
	size := int64(s.count()) * sector.RawSize
	raw := io.NewSectionReader(rawSectors{s.sectors}, int64(s.First())*sector.RawSize, size)
	return &volume.File{Path: s.entry.Path, Size: size, ModTime: s.entry.ModTime, ReaderAt: raw, IsRaw: true}, nil
}

// holdsForm2 reports whether any of the file's sectors is Form 2, the longer kind that holds audio or video. Not every
// writer marks such a file in the directory.
func (s fileSectors) holdsForm2() (found bool) {
	buffer := rawBuffers.Get()
	defer rawBuffers.Put(buffer)
	for address := s.First(); address < s.entry.End() && !found; {
		e := s.sectors.at(address)
		if e.count == 0 || e.Size < sector.Mode2Size {
			break
		}
		err := e.forEachSector(s.entry.End()-address, buffer, func(stored []byte) {
			found = found || sector.IsForm2(stored)
			address++
		})
		if err != nil { // skip the damaged sector; reading the file will report it
			address++
		}
	}
	return found
}

// rawSectors reads a disc as checked sectors of 2,352 bytes. A sector that is stored without its header is given one.
type rawSectors struct{ *sectorMap }

func (m rawSectors) ReadAt(p []byte, offset int64) (done int, err error) {
	buffer := rawBuffers.Get()
	defer rawBuffers.Put(buffer)
	address, skip := int(offset/sector.RawSize), int(offset%sector.RawSize)
	var raw [sector.RawSize]byte
	for done < len(p) && err == nil {
		e := m.at(address)
		switch {
		case e.count == 0:
			err = m.whyAbsent(address)
		case e.Size < sector.Mode2Size:
			err = errNotRaw
		default:
			err = e.forEachSector((skip+len(p)-done+sector.RawSize-1)/sector.RawSize, buffer, func(stored []byte) {
				sector.WriteHeader(raw[:], address, 2)
				copy(raw[sector.RawSize-len(stored):], stored)
				done += copy(p[done:], raw[skip:])
				address, skip = address+1, 0
			})
		}
	}
	if err != nil {
		return done, sectorError(address, err)
	}
	return done, nil
}

package archive

import (
	"errors"
	"io"
	"os"
	"sync"

	"github.com/bodgit/sevenzip"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// solid is a 7z. Unless it only stores its members, they are packed as one stream,
// so it is unpacked whole, on the first read of any.
type solid struct {
	unpacker *Unpacker
	source   *watched
	size     int64
}

type solidMember struct {
	*solid
	number        int
	start, length int64
	crc           uint32

	mu      sync.Mutex
	isKnown bool
	inPlace io.ReaderAt // if it is stored
}

func openSevenZip(source *watched) (entries []*sevenzip.File, err error) {
	err = parallel.Safely(func() error {
		reader, err := sevenzip.NewReader(source, source.file.Size)
		if err != nil {
			return lockedOr(err)
		}
		for _, entry := range reader.File {
			if entry.Mode().IsRegular() {
				entries = append(entries, entry)
			}
		}
		return nil
	})
	return entries, err
}

func lockedOr(err error) error {
	if failure, ok := errors.AsType[*sevenzip.ReadError](err); ok && failure.Encrypted {
		return errLocked
	}
	return err
}

func (u *Unpacker) sevenZipMembers(source *watched) (members []*volume.File, err error) {
	entries, err := openSevenZip(source)
	if len(entries) > MaxMembers {
		return nil, errTooMany
	}
	s := &solid{unpacker: u, source: source}
	for i, entry := range entries {
		if entry.UncompressedSize > uint64(MaxUnpacked-s.size) {
			return nil, overLimit("this archive unpacks to more than %d GiB", MaxUnpacked>>30)
		}
		member := &solidMember{solid: s, number: i, start: s.size, length: int64(entry.UncompressedSize), crc: entry.CRC32}
		file := &volume.File{Path: entry.Name, Size: member.length, ModTime: entry.Modified, ReaderAt: member}
		file.Unchecked = lenient{member}
		members = append(members, file)
		s.size += member.length
	}
	return members, err
}

// findInPlace returns nil for a member that is not stored. The library does not say how or where a member
// is kept. But stored ones follow the file's header in order, and their CRC shows whether they are there.
func (m *solidMember) findInPlace() (io.ReaderAt, error) {
	const headerSize = 32
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.isKnown || m.source.file.Size < headerSize+m.size {
		return m.inPlace, nil
	}
	place := io.NewSectionReader(m.source, headerSize+m.start, m.length)
	sum, err := checkedCopy(io.Discard, place, m.length, nil)
	if fault.IsFromReader(err) {
		return nil, err
	}
	if err == nil && sum == m.crc {
		m.inPlace = place
	}
	m.isKnown = true
	return m.inPlace, nil
}

// ReadAt gives the start of a member even if its CRC is wrong, as for a ZIP, so that it can be told what it is.
func (m *solidMember) ReadAt(p []byte, offset int64) (int, error) {
	return m.read(p, offset, isInHead(offset+int64(len(p)), m.length))
}

// lenient is a member whatever its CRC.
type lenient struct{ member *solidMember }

func (l lenient) ReadAt(p []byte, offset int64) (int, error) { return l.member.read(p, offset, true) }

func (m *solidMember) read(p []byte, offset int64, ignoresCRC bool) (int, error) {
	switch stored, err := m.findInPlace(); {
	case err != nil:
		return 0, err
	case stored != nil:
		return stored.ReadAt(p, offset)
	}
	all, release, err := m.unpacker.onDisk(m.source.file, m.size, m.unpack)
	if err != nil {
		return 0, err
	}
	defer release()
	if err := all.damage[m.number]; err != nil && (!ignoresCRC || !errors.Is(err, errCRC)) {
		return 0, err
	}
	return io.NewSectionReader(all, m.start, m.length).ReadAt(p, offset)
}

func (s *solid) unpack() (*unpacked, error) {
	var entries []*sevenzip.File
	err := s.source.judge(func() (err error) { // anew, so that the library's dictionaries go when the work is done
		entries, err = openSevenZip(s.source)
		return err
	})
	if err != nil {
		return nil, err
	}
	step, end := s.unpacker.counter(s.source.file.Path, s.size)
	defer end()
	damage, brokenStreams := map[int]error{}, map[int]error{}
	all, err := inScratch(func(file *os.File) error {
		var start int64
		for i, entry := range entries {
			err := brokenStreams[entry.Stream]
			if err == nil {
				err = s.source.judge(func() error { return copyEntry(io.NewOffsetWriter(file, start), entry, step) })
			}
			if fault.IsFromReader(err) {
				return err
			}
			damage[i] = err
			if err != nil && !errors.Is(err, errCRC) {
				brokenStreams[entry.Stream] = err
			}
			start += int64(entry.UncompressedSize)
		}
		return nil
	})
	if err == nil {
		all.damage = damage
	}
	return all, err
}

func copyEntry(to io.Writer, entry *sevenzip.File, step func(int64)) error {
	return parallel.Safely(func() error {
		r, err := entry.Open()
		if err != nil {
			return lockedOr(err)
		}
		defer r.Close()
		sum, err := checkedCopy(to, r, int64(entry.UncompressedSize), step)
		if err == nil && entry.CRC32 != 0 && sum != entry.CRC32 { // 7z may leave the CRC out
			return errCRC
		}
		return lockedOr(err)
	})
}

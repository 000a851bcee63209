package archive

import (
	"bytes"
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

func openSevenZip(source *watched, password string) (entries []*sevenzip.File, err error) {
	err = parallel.Safely(func() error {
		reader, err := sevenzip.NewReaderWithPassword(source, source.size, password)
		if err != nil {
			return refusal(err)
		}
		for _, entry := range reader.File {
			if !isFolder(entry.Mode(), entry.Name, entry.UncompressedSize) {
				entries = append(entries, entry)
			}
		}
		return nil
	})
	return entries, err
}

// refusal gives a cause to the library's failure to start on an archive or a member, as for an unknown method.
func refusal(err error) error {
	if errors.Is(lockedOr(err), errLocked) {
		return errLocked
	}
	return unknownForm(err)
}

func lockedOr(err error) error {
	if failure, ok := errors.AsType[*sevenzip.ReadError](err); ok && failure.Encrypted {
		return errLocked
	}
	return err
}

func (u *Unpacker) sevenZipMembers(source *watched) (members []*volume.File, err error) {
	if err := checkSevenZip(source); err != nil {
		return nil, err
	}
	entries, err := openSevenZip(source, "")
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
		file.Unchecked, file.IsLink = lenient{member}, isLink(entry.Mode(), file.Size)
		members = append(members, file)
		s.size += member.length
	}
	return members, err
}

// findInPlace returns nil for a member that is not stored. The library does not say how or where a member
// is kept. But stored ones follow the file's header in order, and their CRC shows whether they are there.
func (m *solidMember) findInPlace() (io.ReaderAt, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.isKnown || m.source.size < sevenZipStartSize+m.size {
		return m.inPlace, nil
	}
	place := io.NewSectionReader(m.source, sevenZipStartSize+m.start, m.length)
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
		entries, err = openSevenZip(s.source, "")
		return err
	})
	if err != nil {
		return nil, err
	}
	step, end := s.unpacker.counter(s.source.file.Path, s.size)
	defer end()
	isLocked := s.lockTest()
	damage, brokenStreams := map[int]error{}, map[int]error{}
	all, err := inScratch(func(file *os.File) error {
		var start int64
		for i, entry := range entries {
			err := brokenStreams[entry.Stream]
			if err == nil {
				err = s.source.judge(func() error {
					err := copyEntry(io.NewOffsetWriter(file, start), entry, step)
					if errors.Is(err, errCRC) && isLocked(i) {
						return errLocked
					}
					return err
				})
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

// lockTest returns a function that reports whether the first member that it is asked about is encrypted. The library
// says so only if unpacking fails, which it does not for a stored member. But then the bytes depend on the password.
func (s *solid) lockTest() func(number int) bool {
	var once sync.Once
	var isLocked bool
	return func(number int) bool {
		once.Do(func() { isLocked = !bytes.Equal(s.firstBytes(number, ""), s.firstBytes(number, "another")) })
		return isLocked
	}
}

// firstBytes returns how a member starts under a password, or nil if it cannot be read.
func (s *solid) firstBytes(number int, password string) (first []byte) {
	const cipherBlock = 16
	_ = parallel.Safely(func() error { // the caller has an error for the member already
		entries, err := openSevenZip(s.source, password)
		if err != nil {
			return err
		}
		r, err := entries[number].Open()
		if err != nil {
			return err
		}
		defer r.Close()
		first, err = io.ReadAll(io.LimitReader(r, cipherBlock))
		return err
	})
	return first
}

func copyEntry(to io.Writer, entry *sevenzip.File, step func(int64)) error {
	return parallel.Safely(func() error {
		r, err := entry.Open()
		if err != nil {
			return refusal(err)
		}
		defer r.Close()
		sum, err := checkedCopy(to, r, int64(entry.UncompressedSize), step)
		if err == nil && entry.CRC32 != 0 && sum != entry.CRC32 { // 7z may leave the CRC out
			return errCRC
		}
		return lockedOr(err)
	})
}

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

// sevenZip is an open 7z archive. Its members are usually compressed together as one stream, so the first read of any
// member unpacks them all into one temporary file.
type sevenZip struct {
	unpacker *Unpacker
	source   *archiveReader
	size     int64 // of all members, unpacked
}

// sevenZipMember reads the content of one member of a 7z.
type sevenZipMember struct {
	*sevenZip
	number        int
	start, length int64 // where it lies among all members, unpacked one after the other
	crc           uint32

	mu          sync.Mutex
	hasSearched bool        // findInPlace has its answer
	inPlace     io.ReaderAt // its bytes in the archive, if it is stored without compression
}

// openSevenZip returns the entries of a 7z that are not folders. A panic in the library becomes an error.
func openSevenZip(source *archiveReader, password string) (entries []*sevenzip.File, err error) {
	err = parallel.Safely(func() error {
		reader, err := sevenzip.NewReaderWithPassword(source, source.size, password)
		if err != nil {
			return openFailure(err)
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

// openFailure gives a cause to the library's failure to open an archive or a member. Unless it needs a password, it is
// taken to use a method that the library lacks: checkSevenZip has already looked for damage.
func openFailure(err error) error {
	if errors.Is(lockedIfEncrypted(err), errLocked) {
		return errLocked
	}
	return unknownForm(err)
}

// lockedIfEncrypted returns errLocked if the library blames err on encryption, and otherwise err.
func lockedIfEncrypted(err error) error {
	if failure, ok := errors.AsType[*sevenzip.ReadError](err); ok && failure.Encrypted {
		return errLocked
	}
	return err
}

// sevenZipMembers lists a 7z.
func (u *Unpacker) sevenZipMembers(source *archiveReader) (members []*volume.File, err error) {
	if err := checkSevenZip(source); err != nil {
		return nil, err
	}
	entries, err := openSevenZip(source, "")
	if len(entries) > MaxMembers {
		return nil, errTooMany
	}
	s := &sevenZip{unpacker: u, source: source}
	for i, entry := range entries {
		if entry.UncompressedSize > uint64(MaxUnpacked-s.size) {
			return nil, overLimit("this archive unpacks to more than %d GiB", MaxUnpacked>>30)
		}
		member := &sevenZipMember{
			sevenZip: s,
			number:   i,
			start:    s.size,
			length:   int64(entry.UncompressedSize),
			crc:      entry.CRC32,
		}
		file := &volume.File{Path: entry.Name, Size: member.length, ModTime: entry.Modified, ReaderAt: member}
		file.Unchecked, file.IsLink = uncheckedMember{member}, isLink(entry.Mode(), file.Size)
		members = append(members, file)
		s.size += member.length
	}
	return members, err
}

// findInPlace returns the member's bytes in the archive if it is stored without compression, and otherwise nil. The
// library does not say how or where a member is kept. But stored members follow the archive's start in order, so it is
// enough to compute the CRC of the bytes at that offset.
func (m *sevenZipMember) findInPlace() (io.ReaderAt, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.hasSearched || m.source.size < sevenZipStartSize+m.size {
		return m.inPlace, nil
	}
	stored := io.NewSectionReader(m.source, sevenZipStartSize+m.start, m.length)
	sum, err := copyWithCRC(io.Discard, stored, m.length, nil)
	if fault.IsFromReader(err) {
		return nil, err
	}
	if err == nil && sum == m.crc {
		m.inPlace = stored
	}
	m.hasSearched = true
	return m.inPlace, nil
}

// ReadAt implements io.ReaderAt. As in a ZIP, the first HeadSize bytes can be read even if the CRC is wrong, so that
// the caller can tell what kind of file is damaged.
func (m *sevenZipMember) ReadAt(p []byte, offset int64) (int, error) {
	if isInHead(offset+int64(len(p)), m.length) {
		return m.read(p, offset, ignoreCRC)
	}
	return m.read(p, offset, checkCRC)
}

// crcPolicy says whether a wrong CRC makes a read fail.
type crcPolicy int

const (
	checkCRC crcPolicy = iota
	ignoreCRC
)

// uncheckedMember reads a member even if its CRC is wrong, for salvage.
type uncheckedMember struct{ member *sevenZipMember }

func (u uncheckedMember) ReadAt(p []byte, offset int64) (int, error) {
	return u.member.read(p, offset, ignoreCRC)
}

func (m *sevenZipMember) read(p []byte, offset int64, policy crcPolicy) (int, error) {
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
	damage := all.damage[m.number]
	if isIgnored := policy == ignoreCRC && errors.Is(damage, errCRC); damage != nil && !isIgnored {
		return 0, damage
	}
	return io.NewSectionReader(all, m.start, m.length).ReadAt(p, offset)
}

// unpack writes all members to one temporary file, and notes which of them are damaged.
func (s *sevenZip) unpack() (*unpacked, error) {
	// The archive is opened again, so that the library's large dictionaries are freed when the work is done.
	var entries []*sevenzip.File
	err := s.source.explainFailure(func() (err error) {
		entries, err = openSevenZip(s.source, "")
		return err
	})
	if err != nil {
		return nil, err
	}
	var damage map[int]error
	all, err := inScratch(func(file *os.File) (err error) {
		damage, err = s.copyEntries(file, entries)
		return err
	})
	if err != nil {
		return nil, err
	}
	all.damage = damage
	return all, nil
}

// copyEntries writes the entries one after the other, and returns why any of them is not intact, by its index. A wrong
// CRC affects only its own entry. Once a stream fails to unpack, its later entries get the same error. The error that
// is returned is a failure to read the archive or to write.
func (s *sevenZip) copyEntries(to io.WriterAt, entries []*sevenzip.File) (damage map[int]error, err error) {
	step, end := s.unpacker.progressOf(s.source.file.Path, s.size)
	defer end()
	isEncrypted := s.newEncryptionTest()
	damage, brokenStreams := map[int]error{}, map[int]error{}
	var start int64
	for i, entry := range entries {
		err := brokenStreams[entry.Stream]
		if err == nil {
			err = s.source.explainFailure(func() error {
				err := copyEntry(io.NewOffsetWriter(to, start), entry, step)
				if errors.Is(err, errCRC) && isEncrypted(i) {
					return errLocked
				}
				return err
			})
		}
		if fault.IsFromReader(err) {
			return nil, err
		}
		damage[i] = err
		if err != nil && !errors.Is(err, errCRC) {
			brokenStreams[entry.Stream] = err
		}
		start += int64(entry.UncompressedSize)
	}
	return damage, nil
}

// newEncryptionTest returns a function that reports whether a member is encrypted. It tests the first member that it is
// asked about, and gives the same answer for all others.
//
// The library reports encryption only when decompression fails. An encrypted member that is not compressed just comes
// out with a wrong CRC. What tells it from a damaged one is that its bytes change with the password.
func (s *sevenZip) newEncryptionTest() func(number int) bool {
	var once sync.Once
	var isLocked bool
	return func(number int) bool {
		once.Do(func() { isLocked = !bytes.Equal(s.firstBytes(number, ""), s.firstBytes(number, "another")) })
		return isLocked
	}
}

// firstBytes returns the first bytes of a member as decrypted with a password, or nil if it cannot be read.
func (s *sevenZip) firstBytes(number int, password string) (first []byte) {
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

// copyEntry unpacks one entry, and returns errCRC if all of it was written but its CRC is wrong.
func copyEntry(to io.Writer, entry *sevenzip.File, step func(int64)) error {
	return parallel.Safely(func() error {
		r, err := entry.Open()
		if err != nil {
			return openFailure(err)
		}
		defer r.Close()
		sum, err := copyWithCRC(to, r, int64(entry.UncompressedSize), step)
		if err == nil && entry.CRC32 != 0 && sum != entry.CRC32 { // 7z may leave the CRC out
			return errCRC
		}
		return lockedIfEncrypted(err)
	})
}

package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// zipMembers lists a ZIP whose parts start at the offsets partStarts of source.
func (u *Unpacker) zipMembers(source *archiveReader, partStarts []int64) (members []*volume.File, err error) {
	var directory *zipDirectory
	failure := source.During(func() { directory, err = readZipDirectory(source, partStarts) })
	if err := cmp.Or(failure, err); err != nil {
		return nil, err
	}
	var total uint64
	names := zipNames(directory.entries)
	for i, entry := range directory.entries {
		if isFolder(entry.Mode(), entry.Name, entry.UncompressedSize64) {
			continue
		}
		if entry.Method != zip.Store {
			total += entry.UncompressedSize64
		}
		if entry.UncompressedSize64 > MaxUnpacked || total > MaxTotal {
			return nil, overLimit("this archive unpacks to more than %d GiB in one file or %d GiB in all",
				MaxUnpacked>>30, MaxTotal>>30)
		}
		members = append(members, zipOrigin{u, source, directory, entry}.newFile(names[i]))
	}
	if front := unlistedFront(source, directory); front != nil {
		members = append(members, front)
	}
	return members, nil
}

// unlistedFront returns the bytes before the ZIP that the directory describes, if they start as a ZIP too, and
// otherwise nil. That happens when two ZIPs were joined, or when a ZIP is cut off just after another that is stored in
// it. They are listed as an archive within this one, so that they are reported and not silently left out.
func unlistedFront(source *archiveReader, directory *zipDirectory) *volume.File {
	size := directory.shift % offsetWrap
	if size <= 0 || KindOfStart(volume.Peek(source, 0, signatureSize)) != ZIP {
		return nil
	}
	content := io.NewSectionReader(source, 0, size)
	return &volume.File{Path: "unlisted.zip", Size: size, ReaderAt: content, Unchecked: content}
}

// zipOrigin is an entry of a ZIP's directory, with all that is needed to read its content.
type zipOrigin struct {
	unpacker  *Unpacker
	source    *archiveReader
	directory *zipDirectory
	entry     zipEntry
}

// newFile returns the entry as a file.
func (o zipOrigin) newFile(name string) *volume.File {
	file := &volume.File{Path: name, Size: int64(o.entry.UncompressedSize64), ModTime: o.entry.Modified}
	file.IsLink = isLink(o.entry.Mode(), file.Size)
	file.ReaderAt = &zipMember{zipOrigin: o, file: file}
	// The caches are keyed by the file's address. A copy keeps unchecked bytes from being served as checked ones.
	unchecked := *file
	file.Unchecked = &zipMember{zipOrigin: o, file: &unchecked, ignoresDamage: true}
	return file
}

// zipMember reads the content of one member of a ZIP.
type zipMember struct {
	zipOrigin
	file *volume.File
	// ignoresDamage is for salvage: the CRC is not checked, and the content ends where it no longer unpacks.
	ignoresDamage bool

	mu      sync.Mutex
	inPlace io.ReaderAt // for a stored member whose CRC has been checked: its bytes in the archive
	damage  error       // why it cannot be unpacked, once that is known; never a transient error
}

func (m *zipMember) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset >= m.file.Size {
		return 0, io.EOF
	}
	want := p[:min(int64(len(p)), m.file.Size-offset)]
	err = m.source.explainFailure(func() error {
		if isInHead(offset+int64(len(want)), m.file.Size) {
			return m.readHead(want, offset)
		}
		content, release, err := m.content()
		if err != nil {
			return err
		}
		defer release()
		n, err = content.ReadAt(want, offset)
		if n < len(want) {
			return err
		}
		return nil
	})
	switch {
	case err != nil:
		return n, err
	case len(want) < len(p):
		return len(want), io.EOF
	}
	return len(want), nil
}

// open returns a reader of the member's unpacked bytes, which does not check the CRC.
func (m *zipMember) open() (io.ReadCloser, error) {
	const encrypted = 1
	if m.entry.Flags&encrypted != 0 {
		return nil, errLocked
	}
	if m.entry.Method != zip.Store && m.entry.Method != zip.Deflate {
		return nil, fault.New(fault.OtherFormat, "it is packed with ZIP method %d, which is not read", m.entry.Method).
			Advise(adviceToUnpack)
	}
	start, err := m.directory.dataOffset(m.entry)
	if err != nil {
		return nil, err
	}
	packed := io.NewSectionReader(m.source, start, m.packedSize())
	if m.entry.Method == zip.Store {
		return io.NopCloser(packed), nil
	}
	return inflate(packed), nil
}

func (m *zipMember) packedSize() int64 {
	return int64(min(m.entry.CompressedSize64, uint64(m.source.size)))
}

// hasWrappedSize reports whether the member has over 4 GiB in a ZIP without ZIP64, which records only the low 32 bits
// of its size. The sign of that is that no header follows where the recorded size says that it ends.
func (m *zipMember) hasWrappedSize() bool {
	if !m.directory.hasWrapped() {
		return false
	}
	start, err := m.directory.dataOffset(m.entry)
	return err == nil && !hasSignature(volume.Peek(m.source, start+m.packedSize(), signatureSize), "PK")
}

// inflater is a Deflate decoder that goes back to a pool when it is closed. Listing an archive reads the start of every
// member, and a new decoder for each would be costly.
type inflater struct{ io.Reader }

var inflaters = sync.Pool{New: func() any { return flate.NewReader(nil) }}

func inflate(packed io.Reader) io.ReadCloser {
	decoder := inflaters.Get().(io.Reader)
	_ = decoder.(flate.Resetter).Reset(packed, nil) // it cannot fail
	return inflater{decoder}
}

func (i inflater) Close() error {
	inflaters.Put(i.Reader)
	return nil
}

// readHead fills p by unpacking the member from its start, without checking its CRC.
func (m *zipMember) readHead(p []byte, offset int64) error {
	r, err := m.open()
	if err != nil {
		return err
	}
	defer r.Close()
	if _, err := io.CopyN(io.Discard, r, offset); err != nil {
		return err
	}
	_, err = io.ReadFull(r, p)
	return err
}

// content returns all of the member's bytes, after checking its CRC. The caller must call release when it has finished
// reading them.
func (m *zipMember) content() (content io.ReaderAt, release func(), err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.damage != nil {
		return nil, nil, m.damage
	}
	err = m.source.explainFailure(func() (err error) {
		switch {
		case m.entry.Method == zip.Store:
			err = m.checkInPlace()
			content, release = m.inPlace, func() {}
		case m.file.Size <= maxInMemory:
			content, release, err = m.unpacker.memory.Get(context.Background(), m.file, m.file.Size, m.toMemory)
		default:
			content, release, err = m.unpacker.onDisk(m.file, m.file.Size, m.toDisk)
		}
		return err
	})
	if !fault.IsFromReader(err) {
		m.damage = err
	}
	return content, release, err
}

// checkInPlace checks the CRC of a stored member, the first time it is called, and sets m.inPlace.
func (m *zipMember) checkInPlace() error {
	if m.inPlace != nil {
		return nil
	}
	if err := m.copyTo(io.Discard); err != nil {
		return err
	}
	start, err := m.directory.dataOffset(m.entry)
	if err == nil {
		m.inPlace = io.NewSectionReader(m.source, start, m.file.Size)
	}
	return err
}

func (m *zipMember) toMemory() (*unpacked, error) {
	m.unpacker.usesMemory()
	data := bytes.NewBuffer(make([]byte, 0, m.file.Size))
	err := m.copyTo(data)
	return &unpacked{ReaderAt: bytes.NewReader(data.Bytes())}, err
}

func (m *zipMember) toDisk() (*unpacked, error) {
	return inScratch(func(file *os.File) error { return m.copyTo(file) })
}

// copyTo unpacks the whole member to w, and checks its CRC.
func (m *zipMember) copyTo(w io.Writer) error {
	r, err := m.open()
	if err != nil {
		return err
	}
	defer r.Close()
	step, end := m.unpacker.progressOf(m.file.Path, m.file.Size)
	defer end()
	err = m.source.explainFailure(func() error {
		sum, err := copyWithCRC(w, r, m.file.Size, step)
		if (err != nil || sum != m.entry.CRC32) && m.hasWrappedSize() {
			return unknownForm(errors.New("this file has over 4 GiB, and the archive lacks ZIP64"))
		}
		if err == nil && sum != m.entry.CRC32 {
			return errCRC
		}
		return err
	})
	if m.ignoresDamage && !fault.IsFromReader(err) {
		return nil
	}
	return err
}

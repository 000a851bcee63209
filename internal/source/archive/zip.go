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
	"pcdfs/internal/source/scratch"
	"pcdfs/internal/source/volume"
)

func (u *Unpacker) zipMembers(source *watched, partStarts []int64) (members []*volume.File, err error) {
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
		file := &volume.File{Path: names[i], Size: int64(entry.UncompressedSize64), ModTime: entry.Modified}
		file.IsLink = isLink(entry.Mode(), file.Size)
		origin := zipOrigin{unpacker: u, source: source, directory: directory, entry: entry}
		file.ReaderAt = &zipMember{zipOrigin: origin, file: file}
		unchecked := *file // its own key in the caches
		file.Unchecked = &zipMember{zipOrigin: origin, file: &unchecked, isLenient: true}
		members = append(members, file)
	}
	if front := directory.shift % wrap; front > 0 && kindOf(volume.Peek(source, 0, signatureSize)) == ZIP {
		// Two ZIPs were joined, or the end is that of a ZIP stored in one that is cut short. What comes before
		// is listed as an archive within this one, so that it is not passed over.
		content := io.NewSectionReader(source, 0, front)
		members = append(members, &volume.File{Path: "unlisted.zip", Size: front, ReaderAt: content, Unchecked: content})
	}
	return members, nil
}

// zipOrigin is where a member comes from.
type zipOrigin struct {
	unpacker  *Unpacker
	source    *watched
	directory *zipDirectory
	entry     zipEntry
}

type zipMember struct {
	zipOrigin
	file *volume.File
	// isLenient gives what unpacks, up to where the packed data breaks off.
	isLenient bool

	mu      sync.Mutex
	inPlace io.ReaderAt // a stored member whose CRC is right
	verdict error
}

func (m *zipMember) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset >= m.file.Size {
		return 0, io.EOF
	}
	want := p[:min(int64(len(p)), m.file.Size-offset)]
	err = m.source.judge(func() error {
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

// open returns the member's bytes as they unpack.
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

// hasWrappedSize reports whether the member is longer than a ZIP without ZIP64 can say: no header follows its end.
func (m *zipMember) hasWrappedSize() bool {
	if !m.directory.hasWrapped() {
		return false
	}
	start, err := m.directory.dataOffset(m.entry)
	return err == nil && !hasSignature(volume.Peek(m.source, start+m.packedSize(), signatureSize), "PK")
}

// inflater is a Deflate decoder that is used again once it is closed, since listing opens every member.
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

// content returns the member's bytes once its CRC has been checked.
func (m *zipMember) content() (content io.ReaderAt, release func(), err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.verdict != nil {
		return nil, nil, m.verdict
	}
	err = m.source.judge(func() (err error) {
		switch {
		case m.entry.Method == zip.Store:
			err = m.findInPlace()
			content, release = m.inPlace, func() {}
		case m.file.Size <= maxInMemory:
			content, release, err = m.unpacker.memory.Get(context.Background(), m.file, m.file.Size, m.toMemory)
		default:
			content, release, err = m.unpacker.onDisk(m.file, m.file.Size, m.toDisk)
		}
		return err
	})
	if !fault.IsFromReader(err) {
		m.verdict = err
	}
	return content, release, err
}

func (m *zipMember) findInPlace() error {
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

func inScratch(fill func(*os.File) error) (*unpacked, error) {
	file, err := scratch.File()
	if err != nil {
		return nil, err
	}
	if err := fill(file); err != nil {
		_ = file.Close()
		return nil, err
	}
	return &unpacked{ReaderAt: file}, nil
}

func (m *zipMember) copyTo(w io.Writer) error {
	r, err := m.open()
	if err != nil {
		return err
	}
	defer r.Close()
	step, end := m.unpacker.counter(m.file.Path, m.file.Size)
	defer end()
	err = m.source.judge(func() error {
		sum, err := checkedCopy(w, r, m.file.Size, step)
		if (err != nil || sum != m.entry.CRC32) && m.hasWrappedSize() {
			return unknownForm(errors.New("this file has over 4 GiB, and the archive lacks ZIP64"))
		}
		if err == nil && sum != m.entry.CRC32 {
			return errCRC
		}
		return err
	})
	if m.isLenient && !fault.IsFromReader(err) {
		return nil
	}
	return err
}

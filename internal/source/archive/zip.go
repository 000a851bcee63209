package archive

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"unicode/utf8"

	"github.com/klauspost/compress/zip"
	"golang.org/x/text/encoding/charmap"

	"pcdfs/internal/scratch"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

func (u *Unpacker) zipMembers(source *watched) (members []*volume.File, err error) {
	reader, err := zip.NewReader(source, source.file.Size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // names are cleaned
		return nil, err
	}
	if len(reader.File) > MaxMembers {
		return nil, errTooMany
	}
	var total uint64
	for _, entry := range reader.File {
		if !entry.Mode().IsRegular() {
			continue
		}
		if entry.Method != zip.Store {
			total += entry.UncompressedSize64
		}
		if entry.UncompressedSize64 > MaxUnpacked || total > MaxTotal {
			return nil, overLimit("this archive unpacks to more than %d GiB in one file or %d GiB in all",
				MaxUnpacked>>30, MaxTotal>>30)
		}
		file := &volume.File{Path: entry.Name, Size: int64(entry.UncompressedSize64), ModTime: entry.Modified}
		if !utf8.ValidString(file.Path) {
			file.Path, _ = charmap.CodePage437.NewDecoder().String(file.Path) // every byte is valid in it
		}
		file.ReaderAt = &zipMember{unpacker: u, source: source, entry: entry, file: file}
		unchecked := *file // its own key in the caches
		file.Unchecked = &zipMember{unpacker: u, source: source, entry: entry, file: &unchecked, isLenient: true}
		members = append(members, file)
	}
	return members, nil
}

type zipMember struct {
	unpacker *Unpacker
	source   *watched
	entry    *zip.File
	file     *volume.File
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

func (m *zipMember) open() (io.ReadCloser, error) {
	const encrypted = 1
	if m.entry.Flags&encrypted != 0 {
		return nil, errLocked
	}
	r, err := m.entry.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fault.New(fault.OtherFormat, "it is packed with ZIP method %d, which is not read", m.entry.Method).
			Advise("unpack it with `7z x`, and give the folder")
	}
	return r, err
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
	start, err := m.entry.DataOffset()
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

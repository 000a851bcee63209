package gallery

import (
	"archive/zip"
	"hash/crc32"
	"io"
	"strings"
	"time"

	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// zipWriter writes an uncompressed ZIP that can be unpacked on any system, and as a stream.
type zipWriter struct {
	archive *zip.Writer
	// taken has the names that are in use, with their letter case folded.
	taken map[string]bool
}

func newZIPWriter(w io.Writer) *zipWriter {
	return &zipWriter{zip.NewWriter(w), map[string]bool{volume.Fold(leftOutFile): true}}
}

func (z *zipWriter) close() error { return z.archive.Close() }

// add adds a file. It changes the name if Windows cannot hold it, or if it differs only by case from one that is taken.
func (z *zipWriter) add(name string, modified time.Time, content io.ReadSeeker) error {
	parts := strings.Split(name, "/")
	for i := range parts {
		parts[i] = windowsName(parts[i])
	}
	name = strings.Join(parts, "/")
	for z.taken[volume.Fold(name)] {
		name = text.Marked(name, name)
	}
	z.taken[volume.Fold(name)] = true
	return z.store(name, modified, content)
}

// store adds a file under exactly this name. It writes the size and checksum before the content, because Java's and
// Android's streaming readers refuse an uncompressed member that has them after it.
func (z *zipWriter) store(name string, modified time.Time, content io.ReadSeeker) error {
	const hasDataDescriptor = 0x8
	sum := crc32.NewIEEE()
	size, err := io.Copy(sum, content)
	if err != nil {
		return err
	}
	if _, err := content.Seek(0, io.SeekStart); err != nil {
		return err
	}
	header := &zip.FileHeader{Name: name, Method: zip.Store, Modified: modified}
	header.SetMode(0o644)
	// CreateHeader fills in the times, the versions and the mark of a UTF-8 name, which CreateRaw does not.
	if _, err := zip.NewWriter(io.Discard).CreateHeader(header); err != nil {
		return err
	}
	header.Flags &^= hasDataDescriptor
	header.CRC32, header.CompressedSize64, header.UncompressedSize64 = sum.Sum32(), uint64(size), uint64(size)
	w, err := z.archive.CreateRaw(header)
	if err == nil {
		_, err = io.Copy(w, content)
	}
	return err
}

// windowsName returns a name that Windows can hold.
func windowsName(name string) string {
	return text.ForWindows(strings.ToValidUTF8(name, "_"))
}

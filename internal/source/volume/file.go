package volume

import (
	"errors"
	"io"
	"time"

	"pcdfs/internal/source/fault"
)

// File is a file of a volume. Its errors have a fault.Cause.
type File struct {
	Path    string // from the top of the volume
	Size    int64
	ModTime time.Time
	io.ReaderAt
	// IsRaw means that the content is raw sectors of 2,352 bytes.
	IsRaw bool
	// IsLink means that it is a symbolic link in an archive. Its content is the path of its target.
	IsLink bool
	// Sectors is set for a file on a disc or in a disc image.
	Sectors Sectors
	// Confirm is set for a member of an archive. It checks the member's CRC, which a read of its start does not.
	Confirm func() error
	// Unchecked is such a member as far as it unpacks, whatever its CRC. It is only for salvage.
	Unchecked io.ReaderAt

	isFetched bool // Head.Fetch has put all of it in memory
}

// Sectors tells of the sectors that a file on a disc lies in.
type Sectors interface {
	// First returns the address of the file's first sector.
	First() int
	// Absent says why some of the sectors are not there, or returns nil. It reads nothing.
	Absent() error
	// Evidence returns what shows the sectors to be as they were written.
	Evidence() Evidence
	// Form2 returns the file as raw sectors if it has some that hold more than 2,048 bytes, as
	// those of video and audio do. Otherwise it returns nil.
	Form2() (*File, error)
}

// Evidence is what shows that bytes are the ones that were written.
type Evidence string

// The kinds of evidence.
const (
	Checksums   Evidence = "sector-checksums" // each sector's checksum is there, and is checked when it is read
	DriveChecks Evidence = "drive"            // a drive checks those checksums, and gives only the data
	Structure   Evidence = "structure"        // there are no checksums: only the content can show damage
)

// Evidence returns what vouches for the file's bytes.
func (f *File) Evidence() Evidence {
	if f.Sectors == nil {
		return Structure
	}
	return f.Sectors.Evidence()
}

// Unverified checks the CRC of a member of an archive. If the member is damaged, it returns the file as it
// unpacks, for salvage, together with the error. If the member cannot be unpacked for another reason, it returns
// only the error. For an intact member, and for a file that is in no archive, it returns nil and nil.
func (f *File) Unverified() (*File, error) {
	if f.Confirm == nil {
		return nil, nil
	}
	err := f.Confirm()
	if fault.CauseOf(err) != fault.CorruptImage {
		return nil, err
	}
	return &File{Path: f.Path, Size: f.Size, ModTime: f.ModTime, ReaderAt: f.Unchecked}, err
}

// MarkCorrupt makes the file behave as a member of an archive whose CRC is wrong: reads fail for the given reason, and
// only salvage gets its bytes. It is for a caller who has a checksum of the file, and is not safe during reads.
func (f *File) MarkCorrupt(reason, advice string) {
	err := fault.New(fault.CorruptImage, "%s", reason).Advise(advice)
	f.ReaderAt, f.Unchecked, f.Confirm = Failing{Err: err}, f.ReaderAt, func() error { return err }
}

// ReadUpTo returns the n bytes at offset. It returns fewer, with no error, at the end of the
// file, and none for a negative offset. After any other failure it returns what it got, and the error.
func ReadUpTo(r io.ReaderAt, offset int64, n int) ([]byte, error) {
	if offset < 0 {
		return nil, nil
	}
	b := make([]byte, n)
	got, err := r.ReadAt(b, offset)
	if got == n || errors.Is(err, io.EOF) {
		err = nil
	}
	return b[:got], err
}

// Peek is ReadUpTo without the error, for code that tells formats apart and takes a short read for a "no".
// Its caller must learn of a transient failure in another way, as through Watch.
func Peek(r io.ReaderAt, offset int64, n int) []byte {
	b, _ := ReadUpTo(r, offset, n)
	return b
}

// Failing is the content of a file that cannot be read.
type Failing struct{ Err error }

// ReadAt returns Err.
func (f Failing) ReadAt([]byte, int64) (int, error) { return 0, f.Err }

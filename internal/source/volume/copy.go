package volume

import (
	"bytes"
	"errors"
	"io"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// Gap is the bytes of a file from Start up to End, which could not be read because of Err.
type Gap struct {
	Start int64 `json:"start"`
	End   int64 `json:"end"`
	Err   error `json:"-"`
}

// AddGap appends gap to gaps, or lengthens the last of them if the two meet.
func AddGap(gaps []Gap, gap Gap) []Gap {
	if last := len(gaps) - 1; last >= 0 && gaps[last].End == gap.Start {
		gaps[last].End = gap.End
		return gaps
	}
	return append(gaps, gap)
}

// copyStep is how much Copy reads at a time.
const copyStep = 1 << 20

var copyBuffers parallel.Pool[[]byte]

// Copy writes every byte of the file that can be read to the same offset in w, and returns
// the gaps in order. It returns an error only if writing fails.
func (f *File) Copy(w io.WriterAt) (gaps []Gap, err error) { return f.copyRange(w, 0, f.Size) }

// copyRange is Copy for the bytes from start up to end.
func (f *File) copyRange(w io.WriterAt, start, end int64) (gaps []Gap, err error) {
	buffer := copyBuffers.Get()
	defer copyBuffers.Put(buffer)
	var singlyUpTo int64 // below this offset, sectors are read one by one
	for at := start; at < end; {
		want := min(end-at, copyStep)
		if at < singlyUpTo {
			want = min(want, sector.DataSize)
		}
		data := parallel.Resize(buffer, int(want))
		n, failure := f.ReadAt(data, at)
		if _, err := w.WriteAt(data[:n], at); err != nil {
			return gaps, err
		}
		at += int64(n)
		// An operating system may fail a whole read for one bad sector, and does not say which it was.
		isUnplaced := want > sector.DataSize && fault.CauseOf(failure) == fault.ReadFailure
		switch {
		case n == len(data):
		case isUnplaced:
			singlyUpTo = at + want
		default:
			gap := f.gapAt(at, failure)
			gap.End = min(gap.End, end)
			gaps, at = AddGap(gaps, gap), gap.End
		}
	}
	return gaps, nil
}

// gapAt returns the gap that starts where a read failed. Depending on the cause,
// it reaches to the end of that sector or to the end of the file.
func (f *File) gapAt(at int64, failure error) Gap {
	if failure == nil || errors.Is(failure, io.EOF) {
		failure = fault.New(fault.FileCutShort, "the file is cut short")
	}
	switch fault.CauseOf(failure) {
	case fault.BadSector, fault.DriveFailure, fault.ReadFailure, fault.CorruptImage:
		unit := int64(sector.DataSize)
		if f.IsRaw {
			unit = sector.RawSize
		}
		return Gap{at, min((at/unit+1)*unit, f.Size), failure}
	}
	return Gap{at, f.Size, failure}
}

// Discard is an io.WriterAt that keeps nothing. Copying a file to it finds the file's gaps.
type Discard struct{}

// WriteAt does nothing.
func (Discard) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }

// CheckReadable reads the whole file, and returns why its first gap cannot be read, or nil if it has none.
func (f *File) CheckReadable() error {
	if gaps, _ := f.Copy(Discard{}); len(gaps) > 0 { // Copy fails only if its writer does
		return gaps[0].Err
	}
	return nil
}

// Load reads the file once, into *buffer, which grows as needed.
// It returns a file in memory that has the same bytes and the same gaps.
func (f *File) Load(buffer *[]byte) *File {
	data := memory(parallel.Resize(buffer, int(f.Size)))
	gaps, _ := f.Copy(data) // writing to memory cannot fail
	loaded := *f
	loaded.ReaderAt = bytes.NewReader(data)
	if len(gaps) == 0 {
		loaded.Confirm = nil // reading a member of an archive to its end has checked its CRC
	}
	return loaded.Without(gaps)
}

// memory is an io.WriterAt of a fixed size.
type memory []byte

func (m memory) WriteAt(p []byte, offset int64) (int, error) { return copy(m[offset:], p), nil }

// Without returns a copy of the file in which a read that reaches one of the gaps ends there with the gap's error.
// The underlying file is not read in a gap. The gaps must be in order.
func (f *File) Without(gaps []Gap) *File {
	gapped := *f
	gapped.ReaderAt = withGaps{f.ReaderAt, gaps}
	return &gapped
}

type withGaps struct {
	content io.ReaderAt
	gaps    []Gap
}

func (w withGaps) ReadAt(p []byte, offset int64) (int, error) {
	for _, gap := range w.gaps {
		if overlaps := gap.End > offset && gap.Start < offset+int64(len(p)); overlaps {
			n, err := w.content.ReadAt(p[:max(gap.Start-offset, 0)], offset)
			if n < int(gap.Start-offset) {
				return n, err
			}
			return n, gap.Err
		}
	}
	return w.content.ReadAt(p, offset)
}

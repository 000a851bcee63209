package volume

import (
	"bytes"
	"errors"
	"io"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// Gap is the bytes of a file from Start up to End, which could not be read.
type Gap struct {
	Start int64 `json:"start"`
	End   int64 `json:"end"`
	Err   error `json:"-"`
}

// AddGap appends a gap, or lengthens the last one if they meet.
func AddGap(gaps []Gap, gap Gap) []Gap {
	if last := len(gaps) - 1; last >= 0 && gaps[last].End == gap.Start {
		gaps[last].End = gap.End
		return gaps
	}
	return append(gaps, gap)
}

const copyStep = 1 << 20

var copyBuffers parallel.Pool[[]byte]

// Copy writes every byte of the file that can be read to its place in w, and
// returns the gaps. An error is the writer's.
func (f *File) Copy(w io.WriterAt) (gaps []Gap, err error) { return f.copyRange(w, 0, f.Size) }

func (f *File) copyRange(w io.WriterAt, start, end int64) (gaps []Gap, err error) {
	buffer := copyBuffers.Get()
	defer copyBuffers.Put(buffer)
	closingIn := int64(0) // up to here, sectors are read one by one
	for at := start; at < end; {
		want := min(end-at, copyStep)
		if at < closingIn {
			want = min(want, sector.DataSize)
		}
		data := parallel.Resize(buffer, int(want))
		n, failure := f.ReadAt(data, at)
		if _, err := w.WriteAt(data[:n], at); err != nil {
			return gaps, err
		}
		at += int64(n)
		switch {
		case n == len(data):
		case want > sector.DataSize && fault.CauseOf(failure) == fault.ReadFailure: // a host does not say where
			closingIn = at + want
		default:
			gap := f.gapAt(at, failure)
			gap.End = min(gap.End, end)
			gaps, at = AddGap(gaps, gap), gap.End
		}
	}
	return gaps, nil
}

// gapAt returns what a failure at an offset costs: its sector, or the rest of the file.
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

// Discard is a place to copy to, for finding gaps.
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

// Load reads the file once, into buffer, and returns a file that has the same bytes and the same gaps.
func (f *File) Load(buffer *[]byte) *File {
	data := memory(parallel.Resize(buffer, int(f.Size)))
	gaps, _ := f.Copy(data) // writing to memory cannot fail
	loaded := *f
	loaded.ReaderAt = bytes.NewReader(data)
	if len(gaps) == 0 {
		loaded.Confirm = nil
	}
	return loaded.Without(gaps)
}

type memory []byte

func (m memory) WriteAt(p []byte, offset int64) (int, error) { return copy(m[offset:], p), nil }

// Without returns the file with gaps, which are in order, that fail without being read.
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
		if gap.End > offset && gap.Start < offset+int64(len(p)) {
			n, err := w.content.ReadAt(p[:max(gap.Start-offset, 0)], offset)
			if n < int(gap.Start-offset) {
				return n, err
			}
			return n, gap.Err
		}
	}
	return w.content.ReadAt(p, offset)
}

// Unverified returns, for a member of an archive that is damaged, the file as it unpacks and what is wrong with it.
// For any other file it returns nil, and no error unless the archive cannot be read for now.
func (f *File) Unverified() (*File, error) {
	if f.Confirm == nil {
		return nil, nil
	}
	err := f.Confirm()
	if err == nil || fault.CauseOf(err) != fault.CorruptImage {
		return nil, err
	}
	return &File{Path: f.Path, Size: f.Size, ModTime: f.ModTime, ReaderAt: f.Unchecked}, err
}

package volume

import (
	"bytes"
	"errors"
	"slices"
	"syscall"
	"testing"

	"pcdfs/internal/source/fault"
)

var content = bytes.Repeat([]byte{1, 2, 3}, 5000)

// failingShare fails a whole read if that touches the bad sector, as an operating system may.
type failingShare struct{ bad int64 }

func (s failingShare) ReadAt(p []byte, offset int64) (int, error) {
	if offset < (s.bad+1)*2048 && offset+int64(len(p)) > s.bad*2048 {
		return 0, errNoAnswer
	}
	return bytes.NewReader(content).ReadAt(p, offset)
}

func TestCopyLosesOnlyWhatCannotBeRead(t *testing.T) {
	size := int64(len(content))
	failingAt := func(cause fault.Cause, offsets ...int64) *File {
		var gaps []Gap
		for _, offset := range offsets {
			gaps = append(gaps, Gap{offset, offset + 1, fault.New(cause, "failed")})
		}
		return fileOf(content).Without(gaps)
	}
	raw := failingAt(fault.BadSector, 2352)
	raw.IsRaw = true
	type gap struct {
		start, end int64
		cause      fault.Cause
	}
	for name, c := range map[string]struct {
		file *File
		want []gap
	}{
		"an intact file":        {fileOf(content), nil},
		"a bad sector":          {failingAt(fault.BadSector, 2048), []gap{{2048, 4096, fault.BadSector}}},
		"two that are adjacent": {failingAt(fault.BadSector, 0, 2048), []gap{{0, 4096, fault.BadSector}}},
		"two that are apart": {
			failingAt(fault.DriveFailure, 0, 4096), []gap{{0, 2048, fault.DriveFailure}, {4096, 6144, fault.DriveFailure}},
		},
		"a bad raw sector":       {raw, []gap{{2352, 4704, fault.BadSector}}},
		"a disc that is changed": {failingAt(fault.DiscChanged, 2048), []gap{{2048, size, fault.DiscChanged}}},
		"a file that ends early": {
			&File{Size: size, ReaderAt: bytes.NewReader(content[:5000])}, []gap{{5000, size, fault.FileCutShort}},
		},
		"a system that does not say where": {
			&File{Size: size, ReaderAt: failingShare{3}}, []gap{{6144, 8192, fault.ReadFailure}},
		},
		"the same in the last sector": {
			&File{Size: size, ReaderAt: failingShare{7}}, []gap{{14336, size, fault.ReadFailure}},
		},
	} {
		for form, file := range map[string]*File{"directly": c.file, "after Load": c.file.Load(new([]byte))} {
			t.Run(name+"/"+form, func(t *testing.T) {
				copied := make(memory, size)
				gaps, err := file.Copy(copied)
				var got []gap
				for _, g := range gaps {
					got = append(got, gap{g.Start, g.End, fault.CauseOf(g.Err)})
					copy(copied[g.Start:g.End], content[g.Start:])
				}
				if err != nil || !slices.Equal(got, c.want) {
					t.Errorf("gaps %v, want %v (%v)", got, c.want, err)
				}
				if !bytes.Equal(copied, content) {
					t.Error("bytes outside the gaps are wrong")
				}
				if err := file.CheckReadable(); (err == nil) != (c.want == nil) {
					t.Errorf("CheckReadable gives %v", err)
				}
			})
		}
	}
}

type fullDisk struct{}

func (fullDisk) WriteAt([]byte, int64) (int, error) { return 0, syscall.ENOSPC }

func TestCopyReturnsTheWritersError(t *testing.T) {
	if _, err := fileOf(content).Copy(fullDisk{}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}

func TestLoadKeepsTheCRCCheckOfAMemberThatItCouldNotReadWhole(t *testing.T) {
	wrongCRC := fault.New(fault.CorruptImage, "wrong CRC")
	member := fileOf(content).Without([]Gap{{4096, int64(len(content)), wrongCRC}})
	member.Confirm = func() error { return wrongCRC }
	if _, err := member.Load(new([]byte)).Unverified(); !errors.Is(err, wrongCRC) {
		t.Errorf("got %v", err)
	}
}

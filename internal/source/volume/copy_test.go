package volume

import (
	"bytes"
	"fmt"
	"testing"

	"pcdfs/internal/source/fault"
)

// share fails a whole read if it touches the bad sector, as a host does.
type share struct {
	data []byte
	bad  int64
}

func (s share) ReadAt(p []byte, offset int64) (int, error) {
	if offset < (s.bad+1)*2048 && offset+int64(len(p)) > s.bad*2048 {
		return 0, fault.New(fault.ReadFailure, "bad")
	}
	return bytes.NewReader(s.data).ReadAt(p, offset)
}

func TestAGapIsOnlyTheBadSector(t *testing.T) {
	data := bytes.Repeat([]byte{1, 2, 3}, 5000)
	load := func(bad int64) *File {
		return (&File{Size: int64(len(data)), ReaderAt: share{data, bad}}).Load(new([]byte))
	}
	for want, file := range map[string]*File{
		"[{6144 8192 bad}]": load(3), "[{14336 15000 bad}]": load(7), "[]": load(99),
	} {
		got := make(memory, len(data))
		gaps, err := file.Copy(got)
		for _, gap := range gaps {
			copy(got[gap.Start:gap.End], data[gap.Start:])
		}
		if err != nil || fmt.Sprint(gaps) != want || !bytes.Equal(got, data) {
			t.Errorf("gaps %v, want %s (%v)", gaps, want, err)
		}
	}
}

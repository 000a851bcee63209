package volume

import (
	"bytes"
	"errors"
	"io/fs"
	"strings"
	"testing"

	"pcdfs/internal/source/fault"
)

var (
	errNoAnswer  = fault.New(fault.ReadFailure, "no answer")
	errBadSector = fault.New(fault.BadSector, "bad sector")
)

func fileOf(data []byte) *File {
	return &File{Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
}

func TestReadUpTo(t *testing.T) {
	digits := fileOf([]byte("0123456789"))
	scratched := digits.Without([]Gap{{5, 7, errBadSector}})
	for name, c := range map[string]struct {
		file    *File
		offset  int64
		want    string
		wantErr error
	}{
		"within the file":  {digits, 2, "2345", nil},
		"across its end":   {digits, 8, "89", nil},
		"before its start": {digits, -1, "", nil},
		"up to a gap":      {scratched, 1, "1234", nil},
		"into a gap":       {scratched, 3, "34", errBadSector},
		"from inside one":  {scratched, 6, "", errBadSector},
		"right after one":  {scratched, 7, "789", nil},
		"a failure that comes before a gap": {
			(&File{ReaderAt: Failing{errNoAnswer}}).Without([]Gap{{2, 3, errBadSector}}), 0, "", errNoAnswer,
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := ReadUpTo(c.file, c.offset, 4)
			if string(got) != c.want || !errors.Is(err, c.wantErr) {
				t.Errorf("got %q, %v; want %q, %v", got, err, c.want, c.wantErr)
			}
			if peeked := Peek(c.file, c.offset, 4); string(peeked) != c.want {
				t.Errorf("Peek gives %q", peeked)
			}
		})
	}
}

func TestOnlyAMemberWithAWrongCRCIsGivenUnverified(t *testing.T) {
	wrongCRC := fault.New(fault.CorruptImage, "wrong CRC")
	for name, c := range map[string]struct {
		confirmation error
		wantContent  string
	}{
		"an intact member":               {nil, ""},
		"a wrong CRC":                    {wrongCRC, "as it unpacks"},
		"an archive that cannot be read": {errNoAnswer, ""},
	} {
		t.Run(name, func(t *testing.T) {
			member := &File{Confirm: func() error { return c.confirmation }, Unchecked: strings.NewReader("as it unpacks")}
			unverified, err := member.Unverified()
			content := ""
			if unverified != nil {
				content = string(Peek(unverified, 0, 99))
			}
			if content != c.wantContent || !errors.Is(err, c.confirmation) {
				t.Errorf("got %q, %v", content, err)
			}
		})
	}
	if unverified, err := fileOf(nil).Unverified(); unverified != nil || err != nil {
		t.Errorf("a file that is in no archive gives %v, %v", unverified, err)
	}
}

// rawSectors are the sectors of a file in a raw rip, which starts at that address.
type rawSectors int

func (s rawSectors) First() int          { return int(s) }
func (rawSectors) Absent() error         { return nil }
func (rawSectors) Evidence() Evidence    { return Checksums }
func (rawSectors) Form2() (*File, error) { return nil, nil }

func TestOnlySectorsVouchForAFile(t *testing.T) {
	copied, ripped := &File{}, &File{Sectors: rawSectors(0)}
	if copied.Evidence() != Structure || ripped.Evidence() != Checksums {
		t.Errorf("a copied file has %q, and a ripped one %q", copied.Evidence(), ripped.Evidence())
	}
}

func TestSubShowsOneFolder(t *testing.T) {
	var v Volume
	for _, name := range []string{"b/2", "a/1", "ab/3"} {
		file := fileOf([]byte(name))
		file.Path = name
		v.Add(file)
	}
	v.Files.Sort()
	entries, _ := fs.ReadDir(v.Sub("a/"), ".")
	if content, err := fs.ReadFile(v.Sub("a/"), "1"); string(content) != "a/1" || len(entries) != 1 {
		t.Errorf("it lists %v, and reads %q, %v", entries, content, err)
	}
}

func TestACacheIsAnnouncedOnceWhenItIsFirstUsed(t *testing.T) {
	var kept int64
	use := Options{Keeping: func(bytes int64) { kept += bytes }}.OnFirstUse(7)
	unused := kept
	use()
	use()
	if unused != 0 || kept != 7 {
		t.Errorf("%d bytes are announced before its use, and %d after", unused, kept)
	}
}

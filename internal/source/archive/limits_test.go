package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// zipOfEmptyFiles returns a ZIP without ZIP64 whose directory lists the same empty file count times.
func zipOfEmptyFiles(count int) []byte {
	plain := zipOf(zip.Store, entry{name: "a"})
	recordAt, endAt := bytes.Index(plain, []byte(recordSignature)), len(plain)-endSize
	records, end := bytes.Repeat(plain[recordAt:endAt], count), slices.Clone(plain[endAt:])
	le.PutUint16(end[10:], uint16(count))
	le.PutUint32(end[12:], uint32(len(records)))
	return slices.Concat(plain[:recordAt], records, end)
}

func TestLimitsAreCheckedBeforeAnythingIsUnpacked(t *testing.T) {
	ofSizes := func(sizes ...uint64) (entries []entry) {
		for _, size := range sizes {
			entries = append(entries, entry{name: "a", statedSize: size})
		}
		return entries
	}
	largest := slices.Repeat([]uint64{MaxUnpacked}, MaxTotal/MaxUnpacked)
	small := zipOf(zip.Store, entry{name: "a"})
	for name, c := range map[string]struct {
		packed      []byte
		wantRefusal string
	}{
		"the largest ZIP":           {zipOf(zip.Deflate, ofSizes(largest...)...), ""},
		"a byte more in one member": {zipOf(zip.Deflate, ofSizes(MaxUnpacked+1)...), "8 GiB in one file"},
		"a byte more in all":        {zipOf(zip.Deflate, ofSizes(append(largest, 1)...)...), "64 GiB in all"},
		"stored members do not add": {zipOf(zip.Store, ofSizes(append(largest, 1)...)...), ""},
		"the largest 7z":            {sevenZipOf(zip.Deflate, ofSizes(MaxUnpacked-1, 1)), ""},
		"a byte more in a 7z":       {sevenZipOf(zip.Deflate, ofSizes(MaxUnpacked-1, 2)), "more than 8 GiB"},
		"the most members":          {zipOfEmptyFiles(MaxMembers), ""},
		"one more in a ZIP":         {zipOfEmptyFiles(MaxMembers + 1), "100000 files"},
		"one more in a 7z": {
			sevenZipOf(zip.Deflate, slices.Repeat(ofSizes(1), MaxMembers+1)), "100000 files",
		},
		"a ZIP64 that announces one more": {
			patched(asFromOneDrive(small), len(small)-endSize+32, le.AppendUint32(nil, MaxMembers+1)...), "100000 files",
		},
		"too long a directory": {patched(small, -10, le.AppendUint32(nil, maxDirectorySize+1)...), "100000 files"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := NewUnpacker(volume.Options{}).readDirectory(Recognise(inMemory("d", c.packed), noSibling))
			switch {
			case c.wantRefusal == "":
				testenv.Check(t, err)
			case fault.CauseOf(err) != fault.OverLimit || !strings.Contains(err.Error(), c.wantRefusal):
				t.Errorf("got %v, want a limit of %s", err, c.wantRefusal)
			}
		})
	}
}

// zipOfZeros returns a ZIP with count compressed members of size bytes each.
func zipOfZeros(count, size int) []byte {
	zeros := make([]byte, size)
	header := zip.FileHeader{
		Name: "a", Method: zip.Deflate, CRC32: crc32.ChecksumIEEE(zeros), UncompressedSize64: uint64(size),
	}
	return rawZip(
		slices.Repeat([]zip.FileHeader{header}, count),
		slices.Repeat([][]byte{pack(zip.Deflate, zeros)}, count),
	)
}

func TestAtMost24MiBOfMembersStayInMemory(t *testing.T) {
	var announced int64
	u, members := open(t, zipOfZeros(4, 8<<20), volume.Options{Keeping: func(size int64) { announced += size }})
	var isKept []bool
	for _, member := range members {
		testenv.Check(t, member.Confirm())
	}
	for _, member := range members {
		isKept = append(isKept, u.memory.Has(member))
	}
	if !slices.Equal(isKept, []bool{false, true, true, true}) || announced != 24<<20 {
		t.Errorf("the members in memory are %v, and %d bytes were announced", isKept, announced)
	}
}

func TestALargeMemberGoesToATemporaryFile(t *testing.T) {
	u, members := open(t, zipOfZeros(1, 8<<20+1), volume.Options{})
	member := members[0]
	testenv.Check(t, member.Confirm())
	if u.memory.Has(member) || !u.disk.Has(member) {
		t.Fatal("it is in memory, or not on disk")
	}
	content, release, err := u.onDisk(member, member.Size, nil)
	testenv.Check(t, err)
	release()
	u.Close()
	if _, err := content.ReadAt(make([]byte, 1), 0); !errors.Is(err, os.ErrClosed) {
		t.Errorf("the temporary file outlives the source: %v", err)
	}
}

func TestALargeMemberIsCheckedToo(t *testing.T) {
	packed := zipOf(zip.Deflate, entry{name: "a", data: make([]byte, maxInMemory+1), hasWrongCRC: true})
	if err := membersOf(t, packed)[0].Confirm(); !errors.Is(err, errCRC) {
		t.Errorf("got %v", err)
	}
}

func TestTheLastTwoHugeFilesStayOnDisk(t *testing.T) {
	u, files := NewUnpacker(volume.Options{}), []*volume.File{{}, {}, {}}
	for _, file := range files {
		_, release, err := u.onDisk(file, MaxUnpacked, func() (*unpacked, error) { return &unpacked{}, nil })
		testenv.Check(t, err)
		release()
	}
	if u.disk.Has(files[0]) || !u.disk.Has(files[1]) || !u.disk.Has(files[2]) {
		t.Error("other files than the last two are kept")
	}
}

func TestStoredMembersAreReadInPlace(t *testing.T) {
	for _, name := range []string{"stored ZIP", "stored 7z"} {
		t.Run(name, func(t *testing.T) {
			file := inMemory("d", forms[name](entry{name: "a", data: payload}, entry{name: "b", data: prose}))
			a, reads := Recognise(file, noSibling), 0
			file.ReaderAt = spy{file.ReaderAt, func(int64) error { reads++; return nil }}
			u := NewUnpacker(volume.Options{})
			members, err := u.Members(a)
			testenv.Check(t, err)
			expectContent(t, members[1], prose)
			reads = 0
			expectContent(t, members[1], prose)
			if reads != 1 || u.memory.Has(members[1]) || u.disk.Has(file) {
				t.Errorf("a second read takes %d reads of the archive, or the member is cached", reads)
			}
		})
	}
}

func TestProgressIsReportedForLargeFiles(t *testing.T) {
	const large = 32 << 20
	for name, c := range map[string]struct {
		total       int64
		steps, want []int64
	}{
		"a small file":                 {large - 1, []int64{5}, nil},
		"a large file that breaks off": {large, []int64{5, 6}, []int64{5, 11, large}},
	} {
		t.Run(name, func(t *testing.T) {
			var got []int64
			u := NewUnpacker(volume.Options{Unpacking: func(_ string, done, _ int64) { got = append(got, done) }})
			step, end := u.progressOf("a", c.total)
			for _, n := range c.steps {
				_, err := copyWithCRC(io.Discard, bytes.NewReader(payload), n, step)
				testenv.Check(t, err)
			}
			end()
			if !slices.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestTheEndOfUnpackingIsReportedOnce(t *testing.T) {
	const size = 32 << 20
	packed := zipOf(zip.Store, entry{name: "a", data: make([]byte, size)})
	testenv.Check(t, membersOf(t, packed)[0].Confirm()) // with nobody to report to
	var reports []int64
	_, members := open(
		t,
		packed,
		volume.Options{Unpacking: func(_ string, done, _ int64) { reports = append(reports, done) }},
	)
	testenv.Check(t, members[0].Confirm())
	if len(reports) < 2 || slices.Index(reports, size) != len(reports)-1 {
		t.Errorf("got %v", reports)
	}
}

func TestHavingNoTemporaryFolderIsNotDamage(t *testing.T) {
	for name, packed := range map[string][]byte{
		"a large member of a ZIP": zipOfZeros(1, maxInMemory+1),
		"a 7z":                    sevenZipOf(zip.Deflate, []entry{{name: "a", data: prose}}),
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "made later")
			t.Setenv("TMPDIR", dir)
			t.Setenv("TMP", dir)
			member := membersOf(t, packed)[0]
			if err := member.Confirm(); !fault.IsTransient(err) || !strings.Contains(err.Error(), dir) {
				t.Errorf("got %v", err)
			}
			testenv.Check(t, os.Mkdir(dir, 0o700))
			testenv.Check(t, member.Confirm())
		})
	}
}

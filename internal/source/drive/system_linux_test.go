package drive

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
)

func TestMountedAt(t *testing.T) {
	const table = `22 1 8:1 / / rw - ext4 /dev/sda1 rw
30 22 11:1 / /media/PCD\0400992 ro - iso9660 /dev/cdrom ro
31 22 11:1 /photo_cd /bound ro - iso9660 /dev/sr1 ro
32 22 7:0 / /image ro - iso9660 /dev/loop0 ro
33 22 11:0 / /covered ro - iso9660 /dev/sr0 ro
34 33 0:40 / /covered rw - tmpfs none rw
`
	for folder, want := range map[string]string{
		"/media/PCD 0992": "/dev/sr1", "/media/PCD 0992/photo_cd": "", "/": "", "/bound": "", "/image": "", "/covered": "",
	} {
		if got, ok := mountedAt(folder, table); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, want %q", folder, got, want)
		}
	}
}

func TestOutcomeOfACommand(t *testing.T) {
	for name, c := range map[string]struct {
		header sgHeader
		want   failure
	}{
		"good":             {sgHeader{}, none},
		"adapter timeout":  {sgHeader{hostStatus: 3}, badSector},
		"driver timeout":   {sgHeader{driverStatus: 6}, badSector},
		"unplugged":        {sgHeader{hostStatus: 1}, gone},
		"refused by drive": {sgHeader{status: 2, driverStatus: 8}, refused},
	} {
		t.Run(name, func(t *testing.T) {
			if got := failureOf(c.header.outcome([]byte{0x72, 5, 0x24, 0})); got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

// An ordinary file stands in for a block device that is no CD drive.
func TestAPlainDiskGivesDataAndNothingElse(t *testing.T) {
	data := bytes.Repeat([]byte("12345"), sector.DataSize)
	file, err := os.Open(filepath.Join(testenv.Write(t, t.TempDir(), map[string][]byte{"disk": data}), "disk"))
	testenv.Check(t, err)
	d, err := New(t.Context(), plainDisk{&blockDevice{File: file, buffer: alignedBuffer()}, len(data) / sector.DataSize})
	testenv.Check(t, err)
	defer func() { testenv.Check(t, d.Close()) }()
	got := make([]byte, 2*sector.DataSize)
	if count, err := d.Read(
		got,
		3,
		Data,
	); count != 2 || !bytes.Equal(got, data[3*sector.DataSize:]) ||
		d.Tracks() != nil {
		t.Errorf("%d sectors and the tracks %v: %v", count, d.Tracks(), err)
	}
	if _, err := d.Read(got, 5, Data); !IsBadSector(err) {
		t.Errorf("beyond its end: %v", err)
	}
	if _, err := d.Read(got, 0, Raw); !errors.Is(err, ErrRefused) {
		t.Errorf("a raw read: %v", err)
	}
}

func TestNamesThatAreNoDrive(t *testing.T) {
	dir := t.TempDir()
	absent := filepath.Join(dir, "sr0")
	if _, err := OpenDevice(absent); !errors.Is(err, ErrNoDrive) {
		t.Errorf("opening a name that does not exist: %v", err)
	}
	if _, isMounted := Behind(dir); isMounted || IsDevice(dir) || IsDevice(absent) {
		t.Error("an ordinary folder, or a name in it, is taken for a drive")
	}
}

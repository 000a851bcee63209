package iso_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io/fs"
	"testing"
	"time"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// A bad record is reported, and costs only what follows it in its own folder.
func TestMalformedDirectories(t *testing.T) {
	setBoth := func(b []byte, v uint32) {
		binary.LittleEndian.PutUint32(b, v)
		binary.BigEndian.PutUint32(b[4:], v)
	}
	for name, spoil := range map[string]func(record []byte){
		"a loop":          func(r []byte) { setBoth(r[2:], 18) },
		"../x":            func(r []byte) { r[32] = 4; copy(r[33:], "../x") },
		"..":              func(r []byte) { r[32] = 2; copy(r[33:], "..") },
		"a short record":  func(r []byte) { r[0] = 20 },
		"a long name":     func(r []byte) { r[32] = 200 },
		"no name":         func(r []byte) { r[32] = 0 },
		"an empty folder": func(r []byte) { setBoth(r[10:], 0) },
		"a huge folder":   func(r []byte) { setBoth(r[2:], 5000); setBoth(r[10:], 0xFFFFFFFF) },
		"beyond 4 GiB":    func(r []byte) { setBoth(r[2:], 1<<21+18) },
		"two sizes":       func(r []byte) { r[10]++ },
	} {
		image := synth.ISO(synth.Files{"A/KEPT.PCD": disctest.Content(1, 3000), "ABCDEF/X.TXT": []byte("x")})
		spoil(image[bytes.Index(image, []byte("ABCDEF"))-33:])
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		if _, err := disctest.ReadFile(v, "A/KEPT.PCD"); err != nil || len(v.Files) < 2 && !fault.Serious(v.Problems) {
			t.Errorf("%s: %v, with %d files and %v", name, err, len(v.Files), v.Problems)
		}
		for _, item := range v.Files {
			if !fs.ValidPath(item.Path) {
				t.Errorf("%s: %q leads outside", name, item.Path)
			}
		}
	}
}

func TestABlankSectorWithinAFoldersLength(t *testing.T) {
	for nameLength := 4; nameLength < 120; nameLength += 7 {
		files := synth.Files{}
		for i := range 80 {
			files[fmt.Sprintf("A/%0*d", nameLength, i)] = []byte{1}
		}
		image := synth.ISO(files)
		v, err := disctest.OpenBytes(image)
		testenv.Check(t, err)
		disctest.CheckFiles(t, v, files)
		clear(image[bytes.LastIndex(image, []byte("79;1"))/2048*2048:][:2048])
		v, err = disctest.OpenBytes(image)
		if err != nil || len(v.Problems) != 1 || v.Problems[0].Cause != fault.LostDirectory {
			t.Errorf("names of %d bytes: %v, %v", nameLength, v.Problems, err)
		}
	}
}

func TestLongNames(t *testing.T) {
	const name = "Holiday 1994/Grandmother’s 80th birthday.pcd"
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/" + name: disctest.Content(1, 3000)})
	testenv.Run(t, dir, "genisoimage", "-J", "-input-charset", "utf-8", "-o", "d.iso", "in")
	for want, long := range map[string]bool{name: true, "HOLIDAY_/GRANDMOT.PCD": false} {
		v, err := container.Bare(disctest.MemoryFile(testenv.Read(t, dir, "d.iso"))).Volume(volume.Options{LongNames: long})
		testenv.Check(t, err)
		disctest.CheckFiles(t, v, synth.Files{want: disctest.Content(1, 3000)})
	}
}

func TestTimeZonesWestOfGreenwich(t *testing.T) {
	v, err := disctest.OpenBytes(disctest.SmallISO())
	testenv.Check(t, err)
	if got := v.Files[0].Value.ModTime; !got.Equal(time.Date(1994, 7, 16, 12, 0, 0, 0, time.UTC)) {
		t.Errorf("got %v", got)
	}
}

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
	const lengthAt, addressAt, sizeAt, nameLengthAt, nameAt, rootSector = 0, 2, 10, 32, 33, 18
	rename := func(r []byte, name string) { r[nameLengthAt] = byte(copy(r[nameAt:], name)) }
	for name, spoil := range map[string]func(record []byte){
		"a loop":          func(r []byte) { setBoth(r[addressAt:], rootSector) },
		"the name ../x":   func(r []byte) { rename(r, "../x") },
		"the name ..":     func(r []byte) { rename(r, "..") },
		"no name":         func(r []byte) { rename(r, "") },
		"too long a name": func(r []byte) { r[nameLengthAt] = 200 },
		"a short record":  func(r []byte) { r[lengthAt] = 20 },
		"an empty folder": func(r []byte) { setBoth(r[sizeAt:], 0) },
		"a huge folder":   func(r []byte) { setBoth(r[addressAt:], 5000); setBoth(r[sizeAt:], 0xFFFFFFFF) },
		"beyond 4 GiB":    func(r []byte) { setBoth(r[addressAt:], 1<<21+rootSector) },
		"two sizes":       func(r []byte) { r[sizeAt]++ },
	} {
		t.Run(name, func(t *testing.T) {
			image := synth.ISO(synth.Files{"A/KEPT.PCD": disctest.Content(1, 3000), "ABCDEF/X.TXT": []byte("x")})
			spoil(image[bytes.Index(image, []byte("ABCDEF"))-nameAt:])
			v, err := disctest.OpenBytes(image)
			testenv.Check(t, err)
			_, err = disctest.ReadFile(v, "A/KEPT.PCD")
			testenv.Check(t, err)
			if len(v.Files) < 2 && !fault.Serious(v.Problems) {
				t.Errorf("a file is lost, and the problems are %v", v.Problems)
			}
			for _, item := range v.Files {
				if !fs.ValidPath(item.Path) {
					t.Errorf("%q leads outside", item.Path)
				}
			}
		})
	}
}

// The length of the names decides how much room is left in the sector before the blank one.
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

func TestNamesAreSafeAndDiffer(t *testing.T) {
	image := synth.ISO(synth.Files{"AXB.PCD": {1}, "AYB.PCD": {2}, "CXD.PCD": {3}})
	for old, name := range map[string]string{"AXB": "A:B", "AYB": "A?B", "CXD": "C\x1bD"} {
		image = bytes.Replace(image, []byte(old), []byte(name), 1)
	}
	v, err := disctest.OpenBytes(image)
	testenv.Check(t, err)
	disctest.CheckFiles(t, v, synth.Files{"A_B.PCD": {1}, "A_B~2.PCD": {2}, "C_D.PCD": {3}})
}

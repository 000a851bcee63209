package tree

import (
	"bytes"
	"errors"
	"io"
	iofs "io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// interrupt makes reading a file fail, until the function that it returns is called.
func interrupt(t *testing.T, path ...string) (restore func()) {
	name := filepath.Join(path...)
	info, err := os.Stat(name)
	testenv.Check(t, err)
	testenv.Check(t, os.Chtimes(name, time.Time{}, info.ModTime().Add(time.Hour)))
	return func() { testenv.Check(t, os.Chtimes(name, time.Time{}, info.ModTime())) }
}

func TestAFailureToReadIsNotRemembered(t *testing.T) {
	withFastSource(t, func(t *testing.T) {
		iso := synth.ISO(synth.Files{synth.ImagePath(1): large()})
		dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": large(), "b.iso": iso})
		var messages bytes.Buffer
		f, err := Open(dir, Options{Log: log.New(&messages, "", 0)})
		testenv.Check(t, err)
		defer f.Close()

		restoreA, restoreB := interrupt(t, dir, "a.pcd"), interrupt(t, dir, "b.iso")
		_, err = iofs.ReadFile(f, "ycc/best/a.ycc")
		_, isDamage := errors.AsType[*decode.DamageError](err)
		if err == nil || isDamage || strings.Contains(messages.String(), "damaged") {
			t.Errorf("the picture gives %v, and in the log %q", err, &messages)
		}
		for _, res := range []string{"best", "4base", "64base"} {
			if _, err := iofs.ReadDir(f, "ycc/"+res+"/b"); err == nil || errors.Is(err, iofs.ErrNotExist) {
				t.Errorf("the disc at %s gives %v", res, err)
			}
		}
		restoreA()
		restoreB()
		if !bytes.Equal(read(t, f, "ycc/best/a.ycc"), read(t, f, "ycc/4base/b/IMG0001.ycc")) {
			t.Error("the pictures differ")
		}
	})
}

func TestAListingThatLacksAPictureSaysSo(t *testing.T) {
	withFastSource(t, func(t *testing.T) {
		iso := synth.ISO(synth.Files{synth.ImagePath(1): small(), synth.ImagePath(2): small()})
		// With a 16Base picture outside the disc, the resolutions can be listed without the disc's headers.
		dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": blank16Base(pinnedPicture()), "b.iso": iso})
		f, err := Open(dir, Options{Log: log.New(&bytes.Buffer{}, "", 0)})
		testenv.Check(t, err)
		defer f.Close()
		names(t, f, "srgb") // reads the disc's directory, and none of its headers
		restore := interrupt(t, dir, "b.iso")
		if _, err := iofs.ReadDir(f, "srgb/best/b"); err == nil {
			t.Error("the listing is given as complete")
		}
		if _, err := f.Stat("metadata/b/IMG0002.json"); err == nil || errors.Is(err, iofs.ErrNotExist) {
			t.Errorf("the picture gives %v", err)
		}
		restore()
		expectFiles(t, f, "srgb/best", "a.png", "b/IMG0001.png", "b/IMG0002.png")
	})
}

func TestADiscWhoseFolderWasRenamed(t *testing.T) {
	files := synth.Files{
		"Trip/INFO.PCD":          synth.Info("1", 2),
		"Trip/RIGHTS/RIGHTS.USE": []byte("mine"),
		"Trip/taxes.txt":         {1},
	}
	for name, data := range proDisc() {
		files[strings.Replace(name, "PHOTO_CD", "Trip", 1)] = data
	}
	var extension []string
	for name := range pro().Extension {
		extension = append(extension, "ipe/img0001/64Base/"+strings.ToLower(name))
	}
	for source, want := range map[string][]string{
		"Trip":                    {"INFO.PCD", "RIGHTS/RIGHTS.USE", "IMAGES/IMG0001.PCD", "IMAGES/IMG0002.PCD"},
		"Trip/IMAGES":             {"IMG0001.PCD", "IMG0002.PCD"},
		"Trip/IMAGES/IMG0001.PCD": {"IMG0001.PCD"},
	} {
		f, _ := mount(t, files, source, Options{})
		expectFiles(t, f, "original", append(want, extension...)...)
		if got := names(t, f, "ycc/64base"); got != "IMG0001.ycc" && got != "IMAGES" {
			t.Errorf("%s has %q at 64Base", source, got)
		}
	}
}

func TestRightsTextThatIsCutStaysUTF8(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Rights: "RIGHTS.USE"}.Encode().Pac
	f, _ := mount(t,
		synth.Files{synth.ImagePath(1): pac, "PHOTO_CD/RIGHTS/RIGHTS.USE": []byte("a" + strings.Repeat("é", 9000))}, ".",
		Options{})
	if got := read(t, f, "metadata/IMG0001.json"); !utf8.Valid(got) || bytes.Count(got, []byte("é")) != 4999 {
		t.Errorf("got %.300s", got)
	}
}

func TestRescuedPicturesAreOnlyUnderSalvaged(t *testing.T) {
	headless := slices.Concat(small()[:2048], make([]byte, 2048), small()[4096:])
	f, _ := mount(t, synth.Files{
		synth.ImagePath(1):      small(),
		synth.ImagePath(2):      headless,
		"PHOTO_CD/OVERVIEW.PCD": synth.Overview(small(), small(), small()),
	}, ".", Options{Options: volume.Options{Salvage: true}})
	expectFiles(t, f, "ycc/best", "IMG0001.ycc")
	expectFiles(t, f, "salvaged/ycc/best", "IMG0001.ycc", "IMG0002.ycc", "IMG0003.ycc")
	expectFiles(t, f, "salvaged/ycc/base", "IMG0001.ycc", "IMG0002.ycc")
	if !bytes.Equal(read(t, f, "salvaged/ycc/best/IMG0003.ycc"), read(t, f, "ycc/base16/IMG0001.ycc")) ||
		!bytes.Contains(read(t, f, "salvaged/srgb/best/IMG0002.png"), []byte("salvaged: its header is lost")) {
		t.Error("the thumbnail is another picture, or the rebuilt one is not marked")
	}
}

// failingFrom is a file that cannot be read beyond an offset.
type failingFrom struct {
	io.ReaderAt
	offset int64
	err    error
}

func (f failingFrom) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > f.offset {
		return 0, f.err
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func TestAFailureWithinAPicture(t *testing.T) {
	withFastSource(t, func(t *testing.T) {
		f, _ := mount(t, synth.Files{"a.pcd": large()}, ".", Options{})
		file := f.Source().Catalog().Names[0].Value.Picture.File
		intact := file.ReaderAt
		file.ReaderAt = failingFrom{intact, within4Base, io.EOF}
		if _, err := iofs.ReadFile(f, "original/a.pcd"); err == nil {
			t.Error("a file that ended early was read without an error")
		}
		file.ReaderAt = failingFrom{intact, within4Base, fault.New(fault.ReadFailure, "no answer")}
		if _, err := iofs.ReadFile(f, "ycc/best/a.ycc"); !fault.IsTransient(err) {
			t.Errorf("got %v", err)
		}
		file.ReaderAt = intact
		read(t, f, "ycc/best/a.ycc")
	})
}

func TestCheckGivesTheErrorThatAReadWould(t *testing.T) {
	const gap = 300 * 2048 // beyond the first of the pieces in which Check reads an original
	f, _ := mount(t, synth.Files{"bad.pcd": withBadRows(), "gap.pcd": small()}, ".",
		Options{Options: volume.Options{Salvage: true}})
	file := f.Source().Catalog().Names[1].Value.Picture.File
	file.ReaderAt = failingFrom{file.ReaderAt, gap, fault.New(fault.BadSector, "a scratch")}
	for name, c := range map[string]struct {
		path      string
		offset, n int64
		fails     bool
	}{
		"an intact resolution":        {"srgb/base/bad.png", 0, 1, false},
		"the header of a damaged one": {"srgb/4base/bad.png", 0, 1, true},
		"the same in salvaged/":       {"salvaged/srgb/4base/bad.png", 0, 1, false},
		"an original up to a gap":     {"original/gap.pcd", 1000, gap - 1000, false},
		"one byte into the gap":       {"original/gap.pcd", 1000, gap - 1000 + 1, true},
	} {
		t.Run(name, func(t *testing.T) {
			file, err := f.Open(c.path)
			testenv.Check(t, err)
			for range 2 {
				if err := lazyfs.Check(t.Context(), file, c.offset, c.n); (err != nil) != c.fails {
					t.Errorf("got %v", err)
				}
			}
			testenv.Check(t, file.Close())
			if f.planes.cache.Clear(); f.planes.held.used != 0 || cached(f, decode.Base) != nil {
				t.Errorf("after Close, %d bytes are held and %q are in use", f.planes.held.used, cached(f, decode.Base))
			}
		})
	}
}

func TestAnUnreadHeaderMakesTheListingIncomplete(t *testing.T) {
	failure := catalog.Member{Unread: &catalog.Unread{}}
	f, _ := mount(t, synth.Files{"a.pcd": small()}, ".", Options{})
	c := &catalog.Catalog{Incomplete: true}
	c.Names = append(slices.Clone(f.Source().Catalog().Names), lazyfs.Item[catalog.Member]{Path: "b", Value: failure})
	if entries, err := metadataView.of(c).List(); len(entries) != 1 || err == nil {
		t.Errorf("the listing has %d entries, and its error is nil: %v", len(entries), err == nil)
	}
}

func TestDamagedPlanesAreGivenOnlyInSalvaged(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": small()}, ".", Options{})
	pixels, cause := &decode.Image{}, fault.New(fault.BadSector, "a scratch")
	inRows, unplaced := &decode.DamageError{Rows: []decode.Rows{{}}, Err: cause}, &decode.DamageError{Err: cause}
	for name, c := range map[string]struct {
		decoded           catalog.Decoded
		isGivenInSalvaged bool
	}{
		"some bad rows":                    {catalog.Decoded{Image: pixels, Err: inRows}, true},
		"a wrong checksum, but no bad row": {catalog.Decoded{Image: pixels, Err: unplaced}, true},
		"no pixels":                        {catalog.Decoded{Err: unplaced}, false},
	} {
		t.Run(name, func(t *testing.T) {
			key := planesKey{picture: &catalog.Picture{Name: "a"}}
			ordinary := pictureFile{encodingFolder: encodingFolder{fs: f}, key: key}
			salvaged := pictureFile{encodingFolder: encodingFolder{fs: f, salvage: true}, key: key}
			if ordinary.checkDamage(c.decoded) == nil {
				t.Error("it is given as intact")
			}
			if err := salvaged.checkDamage(c.decoded); (err == nil) != c.isGivenInSalvaged {
				t.Errorf("in salvaged/ it gives %v", err)
			}
		})
	}
}

func TestAPictureThatIsKnownToBeCutShortFailsFromItsFirstByte(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": small()[:500_000]}, ".", Options{})
	file, err := f.Open("srgb/base/a.png")
	testenv.Check(t, err)
	defer file.Close()
	if _, err := file.Read(make([]byte, 1)); err == nil {
		t.Error("its first byte was read")
	}
}

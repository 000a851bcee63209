package tree

import (
	"bytes"
	"encoding/json"
	"errors"
	"image/png"
	"io"
	iofs "io/fs"
	"log"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/image/tiff"
	"pgregory.net/rapid"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

var (
	bright = sync.OnceValue(synth.Bright(1).Encode)
	small  = sync.OnceValue(func() []byte {
		return synth.Spec{
			Scene:    synth.Lighthouse,
			Highest:  decode.Base,
			Rotation: 1,
			Scanned:  time.Unix(777e6, 0),
		}.Encode().Pac
	})
	// large goes up to 4Base, the lowest resolution whose data is Huffman-coded.
	large = sync.OnceValue(func() []byte {
		return synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3}.Encode().Pac
	})
	// pro goes up to 64Base, which lies in files of its own.
	pro = sync.OnceValue(synth.Spec{Scene: synth.Sunset, Highest: decode.Base64x, Grain: 3}.Encode)
)

// within4Base is an offset in the 4Base data of large.
const within4Base = 820_000

// withBadRows returns large with its 4Base damaged.
func withBadRows() []byte {
	pac := slices.Clone(large())
	clear(pac[within4Base:][:4096])
	return pac
}

// withFastSource runs a test on synctest's clock, on which reads take no time. On the real clock a loaded machine can
// make a source seem as slow as a drive, whose files are then kept in memory at the cost of the cache.
func withFastSource(t *testing.T, test func(*testing.T)) { synctest.Test(t, test) }

// mount writes files to a new folder and opens source in it. It returns the tree and its log.
func mount(t *testing.T, files synth.Files, source string, opts Options) (*FS, *bytes.Buffer) {
	t.Helper()
	var messages bytes.Buffer
	opts.Log = log.New(&messages, "", 0)
	f, err := Open(filepath.Join(testenv.Write(t, t.TempDir(), files), source), opts)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, f.Close()) })
	return f, &messages
}

func read(t *testing.T, f iofs.FS, name string) []byte {
	t.Helper()
	data, err := iofs.ReadFile(f, name)
	testenv.Check(t, err)
	return data
}

func expectFiles(t *testing.T, f iofs.FS, dir string, want ...string) {
	t.Helper()
	var got []string
	testenv.Check(t, iofs.WalkDir(f, dir, func(name string, e iofs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			_, err = iofs.Stat(f, name)
			got = append(got, strings.TrimPrefix(name, dir+"/"))
		}
		return err
	}))
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("%s holds\n%q, want\n%q", dir, got, want)
	}
}

func names(t *testing.T, f iofs.FS, dir string) (list string) {
	t.Helper()
	entries, err := iofs.ReadDir(f, dir)
	testenv.Check(t, err)
	for _, e := range entries {
		list += e.Name() + " "
	}
	return strings.TrimSpace(list)
}

func TestTheLayoutOfTheTree(t *testing.T) {
	f, _ := mount(t,
		synth.Files{"d.iso": synth.ISO(synth.Files{synth.ImagePath(1): small(), "PHOTO_CD/INFO.PCD": synth.Info("1", 1)})},
		"d.iso", Options{})
	for dir, want := range map[string]string{
		".":        "README.txt metadata original profiles rimm srgb ycc",
		"srgb":     "base base16 base4 best",
		"profiles": "photoycc-to-rimm.icc rimm-scene.icc rimm.icc srgb.icc",
	} {
		if got := names(t, f, dir); got != want {
			t.Errorf("%s holds %s", dir, got)
		}
	}
	asPNG, err := png.Decode(bytes.NewReader(read(t, f, "srgb/best/IMG0001.png")))
	testenv.Check(t, err)
	asTIFF, err := tiff.Decode(bytes.NewReader(read(t, f, "rimm/best/IMG0001.tif")))
	testenv.Check(t, err)
	skyR, _, skyB, _ := asPNG.At(20, 20).RGBA()
	_, grassG, grassB, _ := asTIFF.At(250, 750).RGBA()
	if asPNG.Bounds() != asTIFF.Bounds() || asPNG.Bounds().Dy() != 768 || skyB <= skyR || grassG <= grassB {
		t.Errorf("the portrait does not stand upright: %v", asPNG.Bounds())
	}
	var meta output.Description
	testenv.Check(t, json.Unmarshal(read(t, f, "metadata/IMG0001.json"), &meta))
	info, _ := f.Stat("ycc/base/IMG0001.ycc")
	if info.ModTime().Unix() != 777e6 || meta.Rotation != 1 || meta.Resolutions[2].Height != 768 {
		t.Errorf("time %v, metadata %+v", info.ModTime(), meta)
	}
}

func TestWhichFilesArePicturesAndWhatTheyAreCalled(t *testing.T) {
	// A Macintosh PICT file with an Image Pac in it. Its first 512 bytes are a header that copies often lose.
	pict := slices.Concat(make([]byte, 522), []byte("\x00\x11\x02\xff\x82\x00"), make([]byte, 70), []byte("kpcd"),
		make([]byte, 79), small())
	f, messages := mount(t, synth.Files{
		"photo_cd/images/img0001.pcd": small(), "photo_cd/startup.pcd": small(), "cdi/x.pcd": small(),
		"photo_cd/images/img0002.pcd": []byte("nothing"), "photo_cd/images/Thumbs.db": nil,
		"Aunt.pcd": small(), "aunt.PCD": small(), "from a Mac": pict, "headless": pict[512:], "sub/b.dat": small(),
		"x.pcd": small(), "x.png/y.pcd": small(), "taxes.txt": []byte("private"),
		"trip.iso": synth.ISO(synth.Files{synth.ImagePath(1): small()}), "trip/PHOTO_CD/IMAGES/IMG0001.PCD": small(),
	}, ".", Options{})
	expectFiles(t, f, "srgb/best", "IMG0001.png", "Aunt.png", "aunt~506290.png", "from a Mac.png", "headless.png",
		"sub/b.dat.png", "x~95eb28.png", "x.png/y.png", "trip/IMG0001.png", "trip~22bdf2/IMG0001.png")
	expectFiles(t, f, "original", "photo_cd/images/img0001.pcd", "photo_cd/images/img0002.pcd",
		"photo_cd/images/Thumbs.db", "photo_cd/startup.pcd", "Aunt.pcd", "aunt.PCD", "from a Mac", "headless", "sub/b.dat",
		"x.pcd", "x.png/y.pcd", "trip/PHOTO_CD/IMAGES/IMG0001.PCD", "trip~22bdf2/PHOTO_CD/IMAGES/IMG0001.PCD")
	if !bytes.Equal(read(t, f, "rimm/base/from a Mac.tif"), read(t, f, "rimm/base/Aunt.tif")) ||
		!bytes.Equal(read(t, f, "original/headless"), pict[512:]) {
		t.Error("the PICT file reads differently")
	}
	if got := messages.String(); strings.Count(got, "\n") != 2 ||
		!strings.Contains(got, "img0002.pcd: should be a picture") {
		t.Errorf("the log has %q", got)
	}
}

func TestAFolderThatIsOnlyNamedLikeADiscs(t *testing.T) {
	f, _ := mount(
		t,
		synth.Files{
			"Photo_CD/a.pcd": small(),
			"Photo_CD/b.iso": synth.ISO(synth.Files{synth.ImagePath(1): small()}),
			"c.pcd":          small(),
		},
		"Photo_CD",
		Options{},
	)
	expectFiles(t, f, "srgb/best", "a.png", "b/IMG0001.png")
}

func TestSourcesWithoutPictures(t *testing.T) {
	for want, files := range map[string]synth.Files{
		"it is empty":                {},
		"Picture CD":                 {"PICTURES/001.JPG": []byte("\xff\xd8")},
		"point clouds":               {"bunny.pcd": []byte("# .PCD v0.7 - Point Cloud Data")},
		"download the archive again": {"disc.zip": []byte("PK\x03\x04")},
		"no ISO 9660":                {"disc.iso": make([]byte, 50_000)},
	} {
		_, err := Open(testenv.Write(t, t.TempDir(), files), Options{Log: log.New(io.Discard, "", 0)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func proDisc() synth.Files {
	files := synth.Files{synth.ImagePath(1): pro().Pac, synth.ImagePath(2): small()}
	for name, data := range pro().Extension {
		files["PHOTO_CD/ipe/img0001/64Base/"+strings.ToLower(name)] = data
	}
	return files
}

func Test64BaseIsFoundFromAnyLevelOfADisc(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), proDisc())
	for _, source := range []string{".", "PHOTO_CD", "PHOTO_CD/IMAGES", synth.ImagePath(1)} {
		f, err := Open(filepath.Join(dir, source), Options{})
		testenv.Check(t, err)
		expectFiles(t, f, "ycc/64base", "IMG0001.ycc")
		if !bytes.Equal(read(t, f, "ycc/best/IMG0001.ycc"), pro().Planes[decode.Base64x]) {
			t.Errorf("%s: best is not 64Base", source)
		}
		testenv.Check(t, f.Close())
	}
}

func TestAMissingFileOf64BaseCostsOnlyThatResolution(t *testing.T) {
	files := proDisc()
	delete(files, "PHOTO_CD/ipe/img0001/64Base/y0002.icr")
	f, messages := mount(t, files, ".", Options{})
	_, err := iofs.ReadFile(f, "ycc/best/IMG0001.ycc")
	if err == nil ||
		!strings.Contains(messages.String(), `"Y0002.ICR" is missing`) {
		t.Errorf("got %v and %q", err, messages)
	}
	read(t, f, "ycc/16base/IMG0001.ycc")
}

func TestDamageIsNeverSilentAndNeverSpreads(t *testing.T) {
	f, messages := mount(t, synth.Files{"bad.pcd": withBadRows(), "good.pcd": large()}, ".",
		Options{Options: volume.Options{Salvage: true}})
	for _, name := range []string{"srgb/best/bad.png", "rimm/4base/bad.tif", "ycc/4base/bad.ycc"} {
		messages.Reset()
		_, err := iofs.ReadFile(f, name)
		_, ok := errors.AsType[*decode.DamageError](err)
		if !ok || !strings.Contains(messages.String(), "bad: 4base is damaged in rows") ||
			!strings.Contains(messages.String(), "--salvage") {
			t.Errorf("%s: %v, and in the log %q", name, err, messages)
		}
	}
	for name, want := range map[string]string{
		"srgb/base/bad.png": "srgb/base/good.png", "salvaged/srgb/best/good.png": "srgb/best/good.png",
	} {
		if !bytes.Equal(read(t, f, name), read(t, f, want)) {
			t.Errorf("%s differs from %s", name, want)
		}
	}
	_, err := png.Decode(bytes.NewReader(read(t, f, "salvaged/srgb/best/bad.png")))
	if err != nil || !strings.Contains(messages.String(), "were rebuilt") {
		t.Errorf("salvage: %v, and in the log %q", err, messages)
	}
}

func TestCollection(t *testing.T) {
	iso := synth.ISO(synth.Files{synth.ImagePath(1): small()})
	f, messages := mount(t, synth.Files{
		"a.iso":     iso,
		"b/bad.iso": iso[:17*2048],
		"b/pro.iso": synth.ISO(proDisc()),
		"other.iso": synth.ISO(synth.Files{"X.TXT": {1}}),
	}, ".", Options{})
	got := names(t, f, "srgb/best") + "/" + names(t, f, "srgb/best/b")
	if got != "a b other/bad pro" || messages.Len() > 0 {
		t.Errorf("listing gives %q, and opened a bad disc: %q", got, messages)
	}
	_, err := iofs.ReadDir(f, "srgb/best/b/bad")
	if err == nil || errors.Is(err, iofs.ErrNotExist) || !strings.Contains(messages.String(), "b/bad.iso: ") {
		t.Errorf("the bad disc gives %v, and in the log %q", err, messages)
	}
	expectFiles(t, f, "srgb/64base", "b/pro/IMG0001.png")
	expectFiles(t, f, "srgb/base/b/pro", "IMG0001.png", "IMG0002.png")
	expectFiles(t, f, "original/a", synth.ImagePath(1))
	expectFiles(t, f, "original/other")
}

func TestRangesThatAreReadAtOnceAgreeWithTheWholeFile(t *testing.T) {
	turned := slices.Clone(bright().Pac)
	turned[0xE02] |= 3 // three quarter turns
	f, _ := mount(t, synth.Files{"a.pcd": turned}, ".", Options{CacheSize: 1, IsWebDAV: true})
	for _, name := range []string{
		"srgb/best/a.png", "rimm/best/a.tif", "ycc/best/a.ycc", "srgb/base/a.png", "jpeg/best/a.jpg",
	} {
		whole := read(t, f, name)
		if info, _ := f.Stat(name); info.Size() != int64(len(whole)) {
			t.Errorf("%s has %d bytes, not %d", name, len(whole), info.Size())
		}
		file, err := f.Open(name)
		testenv.Check(t, err)
		var readers sync.WaitGroup
		for seed := range 15 {
			readers.Go(func() {
				from := rapid.IntRange(0, len(whole)-1).Example(seed)
				if seed%3 == 0 {
					from = len(whole) - 1 - from
				}
				got := make([]byte, rapid.IntRange(1, 3<<20).Example(seed+100))
				n, _ := file.(io.ReaderAt).ReadAt(got, int64(from))
				if !bytes.Equal(got[:n], whole[from:min(from+len(got), len(whole))]) {
					t.Errorf("%s: %d bytes at %d differ", name, len(got), from)
				}
			})
		}
		readers.Wait()
		testenv.Check(t, file.Close())
	}
}

func TestTheEndsOfALargeFileNeedNoDecode(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": bright().Pac}, ".", Options{})
	for name, last := range map[string]int{"srgb/best/a.png": 12, "rimm/best/a.tif": 4096} {
		file, err := f.Open(name)
		testenv.Check(t, err)
		info, _ := file.Stat()
		for offset, n := range map[int64]int{0: 160 << 10, info.Size() - int64(last): last} {
			_, err = file.(io.ReaderAt).ReadAt(make([]byte, n), offset)
			testenv.Check(t, err)
		}
		if f.planes.held.used > 0 || (info.Size()-int64(last))%4096 != 0 {
			t.Errorf("%s was decoded, or its end shares a page with pixels", name)
		}
		testenv.Check(t, file.Close())
	}
}

func TestViews(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": small()}, ".",
		Options{Views: []string{"darker=srgb,exposure=-1", "same=srgb, exposure=-1.0"}})
	plain, _ := mount(t, synth.Files{"a.pcd": small()}, ".", Options{})
	darker := read(t, f, "darker/best/a.png")
	if !bytes.Contains(darker, []byte("<pcdfs:View>srgb,exposure=-1<")) ||
		!bytes.Equal(darker, read(t, f, "same/best/a.png")) ||
		!bytes.Equal(read(t, f, "srgb/best/a.png"), read(t, plain, "srgb/best/a.png")) {
		t.Error("a view is not recorded, depends on its spelling, or changes srgb")
	}
	for _, view := range []string{
		"srgb=rimm", "Original=srgb", "../x=srgb", "x", "x=gif", "x=hdr", "x=ycc,mono", "x=srgb,exposure=lots",
		"x=srgb,mono,mono", "x=srgb,profile=/none",
	} {
		if _, err := Open("", Options{Views: []string{view}}); !errors.Is(err, ErrOptions) {
			t.Errorf("%s: got %v", view, err)
		}
	}
}

func TestOnlyAViewDatesAMountedFile(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": small()}, ".",
		Options{Views: []string{"scan=rimm,date=scan", "day=srgb,date=1994-07-20"}})
	for name, want := range map[string]string{
		"scan/best/a.tif": "1994-08-16T01:20:00Z", "day/best/a.png": "1994-07-20T12:00:00", "rimm/best/a.tif": "",
	} {
		_, after, _ := bytes.Cut(read(t, f, name), []byte("<exif:DateTimeOriginal>"))
		if got, _, _ := bytes.Cut(after, []byte("<")); string(got) != want {
			t.Errorf("%s was taken on %q", name, got)
		}
	}
}

func TestCorrectedFilesAreNewer(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": small()}, ".",
		Options{Views: []string{"scan=rimm,date=scan", "day=srgb,date=1994", "raw=dng"}})
	for name, want := range map[string]int{
		"rimm/best/a.tif": 0, "scan/best/a.tif": 0, "day/best/a.png": 2, "raw/best/a.dng": 2,
	} {
		info, err := iofs.Stat(f, name)
		testenv.Check(t, err)
		if got := info.ModTime().Second(); got != want {
			t.Errorf("%s is from second %d, want %d", name, got, want)
		}
	}
}

func TestListingTheResolutionsUpToBaseOpensNoDisc(t *testing.T) {
	f, messages := mount(t, synth.Files{"a.pcd": small(), "broken.iso": make([]byte, 99999)}, ".", Options{})
	if got := names(t, f, "ycc/base"); got != "a.ycc broken" || messages.Len() > 0 {
		t.Errorf("it has %q, and the log has %q", got, messages)
	}
}

func TestHDRIsRefusedUnlessThereIsAGallery(t *testing.T) {
	encodings := []string{"hdr", "ycc"}
	if _, err := Open("", Options{Encodings: encodings}); !errors.Is(err, ErrOptions) {
		t.Errorf("without a gallery: %v", err)
	}
	f, _ := mount(t, synth.Files{"a.pcd": small()}, ".", Options{Encodings: encodings, HasGallery: true})
	if got := names(t, f, "."); got != "README.txt metadata original profiles ycc" {
		t.Errorf("with one, the tree has %s", got)
	}
}

func TestTheSizeCountsADiscOfACollectionAsFull(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": small(), "b.iso": synth.ISO(synth.Files{"A.PCD": small()})}, ".", Options{})
	if got, want := f.Size(), int64(len(small())+650<<20); got != want {
		t.Errorf("the size is %d, want %d", got, want)
	}
}

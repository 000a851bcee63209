package disc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pcdfs/internal/synth"
	"pcdfs/internal/testenv"
)

func checkOnlyDamaged(t *testing.T, v *Volume, damaged, cause string) {
	t.Helper()
	_, files := threeSessions()
	for name, want := range files {
		got, err := readFile(v, name)
		if name == damaged && (err == nil || !strings.Contains(err.Error(), cause)) || name != damaged && !bytes.Equal(got, want) {
			t.Errorf("%s: %v; want only %s to fail, with %q", name, err, damaged, cause)
		}
	}
}

func memoryFile(data []byte) *File {
	return &File{Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
}

func openBytes(data []byte) (*Volume, error) {
	l, _ := parseBare(memoryFile(data))
	return l.volume()
}

func TestBadSectors(t *testing.T) {
	const at = 100 * 2352
	for name, c := range map[string]struct {
		spoil func([]byte) []byte
		cause string
	}{
		"a flipped bit": {func(b []byte) []byte { b[at+500] ^= 1; return b }, "sector 100 fails its checksum"},
		"a wiped end":   {func(b []byte) []byte { clear(b[at+1500 : at+2352]); return b }, "sector 100 fails its checksum"},
		"zeros":         {func(b []byte) []byte { clear(b[at : at+2352]); return b }, "sector 100 was not read"},
		"dropped":       {func(b []byte) []byte { return slices.Delete(b, at, at+3*2352) }, "sector 100 is not in the image"},
		"another's":     {func(b []byte) []byte { copy(b[at:], b[at-2352:at]); return b }, "sector 100 was not read"},
	} {
		t.Run(name, func(t *testing.T) {
			image, _ := dump(2352, false)
			v, err := openBytes(c.spoil(image))
			testenv.Check(t, err)
			checkOnlyDamaged(t, v, synth.ImagePath(1), c.cause)
		})
	}
	t.Run("no EDC at all", func(t *testing.T) {
		image, _ := dump(2352, false)
		for at := 0; at < len(image); at += 2352 {
			clear(image[at+2072 : at+2352])
		}
		v, err := openBytes(image)
		testenv.Check(t, err)
		checkThreeSessions(t, v)
	})
	t.Run("a cut image", func(t *testing.T) {
		image, _ := dump(2048, true)
		v, err := openBytes(image[:len(image)-1000])
		testenv.Check(t, err)
		checkOnlyDamaged(t, v, "PHOTO_CD/INFO.PCD", "is not in the image")
	})
}

func TestALostLastSessionIsReported(t *testing.T) {
	for _, sector := range []int{16, 18} { // its descriptor, its root
		image, starts := dump(2352, false)
		clear(image[(starts[2]+sector)*2352:][:2352])
		v, err := openBytes(image)
		testenv.Check(t, err)
		if len(v.Files) != 5 || len(v.Problems) != 1 || !strings.Contains(v.Problems[0].Err.Error(), "without 2 later pictures") {
			t.Errorf("sector %d: %d files and %v", sector, len(v.Files), v.Problems)
		}
	}
}

type countingReader struct {
	io.ReaderAt
	calls int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.calls++
	return r.ReaderAt.ReadAt(p, offset)
}

func TestALongSearchReadsInRuns(t *testing.T) {
	sessions, _ := threeSessions()
	r := &countingReader{ReaderAt: bytes.NewReader(slices.Concat(sessions[0].Data, make([]byte, 40_000*2048), sessions[1].Data, sessions[2].Data))}
	l, _ := parseBare(&File{Size: r.ReaderAt.(*bytes.Reader).Size(), ReaderAt: r})
	v, err := l.volume()
	testenv.Check(t, err)
	if checkThreeSessions(t, v); r.calls > 14_000 {
		t.Errorf("%d reads", r.calls)
	}
}

func TestRefusals(t *testing.T) {
	sessions, _ := threeSessions()
	highSierra := make([]byte, 40*2048)
	copy(highSierra[16*2048+8:], "\x01CDROM")
	outside := testenv.Write(t, t.TempDir(), synth.Files{"secret.bin": sessions[0].Raw(2352)})
	for want, data := range map[string][]byte{
		"first track alone":      sessions[0].Raw(2352)[:21*2352],
		"cdrdao read-cd":         sessions[0].Data[:21*2048],
		"High Sierra":            highSierra,
		"unzip":                  []byte("PK\x03\x04rest"),
		"7z x":                   []byte("7z\xbc\xaf\x27\x1c"),
		"aaru image convert":     []byte("AARUFRMT"),
		"chdman copy":            append([]byte("MComprHD\x00\x00\x00\x6c\x00\x00\x00\x04"), make([]byte, 200)...),
		"no ISO 9660 directory":  make([]byte, 100_000),
		"only audio":             []byte("FILE a.wav WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n"),
		`line 3: "0:x:0" is not`: []byte("FILE a.bin BINARY\nTRACK 01 MODE2/2352\nINDEX 01 0:x:0\n"),
		"which is not beside it": []byte("FILE \"../secret.bin\" BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n"),
	} {
		testenv.Write(t, outside, synth.Files{"in/x.nrg": data})
		if _, _, err := Open(filepath.Join(outside, "in/x.nrg"), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func smallISO() []byte {
	return synth.ISO(synth.Files{synth.ImagePath(1): content(1, 3000), "ABCDEF/X.TXT": []byte("x")})
}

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
		image := smallISO()
		spoil(image[bytes.Index(image, []byte("ABCDEF"))-33:])
		if _, err := openBytes(image); err == nil || !strings.Contains(err.Error(), "directory is damaged") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTimeZonesWestOfGreenwich(t *testing.T) {
	v, err := openBytes(smallISO())
	testenv.Check(t, err)
	if got := v.Files[0].Value.ModTime; !got.Equal(time.Date(1994, 7, 16, 12, 0, 0, 0, time.UTC)) {
		t.Errorf("got %v", got)
	}
}

func TestAChangedFileIsNotRead(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": []byte("first")})
	v := open(t, dir)
	testenv.Write(t, dir, synth.Files{"a": []byte("another")})
	if _, err := readFile(v, "a"); !errors.Is(err, errChanged) {
		t.Errorf("got %v", err)
	}
}

// fakeDrive cannot read gaps or its bad sector, and counts the attempts.
type fakeDrive struct {
	image           []byte
	bad             int64
	reads, failures int
}

func (d *fakeDrive) contents() (tracks []Track, last int, ok bool) {
	sessions, _ := threeSessions()
	for i, s := range sessions {
		tracks = append(tracks, Track{Number: i + 1, First: s.First, Sectors: len(s.Data) / 2048})
	}
	return tracks, sessions[2].First, true
}

func (d *fakeDrive) ReadAt(p []byte, offset int64) (int, error) {
	d.reads++
	tracks, _, _ := d.contents()
	first, end := offset/2048, (offset+int64(len(p)))/2048
	inTrack := func(t Track) bool { return first >= int64(t.First) && end <= int64(t.First+t.Sectors) }
	if first <= d.bad && d.bad < end || !slices.ContainsFunc(tracks, inTrack) {
		d.failures++
		return 0, errors.New("medium error")
	}
	return copy(p, d.image[offset:]), nil
}

func TestFakeDrive(t *testing.T) {
	image, _ := dump(2048, true)
	d := &fakeDrive{image: image, bad: -1}
	v, err := driveVolume(d, int64(len(image)), make([]byte, runSectors*2048))
	testenv.Check(t, err)
	if checkThreeSessions(t, v); d.reads > 150 {
		t.Errorf("%d reads for 1,200 sectors, want long runs", d.reads)
	}

	d = &fakeDrive{image: image, bad: 100}
	v, err = driveVolume(d, int64(len(image)), make([]byte, runSectors*2048))
	testenv.Check(t, err)
	checkOnlyDamaged(t, v, synth.ImagePath(1), "sector 100 cannot be read: medium error")
	before := d.failures
	if _, err := readFile(v, synth.ImagePath(1)); err == nil || d.failures > before {
		t.Errorf("the bad sector was tried %d more times (%v)", d.failures-before, err)
	}
}

func TestLoopDevice(t *testing.T) {
	testenv.Tools(t, "losetup")
	image, _ := dump(2048, true)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.iso": image})
	out, err := exec.Command("losetup", "--find", "--show", "--read-only", "--sector-size", "2048", filepath.Join(dir, "disc.iso")).Output()
	if err != nil {
		testenv.Missing(t, "a loop device")
	}
	device := strings.TrimSpace(string(out))
	t.Cleanup(func() { testenv.Run(t, "", "losetup", "--detach", device) })
	checkThreeSessions(t, open(t, device))
}

func TestFolderLinks(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/a.pcd": []byte("a"), "secret": []byte("s")})
	for link, target := range map[string]string{"b.pcd": "a.pcd", "c.pcd": "../secret", "loop": "."} {
		if err := os.Symlink(target, filepath.Join(dir, "in", link)); err != nil {
			testenv.Missing(t, "symbolic links")
		}
	}
	if v := open(t, dir, "in"); len(v.Files) != 2 || len(v.Problems) != 2 || v.Problems[0].Path != "c.pcd" {
		t.Errorf("files %v, problems %v", v.Files, v.Problems)
	}
}

// exercise reads a little of everything that a parser accepted.
func exercise(t *testing.T, l *layout, err error) {
	if err != nil {
		return
	}
	v, err := l.volume()
	for i := 0; err == nil && i < len(v.Files); i++ {
		if name := v.Files[i].Path; !filepath.IsLocal(name) {
			t.Errorf("%q leads outside", name)
		}
		_, _ = io.CopyN(io.Discard, io.NewSectionReader(v.Files[i].Value, 0, v.Files[i].Value.Size), 10_000)
	}
}

func FuzzImage(f *testing.F) {
	session := synth.Session{Data: smallISO()}
	for _, size := range []int{2048, 2352} {
		f.Add(size == 2352, uint32(18*size+100), []byte{255, 0, 0, 19})
		f.Add(size == 2352, uint32(16*size+156), []byte{0})
	}
	images := map[bool][]byte{false: session.Data, true: session.Raw(2352)}
	f.Fuzz(func(t *testing.T, raw bool, at uint32, patch []byte) {
		image := slices.Clone(images[raw])
		copy(image[16*2048+int(at)%(len(image)-16*2048):], patch)
		l, err := parseBare(memoryFile(image))
		exercise(t, l, err)
	})
}

func FuzzSheet(f *testing.F) {
	for _, sheet := range [][]byte{trackFiles(2352)["disc.cue"], cdrdao("MODE2_RAW", 2352)["disc.toc"], cloneCD()["disc.ccd"], alcohol(2352)["disc.mds"]} {
		f.Add(sheet)
	}
	file := memoryFile(synth.Session{Data: smallISO()}.Raw(2352))
	f.Fuzz(func(t *testing.T, data []byte) {
		if parse := sheetParser(memoryFile(data), data); parse != nil {
			s := &sheet{data: data, find: func(string) *File { return file }}
			err := s.parse(parse)
			exercise(t, &s.layout, err)
		}
	})
}

func FuzzNRG(f *testing.F) {
	for _, image := range [][]byte{nero(2048, 0, false), nero(2048, 0, true)} {
		at, _ := nrgIndex(memoryFile(image))
		f.Add(image[at : len(image)-12])
	}
	iso := smallISO()
	f.Fuzz(func(t *testing.T, chunks []byte) {
		l, err := parseNRG(memoryFile(binary.BigEndian.AppendUint64(slices.Concat(iso, chunks, []byte("NER5")), uint64(len(iso)))))
		exercise(t, l, err)
	})
}

// The files in testdata are smallISO as raw sectors, packed by chdman 0.289 with
// `createcd -c CODEC`. Versions that distributions ship may lack zstd.
var packedCodecs = []string{"cdzl", "cdlz", "cdfl", "cdzs", "zstd"}

func TestStoredCHDs(t *testing.T) {
	for _, codec := range packedCodecs {
		checkFiles(t, open(t, "testdata", codec+".chd"), synth.Files{synth.ImagePath(1): content(1, 3000)})
	}
}

func FuzzCHD(f *testing.F) {
	for _, codec := range packedCodecs {
		f.Add(testenv.Read(f, "testdata", codec+".chd"))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := parseCHD(memoryFile(data))
		exercise(t, l, err)
	})
}

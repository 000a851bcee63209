package disc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"pcdfs/internal/synth"
	"pcdfs/internal/testenv"
)

// content has a picture's signature, and compresses a little.
func content(seed uint64, size int) []byte {
	r, b := rand.New(rand.NewPCG(seed, 1)), make([]byte, size)
	for i := range b {
		b[i] = byte(1 + r.IntN(40))
	}
	copy(b[2048:], "PCD_IPI")
	return b
}

// threeSessions returns a disc and all its files.
var threeSessions = sync.OnceValues(func() ([]synth.Session, synth.Files) {
	var d synth.Disc
	all := synth.Files{}
	for n := range 3 {
		files := synth.Files{
			"PHOTO_CD/INFO.PCD":      synth.Info("7", 2*n+2),
			synth.ImagePath(2*n + 1): content(uint64(n), 700_001), synth.ImagePath(2*n + 2): content(uint64(n+9), 90_000),
		}
		d.Add(files)
		maps.Copy(all, files)
	}
	return d.Sessions, all
})

// dump joins the sessions, with the gaps as zeros or left out.
func dump(size int, gaps bool) (image []byte, starts []int) {
	image = make([]byte, 0, map[bool]int{true: 20_000}[gaps]*size)
	sessions, _ := threeSessions()
	for _, s := range sessions {
		if gaps {
			image = append(image, make([]byte, s.First*size-len(image))...)
		}
		starts, image = append(starts, len(image)/size), append(image, s.Raw(size)...)
	}
	return image, starts
}

func msf(n int) string { return fmt.Sprintf("%02d:%02d:%02d", n/75/60, n/75%60, n%75) }

func cue(size int, starts []int, extra string) []byte {
	sheet := "REM a comment\nFILE \"disc.bin\" BINARY\n"
	for i, start := range starts {
		sheet += fmt.Sprintf("  TRACK %02d MODE%d/%d\n%s    INDEX 01 %s\n", i+1, min(size-2047, 2), size, strings.Repeat(extra, min(i, 1)), msf(start))
	}
	return []byte(sheet)
}

func trackFiles(size int) synth.Files {
	sessions, _ := threeSessions()
	files, sheet := synth.Files{"audio.bin": bytes.Repeat([]byte{1, 2, 3}, 784*300)}, ""
	for i, s := range sessions {
		files[fmt.Sprintf("disc (%d).bin", i+1)] = s.Raw(size)
		sheet += fmt.Sprintf("FILE \"disc (%d).bin\" BINARY\nTRACK %d MODE2/%d\nINDEX 01 00:00:00\n", i+1, i+1+min(i, 1), size)
		if i == 0 {
			sheet += "FILE audio.bin BINARY\nTRACK 2 AUDIO\nINDEX 00 00:00:00\nINDEX 01 00:02:00\n"
		}
	}
	files["disc.cue"] = []byte(sheet)
	return files
}

func cloneCD() synth.Files {
	sessions, _ := threeSessions()
	image, _ := dump(2352, false)
	sheet := "[CloneCD]\r\nVersion=3\r\n"
	for i, s := range sessions {
		sheet += fmt.Sprintf("[Entry %d]\r\nSession=%d\r\nPoint=0x%02x\r\nControl=0x04\r\nPLBA=%d\r\n", i, i+1, i+1, s.First)
	}
	return synth.Files{"disc.ccd": []byte(sheet), "disc.img": image}
}

func alcohol(size int) synth.Files {
	sessions, _ := threeSessions()
	image, starts := dump(size, false)
	le, sheet := binary.LittleEndian, make([]byte, 88+3*24+3*160)
	copy(sheet, mdsSignature+"\x01\x03\x00\x00\x03")
	sheet[0x50] = 88
	for i, s := range sessions {
		session, at := sheet[88+24*i:], 88+3*24+160*i
		session[10] = 2
		le.PutUint32(session[20:], uint32(at))
		track := sheet[at+80:]
		sheet[at+4], track[0], track[4], track[1] = 0xA0, 0xEC, byte(i+1), byte(8*(size/2448))
		le.PutUint16(track[16:], uint16(size))
		le.PutUint32(track[36:], uint32(s.First))
		le.PutUint64(track[40:], uint64(starts[i]*size))
	}
	return synth.Files{"disc.mds": sheet, "disc.mdf": image}
}

func nero(size int, mode byte, atOnce bool) []byte {
	image, starts := dump(size, false)
	be, end := binary.BigEndian, len(image)
	starts = append(starts, end/size)
	for i := range 3 {
		from, to := uint64(starts[i]*size), uint64(starts[i+1]*size)
		id, body := "ETN2", append(be.AppendUint32(be.AppendUint32(be.AppendUint64(be.AppendUint64(nil, from), to-from), uint32(mode)), uint32(starts[i])), make([]byte, 8)...)
		if atOnce {
			id, body = "DAOX", append(be.AppendUint16(make([]byte, 22+12), uint16(size)), mode, 0, 0, 1)
			body = be.AppendUint64(be.AppendUint64(be.AppendUint64(body, from), from), to)
		}
		image = append(be.AppendUint32(append(image, id...), uint32(len(body))), body...)
	}
	return be.AppendUint64(append(image, "END!\x00\x00\x00\x00NER5"...), uint64(end))
}

func cdrdao(mode string, size int) synth.Files {
	image, starts := dump(size, false)
	starts = append(starts, len(image)/size)
	sheet := "CD_ROM_XA\n"
	for i := range 3 {
		sheet += fmt.Sprintf("\n// Track %d\nTRACK %s\nNO COPY\n", i+1, mode)
		sheet += []string{"", "ZERO " + mode + " 00:02:00\n"}[min(i, 1)]
		sheet += fmt.Sprintf("DATAFILE \"disc.bin\" %s %s // length\n", []string{"", "", fmt.Sprint("#", starts[2]*size)}[i], msf(starts[i+1]-starts[i]))
	}
	return synth.Files{"disc.toc": []byte(sheet), "disc.bin": image}
}

func open(t *testing.T, path ...string) *Volume {
	t.Helper()
	v, closer, err := Open(filepath.Join(path...), "")
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, closer.Close()) })
	return v
}

func readFile(v *Volume, name string) ([]byte, error) {
	f, ok := v.Files.Find(name)
	if !ok {
		return nil, fs.ErrNotExist
	}
	return io.ReadAll(io.NewSectionReader(f, 0, f.Size))
}

func checkFiles(t *testing.T, v *Volume, want synth.Files) {
	t.Helper()
	for name, data := range want {
		if got, err := readFile(v, name); !bytes.Equal(got, data) {
			t.Errorf("%s differs (%v)", name, err)
		}
	}
	if len(v.Problems) > 0 {
		t.Errorf("problems: %v", v.Problems)
	}
}

func checkThreeSessions(t *testing.T, v *Volume) {
	t.Helper()
	_, want := threeSessions()
	if checkFiles(t, v, want); v.Info.Sessions != 3 || len(v.Files) != len(want) {
		t.Errorf("%d sessions and %d files, want 3 and %d", v.Info.Sessions, len(v.Files), len(want))
	}
}

func TestContainers(t *testing.T) {
	type source struct {
		name  string
		files func() synth.Files
	}
	sources := map[string]source{
		"CloneCD":           {"disc.ccd", cloneCD},
		"MDS/2352":          {"disc.mds", func() synth.Files { return alcohol(2352) }},
		"MDS/2448":          {"disc.mdf", func() synth.Files { return alcohol(2448) }},
		"MDS/2048":          {"disc.mds", func() synth.Files { return alcohol(2048) }},
		"NRG/tracks":        {"disc", func() synth.Files { return synth.Files{"disc": nero(2336, 3, false)} }},
		"NRG/at once":       {"disc", func() synth.Files { return synth.Files{"disc": nero(2352, 6, true)} }},
		"TOC/raw":           {"disc.toc", func() synth.Files { return cdrdao("MODE2_RAW", 2352) }},
		"TOC/form mix":      {"disc.toc", func() synth.Files { return cdrdao("MODE2_FORM_MIX", 2336) }},
		"one track of many": {"disc (2).bin", func() synth.Files { return trackFiles(2352) }},
	}
	for _, size := range []int{2048, 2336, 2352, 2448} {
		sources[fmt.Sprint("a file a track/", size)] = source{"disc.cue", func() synth.Files { return trackFiles(size) }}
		for _, gaps := range []bool{true, false} {
			sources[fmt.Sprint("bare/", size, "/gaps ", gaps)] = source{"disc.dat", func() synth.Files {
				image, _ := dump(size, gaps)
				return synth.Files{"disc.dat": image}
			}}
			for label, extra := range map[string]string{"plain": "", "short pregap": "PREGAP 00:02:00\n", "long pregap": "PREGAP 09:00:00\n"} {
				sources[fmt.Sprint("cue/", size, "/gaps ", gaps, "/", label)] = source{"disc.cue", func() synth.Files {
					image, starts := dump(size, gaps)
					return synth.Files{"disc.bin": image, "disc.cue": cue(size, starts, extra)}
				}}
			}
		}
	}
	for name, s := range sources {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), s.files())
			v := open(t, dir, s.name)
			checkThreeSessions(t, v)
			sessions, _ := threeSessions()
			if last := v.Info.Tracks[len(v.Info.Tracks)-1]; len(v.Info.Tracks) > 1 && (last.Session != 3 || last.First != sessions[2].First) {
				t.Errorf("the last track is %+v, want session 3 at %d", last, sessions[2].First)
			}
			if folder := open(t, dir); len(folder.Discs) != 1 || len(folder.Files) != 0 {
				t.Errorf("its folder has %d discs and %d files, want one disc", len(folder.Discs), len(folder.Files))
			}
		})
	}
}

func TestPregapsBetweenTracks(t *testing.T) {
	const size = 400 * 2048
	d, want := synth.Disc{Pregap: 150}, synth.Files{}
	for n := range 2 {
		files := synth.Files{synth.ImagePath(2*n + 1): content(uint64(n), size), synth.ImagePath(2*n + 2): content(uint64(n+5), size)}
		d.Add(files)
		maps.Copy(want, files)
	}
	for _, sector := range []int{2048, 2336, 2352} {
		for _, stored := range []int{0, 150, 225} {
			var image []byte
			for _, s := range d.Sessions {
				raw := s.Raw(sector)
				first := len(raw) - 2*550*sector
				image = append(image, raw[:first]...)
				for _, track := range []int{first, first + 550*sector} {
					image = slices.Concat(image, make([]byte, stored*sector), raw[track+150*sector:][:400*sector])
				}
			}
			v, err := openBytes(image)
			testenv.Check(t, err)
			t.Run(fmt.Sprint(sector, "/", stored), func(t *testing.T) { checkFiles(t, v, want) })
		}
	}
}

func TestCueSheetsAsPeopleSaveThem(t *testing.T) {
	image, starts := dump(2352, false)
	clean := strings.Replace(string(cue(2352, starts, "")), "disc.bin", "Été 94.bin", 1)
	encoded := func(data []byte, err error) string {
		testenv.Check(t, err)
		return string(data)
	}
	dir := testenv.Write(t, t.TempDir(), synth.Files{"Été 94.bin": image})
	for name, sheet := range map[string]string{
		"CRLF":           strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":             strings.ReplaceAll(clean, "\n", "\r"),
		"BOM":            "\ufeff" + strings.TrimPrefix(clean, "REM a comment\n"),
		"UTF-16LE":       encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(clean))),
		"UTF-16BE, bare": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(clean))),
		"Windows-1252":   encoded(charmap.Windows1252.NewEncoder().Bytes([]byte(clean))),
		"lower case":     strings.ToLower(clean),
		"upper case":     strings.ToUpper(clean),
		"decomposed":     strings.ReplaceAll(clean, "é", "e\u0301"),
		"unquoted":       strings.ReplaceAll(clean, `"`, ""),
		"Windows path":   strings.Replace(clean, `"`, `"C:\Users\Me\My Rips\`, 1),
		"Unix path":      strings.Replace(clean, `"`, `"/home/me/../`, 1),
		"tabs":           strings.ReplaceAll(clean, " 0", "\t0"),
		"wrong mode":     strings.ReplaceAll(clean, "MODE2/2352", "MODE1/2048"),
		"wrong index":    strings.Replace(clean, msf(starts[1]), "00:01:07", 1),
	} {
		t.Run(name, func(t *testing.T) {
			checkThreeSessions(t, open(t, testenv.Write(t, dir, synth.Files{"sheet.txt": []byte(sheet)}), "sheet.txt"))
		})
	}
}

func TestCHD(t *testing.T) {
	for _, c := range []struct {
		size   int
		codecs string
	}{{2352, "cdzl"}, {2352, "cdlz"}, {2352, "cdfl"}, {2352, "none"}, {2352, "zlib"}, {2352, "lzma"}, {2352, "flac"}, {2336, "cdlz,cdzl,cdfl"}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), trackFiles(c.size))
			testenv.Run(t, dir, "chdman", "createcd", "-i", "disc.cue", "-o", "packed", "-c", c.codecs)
			v := open(t, dir, "packed")
			if checkThreeSessions(t, v); len(v.Info.Tracks) != 4 || !v.Info.Tracks[1].Audio {
				t.Errorf("tracks: %+v", v.Info.Tracks)
			}
		})
	}
	t.Run("stored gaps, and a bad hunk", func(t *testing.T) {
		image, starts := dump(2352, true)
		dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.bin": image, "disc.cue": cue(2352, starts, "")})
		testenv.Run(t, dir, "chdman", "createcd", "-i", "disc.cue", "-o", "disc.chd", "-c", "cdzl")
		checkThreeSessions(t, open(t, dir, "disc.chd"))
		packed := testenv.Read(t, dir, "disc.chd")
		packed[200_000] ^= 1
		v := open(t, testenv.Write(t, dir, synth.Files{"bad.chd": packed}), "bad.chd")
		checkOnlyDamaged(t, v, synth.ImagePath(1), "CHD hunk")
	})
}

func TestGenisoimageSessions(t *testing.T) {
	first, second := synth.Files{synth.ImagePath(1): content(1, 99_999)}, synth.Files{synth.ImagePath(2): content(2, 77_777)}
	dir := t.TempDir()
	testenv.Run(t, dir, "genisoimage", "-XA", "-R", "-J", "-sysid", "CD-RTOS CD-BRIDGE", "-o", "1.iso", testenv.Write(t, t.TempDir(), first))
	one := testenv.Read(t, dir, "1.iso")
	start := len(one)/2048 + 11400
	testenv.Run(t, dir, "genisoimage", "-XA", "-R", "-C", fmt.Sprint("0,", start), "-M", "1.iso", "-o", "2.iso", testenv.Write(t, t.TempDir(), second))
	maps.Copy(first, second)
	for _, gap := range []int{11400, 0, 150} {
		v := open(t, testenv.Write(t, dir, synth.Files{"all.iso": slices.Concat(one, make([]byte, gap*2048), testenv.Read(t, dir, "2.iso"))}), "all.iso")
		if checkFiles(t, v, first); v.Info.Sessions != 2 {
			t.Errorf("with a gap of %d: %d sessions", gap, v.Info.Sessions)
		}
		testenv.Check(t, fstest.TestFS(v.Sub(""), synth.ImagePath(2)))
	}
}

// vcdimager writes real XA sectors, so this checks our EDC and, through the
// checksums of CHD hunks, our ECC against another's code.
func TestVCDImager(t *testing.T) {
	picture := content(3, 300_000)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": picture})
	testenv.Run(t, dir, "ffmpeg", "-f", "lavfi", "-i", "testsrc=d=1", "-f", "lavfi", "-i", "sine=d=1", "-target", "pal-vcd", "v.mpg")
	for _, flags := range [][]string{{"--sector-2336"}, nil} {
		testenv.Run(t, dir, "vcdimager", append(flags, "--add-dir=PHOTO_CD", "--add-dir=PHOTO_CD/IMAGES", "--add-file=a,"+synth.ImagePath(1), "v.mpg")...)
		v := open(t, dir, "videocd.cue")
		checkFiles(t, v, synth.Files{synth.ImagePath(1): picture})
		if _, err := readFile(v, "MPEGAV/AVSEQ01.DAT"); err != nil {
			t.Errorf("Form 2: %v", err)
		}
	}
	testenv.Run(t, dir, "chdman", "createcd", "-i", "videocd.cue", "-o", "v.chd")
	checkFiles(t, open(t, dir, "v.chd"), synth.Files{synth.ImagePath(1): picture})
}

func TestRealNeroImage(t *testing.T) {
	v, listing := open(t, testenv.Corpus(t, "real/videocd.nrg")), string(testenv.Read(t, testenv.Corpus(t, "real/videocd-listing.txt")))
	var dir string
	var want, got []string
	for line := range strings.Lines(listing) {
		if m := regexp.MustCompile(`^/(\S*):`).FindStringSubmatch(line); m != nil {
			dir = m[1]
		} else if m := regexp.MustCompile(`^  -.*LSN +(\d+)\].* (\d+)\)? (Jul .*)  (\S+)`).FindStringSubmatch(line); m != nil {
			want = append(want, strings.Join([]string{dir + strings.ToUpper(m[4]), m[1], m[2], m[3]}, " "))
		} else if m := regexp.MustCompile(`^ +(\d): \S+  (\d+) XA`).FindStringSubmatch(line); m != nil {
			n, _ := strconv.Atoi(m[1])
			if first := fmt.Sprintf("%06d", v.Info.Tracks[n-1].First); first != m[2] {
				t.Errorf("track %d starts at %s, want %s", n, first, m[2])
			}
		}
	}
	for _, item := range v.Files {
		_, offset, _ := item.Value.ReaderAt.(*io.SectionReader).Outer()
		got = append(got, fmt.Sprint(item.Path, " ", offset/2048, " ", item.Value.Size, " ", item.Value.ModTime.Format("Jan 2 2006 15:04:05")))
		if _, err := readFile(v, item.Path); err != nil {
			t.Error(err)
		}
	}
	if len(want) != 14 || !slices.Equal(got, want) || v.Info.Label != "SVIDEOCD" || len(v.Info.Tracks) != 5 {
		t.Errorf("got %+v with\n%s\nwant\n%s", v.Info, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

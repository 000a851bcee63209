package container_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

// expectThreeSessions checks that a file in dir opens as the disc disctest.ThreeSessions, and that all the files in dir
// count as that one disc.
func expectThreeSessions(t *testing.T, dir, name string) {
	t.Helper()
	v := disctest.Open(t, dir, name)
	disctest.CheckThreeSessions(t, v)
	sessions, _ := disctest.ThreeSessions()
	last := v.Info.Tracks[len(v.Info.Tracks)-1]
	if listsTracks := len(v.Info.Tracks) > 1; listsTracks && (last.Session != 3 || last.First != sessions[2].First) {
		t.Errorf("the last track is %+v, want session 3 at %d", last, sessions[2].First)
	}
	if folder := disctest.Open(t, dir); len(folder.Discs) != 1 || len(folder.Files) != 0 {
		t.Errorf("its folder has %d discs and %d files, want one disc", len(folder.Discs), len(folder.Files))
	}
}

func TestContainers(t *testing.T) {
	const neroMode2, neroRaw = 3, 6
	iso, _ := disctest.Dump(2048)
	for name, c := range map[string]struct {
		open  string
		files synth.Files
	}{
		"CloneCD":                    {"disc.ccd", disctest.CloneCD()},
		"MDS, raw":                   {"disc.mds", disctest.Alcohol(2352)},
		"MDS, with subchannels":      {"disc.mdf", disctest.Alcohol(2448)},
		"MDS, data only":             {"disc.mds", disctest.Alcohol(2048)},
		"NRG, track at once":         {"disc", synth.Files{"disc": disctest.Nero(2336, neroMode2, disctest.TrackAtOnce)}},
		"NRG, disc at once":          {"disc", synth.Files{"disc": disctest.Nero(2352, neroRaw, disctest.DiscAtOnce)}},
		"TOC, raw":                   {"disc.toc", disctest.Cdrdao("MODE2_RAW", 2352)},
		"TOC, Mode 2":                {"disc.toc", disctest.Cdrdao("MODE2_FORM_MIX", 2336)},
		"a file a track, data only":  {"disc.cue", disctest.TrackFiles(2048)},
		"a file a track, Mode 2":     {"disc.cue", disctest.TrackFiles(2336)},
		"a file a track, subchannel": {"disc.cue", disctest.TrackFiles(2448)},
		"one raw track of many":      {"disc (2).bin", disctest.TrackFiles(2352)},
		"an image cut in two":        {"d.iso.001", synth.Files{"d.iso.001": iso[:99_999], "d.iso.002": iso[99_999:]}},
	} {
		t.Run(name, func(t *testing.T) { expectThreeSessions(t, testenv.Write(t, t.TempDir(), c.files), c.open) })
	}
}

// writeSessions writes each session of disctest.ThreeSessions to a file, starting at the given sector. What lies
// between them takes no room on most file systems.
func writeSessions(t *testing.T, name string, size int, starts []int) {
	t.Helper()
	file, err := os.Create(name)
	testenv.Check(t, err)
	sessions, _ := disctest.ThreeSessions()
	for i, s := range sessions {
		_, err := file.WriteAt(s.Raw(size), int64(starts[i]*size))
		testenv.Check(t, err)
	}
	testenv.Check(t, file.Close())
}

func TestAllSessionsInOneFile(t *testing.T) {
	sessions, _ := disctest.ThreeSessions()
	_, backToBack := disctest.Dump(2048)
	atAddresses := []int{sessions[0].First, sessions[1].First, sessions[2].First}
	for gaps, starts := range map[string][]int{"left out": backToBack, "stored": atAddresses} {
		for _, size := range []int{2048, 2336, 2352, 2448} {
			t.Run(fmt.Sprintf("gaps %s/%d bytes a sector", gaps, size), func(t *testing.T) {
				dir := t.TempDir()
				writeSessions(t, filepath.Join(dir, "disc.dat"), size, starts)
				t.Run("no sheet", func(t *testing.T) { expectThreeSessions(t, dir, "disc.dat") })
				testenv.Check(t, os.Rename(filepath.Join(dir, "disc.dat"), filepath.Join(dir, "disc.bin")))
				for name, line := range map[string]string{
					"a plain sheet": "", "a short PREGAP": "PREGAP 00:02:00\n", "a long PREGAP": "PREGAP 09:00:00\n",
				} {
					testenv.Write(t, dir, synth.Files{"disc.cue": disctest.Cue(size, starts, line)})
					t.Run(name, func(t *testing.T) { expectThreeSessions(t, dir, "disc.cue") })
				}
			})
		}
	}
}

func TestCueSheetsAsPeopleSaveThem(t *testing.T) {
	image, starts := disctest.Dump(2352)
	clean := strings.Replace(string(disctest.Cue(2352, starts, "")), "disc.bin", "Été 94.bin", 1)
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
		"wrong index":    strings.Replace(clean, disctest.Time(starts[1]), "00:01:07", 1),
	} {
		t.Run(name, func(t *testing.T) {
			disctest.CheckThreeSessions(t,
				disctest.Open(t, testenv.Write(t, dir, synth.Files{"sheet.txt": []byte(sheet)}), "sheet.txt"))
		})
	}
}

// vcdimager writes real XA sectors, so this checks our EDC and, through the
// checksums of CHD hunks, our ECC against another's code.
func TestVCDImager(t *testing.T) {
	t.Parallel()
	picture := disctest.Content(3, 300_000)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": picture})
	testenv.WriteVideo(t, dir)
	for _, flags := range [][]string{{"--sector-2336"}, nil} {
		testenv.Run(t, dir, "vcdimager",
			append(flags, "--add-dir=PHOTO_CD", "--add-dir=PHOTO_CD/IMAGES", "--add-file=a,"+synth.ImagePath(1), "v.mpg")...)
		v := disctest.Open(t, dir, "videocd.cue")
		disctest.CheckFiles(t, v, synth.Files{synth.ImagePath(1): picture})
		if _, err := disctest.ReadFile(v, "MPEGAV/AVSEQ01.DAT"); err != nil {
			t.Errorf("Form 2: %v", err)
		}
	}
	testenv.Run(t, dir, "chdman", "createcd", "-i", "videocd.cue", "-o", "v.chd")
	disctest.CheckFiles(t, disctest.Open(t, dir, "v.chd"), synth.Files{synth.ImagePath(1): picture})
}

// The listing is cd-info's account of the same image.
func TestRealNeroImage(t *testing.T) {
	v := disctest.Open(t, testenv.Corpus(t, "real/videocd.nrg"))
	listing := string(testenv.Read(t, testenv.Corpus(t, "real/videocd-listing.txt")))
	var (
		folderLine = regexp.MustCompile(`^/(\S*):`)
		fileLine   = regexp.MustCompile(`^  -.*LSN +(\d+)\].* (\d+)\)? (Jul .*)  (\S+)`) // address, size, time, name
		trackLine  = regexp.MustCompile(`^ +(\d): \S+  (\d+) XA`)                        // number, address
	)
	var dir string
	var want, got []string
	for line := range strings.Lines(listing) {
		if m := folderLine.FindStringSubmatch(line); m != nil {
			dir = m[1]
		} else if m := fileLine.FindStringSubmatch(line); m != nil {
			want = append(want, strings.Join([]string{dir + strings.ToUpper(m[4]), m[1], m[2], m[3]}, " "))
		} else if m := trackLine.FindStringSubmatch(line); m != nil {
			n, _ := strconv.Atoi(m[1])
			if first := fmt.Sprintf("%06d", v.Info.Tracks[n-1].First); first != m[2] {
				t.Errorf("track %d starts at %s, want %s", n, first, m[2])
			}
		}
	}
	for _, item := range v.Files {
		got = append(got, fmt.Sprint(item.Path, " ", item.Value.Sectors.First(), " ", item.Value.Size, " ",
			item.Value.ModTime.Format("Jan 2 2006 15:04:05")))
		if _, err := disctest.ReadFile(v, item.Path); err != nil {
			t.Error(err)
		}
	}
	if len(want) != 14 || !slices.Equal(got, want) || v.Info.Label != "SVIDEOCD" || len(v.Info.Tracks) != 5 {
		t.Errorf("got %+v with\n%s\nwant\n%s", v.Info, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestRefusalsSayWhatTheFileIs(t *testing.T) {
	sessions, _ := disctest.ThreeSessions()
	first, second := sessions[0].Raw(2352), sessions[1].Raw(2352)
	zerosWith := func(size, at int, signature string) []byte {
		b := make([]byte, size)
		copy(b[at:], signature)
		return b
	}
	cue := func(file, track, time string) []byte {
		return fmt.Appendf(nil, "FILE %s\nTRACK 01 %s\nINDEX 01 %s\n", file, track, time)
	}
	dir := testenv.Write(t, t.TempDir(), synth.Files{"outside.bin": first})
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"only the directory, raw": {first[:21*2352], "first track alone"},
		"only the directory":      {sessions[0].Data[:21*2048], "all its sessions"},
		"only later pictures":     {second[30*2352:], "later track"},
		"zeros":                   {make([]byte, 100_000), "no ISO 9660 directory"},
		"High Sierra":             {zerosWith(40*2048, 16*2048+8, "\x01CDROM"), "High Sierra"},
		"DMG":                     {zerosWith(1412, 900, "koly"), ".dmg"},
		"HFS":                     {zerosWith(5120, 1024, "H+"), "HFS alone"},
		"UDF":                     {zerosWith(18*2048, 16*2048+1, "BEA01"), "UDF alone"},
		"gzip":                    {[]byte("\x1f\x8b\x08rest"), "gunzip"},
		"Aaru":                    {[]byte("AARUFRMT"), "aaru image convert"},
		"CHD version 4":           {zerosWith(216, 0, "MComprHD\x00\x00\x00\x6c\x00\x00\x00\x04"), "chdman copy"},
		"an audio CD":             {cue("a.wav WAVE", "AUDIO", "00:00:00"), "only audio"},
		"a bad time in a sheet":   {cue("a.bin BINARY", "MODE2/2352", "0:x:0"), `line 3: "0:x:0" is not`},
		"a file outside":          {cue(`"../outside.bin" BINARY`, "MODE2/2352", "00:00:00"), "which is not beside it"},
		"a TOC with no file name": {[]byte("TRACK MODE1\nDATAFILE\n"), "line 2: DATAFILE has nothing after it"},
		"a TOC in the wrong order": {
			[]byte("DATAFILE \"a.bin\"\nTRACK MODE1\n"), "line 1: DATAFILE comes before any TRACK",
		},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Write(t, dir, synth.Files{"in/x.nrg": c.data})
			if _, err := disctest.Try(t, dir, "in/x.nrg"); err == nil || !strings.Contains(fault.Explain(err), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

// The files in testdata are disctest.SmallISO as raw sectors, packed by chdman 0.289 with
// `createcd -c CODEC`. Versions that distributions ship may lack zstd.
var packedCodecs = []string{"cdzl", "cdlz", "cdfl", "cdzs", "zstd"}

func TestStoredCHDs(t *testing.T) {
	for _, codec := range packedCodecs {
		t.Run(codec, func(t *testing.T) {
			v := disctest.Open(t, "testdata", codec+".chd")
			disctest.CheckFiles(t, v, synth.Files{synth.ImagePath(1): disctest.Content(1, 3000)})
		})
	}
}

func TestAnAbsentPartOfAnImageCostsOnlyWhatIsInIt(t *testing.T) {
	const partSize = 200_000
	image, _ := disctest.Dump(2048)
	files := synth.Files{}
	for part := range slices.Chunk(image, partSize) {
		files[fmt.Sprintf("d.iso.%03d", len(files)+1)] = part
	}
	delete(files, "d.iso.002")
	v := disctest.Open(t, testenv.Write(t, t.TempDir(), files), "d.iso.001")
	disctest.CheckOnlyDamaged(t, v, synth.ImagePath(1), "is in the part d.iso.002, which is not there")
}

func TestAnEmptyImageIsCalledThat(t *testing.T) {
	_, err := disctest.Try(t, testenv.Write(t, t.TempDir(), synth.Files{"d.iso": nil}), "d.iso")
	if fault.CauseOf(err) != fault.FileCutShort {
		t.Errorf("got %v", err)
	}
}

package container_test

import (
	"fmt"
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

func TestContainers(t *testing.T) {
	type source struct {
		name  string
		files func() synth.Files
	}
	sources := map[string]source{
		"CloneCD":           {"disc.ccd", disctest.CloneCD},
		"MDS/2352":          {"disc.mds", func() synth.Files { return disctest.Alcohol(2352) }},
		"MDS/2448":          {"disc.mdf", func() synth.Files { return disctest.Alcohol(2448) }},
		"MDS/2048":          {"disc.mds", func() synth.Files { return disctest.Alcohol(2048) }},
		"NRG/tracks":        {"disc", func() synth.Files { return synth.Files{"disc": disctest.Nero(2336, 3, false)} }},
		"NRG/at once":       {"disc", func() synth.Files { return synth.Files{"disc": disctest.Nero(2352, 6, true)} }},
		"TOC/raw":           {"disc.toc", func() synth.Files { return disctest.Cdrdao("MODE2_RAW", 2352) }},
		"TOC/form mix":      {"disc.toc", func() synth.Files { return disctest.Cdrdao("MODE2_FORM_MIX", 2336) }},
		"one track of many": {"disc (2).bin", func() synth.Files { return disctest.TrackFiles(2352) }},
	}
	for _, size := range []int{2048, 2336, 2352, 2448} {
		sources[fmt.Sprint("a file a track/", size)] = source{
			"disc.cue",
			func() synth.Files { return disctest.TrackFiles(size) },
		}
		for _, gaps := range []bool{true, false} {
			sources[fmt.Sprint("bare/", size, "/gaps ", gaps)] = source{"disc.dat", func() synth.Files {
				image, _ := disctest.Dump(size, gaps)
				return synth.Files{"disc.dat": image}
			}}
			for label, extra := range map[string]string{
				"plain": "", "short pregap": "PREGAP 00:02:00\n", "long pregap": "PREGAP 09:00:00\n",
			} {
				sources[fmt.Sprint("cue/", size, "/gaps ", gaps, "/", label)] = source{"disc.cue", func() synth.Files {
					image, starts := disctest.Dump(size, gaps)
					return synth.Files{"disc.bin": image, "disc.cue": disctest.Cue(size, starts, extra)}
				}}
			}
		}
	}
	for name, s := range sources {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), s.files())
			v := disctest.Open(t, dir, s.name)
			disctest.CheckThreeSessions(t, v)
			sessions, _ := disctest.ThreeSessions()
			if last := v.Info.Tracks[len(v.Info.Tracks)-1]; len(v.Info.Tracks) > 1 &&
				(last.Session != 3 || last.First != sessions[2].First) {
				t.Errorf("the last track is %+v, want session 3 at %d", last, sessions[2].First)
			}
			if folder := disctest.Open(t, dir); len(folder.Discs) != 1 || len(folder.Files) != 0 {
				t.Errorf("its folder has %d discs and %d files, want one disc", len(folder.Discs), len(folder.Files))
			}
		})
	}
}

func TestCueSheetsAsPeopleSaveThem(t *testing.T) {
	image, starts := disctest.Dump(2352, false)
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

func TestRealNeroImage(t *testing.T) {
	v, listing := disctest.Open(t,
		testenv.Corpus(t, "real/videocd.nrg")), string(testenv.Read(t, testenv.Corpus(t, "real/videocd-listing.txt")))
	var dir string
	var want, got []string
	fileLine := regexp.MustCompile(`^  -.*LSN +(\d+)\].* (\d+)\)? (Jul .*)  (\S+)`)
	for line := range strings.Lines(listing) {
		if m := regexp.MustCompile(`^/(\S*):`).FindStringSubmatch(line); m != nil {
			dir = m[1]
		} else if m := fileLine.FindStringSubmatch(line); m != nil {
			want = append(want, strings.Join([]string{dir + strings.ToUpper(m[4]), m[1], m[2], m[3]}, " "))
		} else if m := regexp.MustCompile(`^ +(\d): \S+  (\d+) XA`).FindStringSubmatch(line); m != nil {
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

func TestRefusals(t *testing.T) {
	sessions, _ := disctest.ThreeSessions()
	highSierra := make([]byte, 40*2048)
	copy(highSierra[16*2048+8:], "\x01CDROM")
	outside := testenv.Write(t, t.TempDir(), synth.Files{"secret.bin": sessions[0].Raw(2352)})
	for want, data := range map[string][]byte{
		"first track alone":      sessions[0].Raw(2352)[:21*2352],
		"all its sessions":       sessions[0].Data[:21*2048],
		"High Sierra":            highSierra,
		"later track":            sessions[1].Raw(2352)[30*2352:],
		".dmg":                   append(make([]byte, 900), "koly"+strings.Repeat("\x00", 508)...),
		"HFS alone":              slices.Concat(make([]byte, 1024), []byte("H+"), make([]byte, 4094)),
		"UDF alone":              slices.Concat(make([]byte, 16*2048), []byte("\x00BEA01"), make([]byte, 4090)),
		"gunzip":                 []byte("\x1f\x8b\x08rest"),
		"aaru image convert":     []byte("AARUFRMT"),
		"chdman copy":            append([]byte("MComprHD\x00\x00\x00\x6c\x00\x00\x00\x04"), make([]byte, 200)...),
		"no ISO 9660 directory":  make([]byte, 100_000),
		"only audio":             []byte("FILE a.wav WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n"),
		`line 3: "0:x:0" is not`: []byte("FILE a.bin BINARY\nTRACK 01 MODE2/2352\nINDEX 01 0:x:0\n"),
		"which is not beside it": []byte("FILE \"../secret.bin\" BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n"),
	} {
		testenv.Write(t, outside, synth.Files{"in/x.nrg": data})
		if _, err := disctest.Try(t, outside, "in/x.nrg"); err == nil || !strings.Contains(fault.Explain(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The files in testdata are smallISO as raw sectors, packed by chdman 0.289 with
// `createcd -c CODEC`. Versions that distributions ship may lack zstd.
var packedCodecs = []string{"cdzl", "cdlz", "cdfl", "cdzs", "zstd"}

func TestStoredCHDs(t *testing.T) {
	for _, codec := range packedCodecs {
		disctest.CheckFiles(t, disctest.Open(t, "testdata", codec+".chd"),
			synth.Files{synth.ImagePath(1): disctest.Content(1, 3000)})
	}
}

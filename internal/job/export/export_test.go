package export

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestARecordFindsDecay(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--encodings srgb,rimm", wantWhole)
	p.verify()
	if s := p.export("a.pcd", "--encodings srgb,rimm", wantWhole); s.Written != 0 || s.Unchanged != 4 {
		t.Errorf("a second run: %+v", s)
	}
	for _, name := range []string{"rimm/base16/a.tif", "original/a.pcd", "metadata/a.json"} {
		for _, change := range []func([]byte) []byte{flip, junk} {
			p.change(name, change)
			p.verify(name + " changed")
			p.export("a.pcd", "--encodings srgb,rimm", wantRefused)
			p.export("a.pcd", "--encodings jpeg", wantRefused)
			p.verify(name + " changed")
			p.export("a.pcd", "--encodings srgb,rimm --force", wantWhole)
			p.verify()
		}
	}
	testenv.Write(t, p.out, synth.Files{"notes/mine.txt": nil, "srgb/.DS_Store": nil})
	p.verify()
	p.change(RecordFile, func(data []byte) []byte { return data[:100] })
	p.verify("it is damaged")
}

func TestOtherOptionsUnderOneNameAreRefused(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--view v=srgb,mono", wantWhole)
	p.export("a.pcd", "--view v=srgb,exposure=1", wantRefused)
}

func TestALostManifestLineBlessesNothing(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--encodings rimm --bag", wantWhole)
	p.change("data/rimm/base16/a.tif", flip)
	p.change("manifest-sha256.txt", withoutLine("rimm"))
	p.export("a.pcd", "--encodings jpeg --bag", wantRefused)
	p.verify("data/rimm/base16/a.tif changed")
}

func withoutLine(word string) func([]byte) []byte {
	return func(data []byte) []byte {
		return bytes.Join(
			slices.DeleteFunc(bytes.SplitAfter(data, []byte("\n")),
				func(line []byte) bool { return bytes.Contains(line, []byte(word)) }),
			nil,
		)
	}
}

func discOf(serial string, pictures ...[]byte) synth.Session {
	files := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info(serial, len(pictures))}
	for i, pac := range pictures {
		files[synth.ImagePath(i+1)] = pac
	}
	return new(synth.Disc).Add(files)
}

func TestASecondDisc(t *testing.T) {
	nearlySame := slices.Clone(pacs()[0])
	nearlySame[200*2048]++
	p := setUp(t, synth.Files{
		"1.iso":     discOf("111", pacs()[0]).Data,
		"2.iso":     discOf("222", pacs()[1]).Data,
		"near.iso":  discOf("111", nearlySame).Data,
		"grown.iso": discOf("111", pacs()[0], pacs()[2]).Data,
		"more.pcd":  pacs()[1],
	})
	p.export("1.iso", "--encodings jpeg --bag", wantWhole)
	p.collides("2.iso", "--encodings rimm --bag --pictures-only")
	p.collides("near.iso", "--encodings jpeg --bag")
	p.export("more.pcd", "--encodings jpeg --bag", wantWhole)
	p.export("grown.iso", "--encodings jpeg --bag", wantWhole)
	if s := p.export("grown.iso", "--encodings jpeg --bag", wantWhole); s.Written > 0 {
		t.Errorf("again: %+v", s)
	}
	p.verify()
	p.export("2.iso", "--encodings rimm --bag --force", wantWhole)
	p.verify()
	files := p.files()
	if files["data/jpeg/base16/IMG0001.jpg"] != nil || files["data/replaced/jpeg/base16/IMG0001.jpg"] == nil ||
		!bytes.Equal(files["data/original/"+synth.ImagePath(1)],
			pacs()[1]) || !bytes.Contains(files["bag-info.txt"], []byte("External-Identifier: 222\n")) {
		t.Errorf("after --force: %q", slices.Sorted(maps.Keys(files)))
	}
}

// scratched returns a raw rip in which some sectors of the first picture are lost.
func scratched(s synth.Session, indexes ...int) []byte {
	image := s.Raw(2352)
	for _, index := range indexes {
		clear(image[(21+index)*2352:][:2352])
	}
	return image
}

func TestADamagedOriginalIsKeptAndABetterRipFillsTheGaps(t *testing.T) {
	disc := discOf("1", pacs()[0], pacs()[1])
	p := setUp(t,
		synth.Files{"1.bin": scratched(disc, 200, 201), "2.bin": scratched(disc, 300), "good.bin": scratched(disc)})
	s := p.export("1.bin", "--encodings srgb --resolutions best --bag", wantLacking)
	p.verify("IMG0001: base is damaged", "whole at base4")
	want, name := slices.Clone(pacs()[0]), "data/salvaged/original/"+synth.ImagePath(1)
	clear(want[200*2048 : 202*2048])
	if files := p.files(); !bytes.Equal(files[name], want) ||
		!bytes.HasSuffix(files[name+".bad-ranges.txt"], []byte("\n409600 413695 4096\n")) {
		t.Errorf("%+v left %q", s, slices.Sorted(maps.Keys(files)))
	}
	p.export("1.bin", "--encodings srgb --resolutions best --bag --salvage", wantLacking)
	p.export("2.bin", "--encodings srgb --resolutions best --bag", wantWhole)
	p.export("1.bin", "--encodings srgb --resolutions best --bag --salvage", wantWhole)
	p.verify()
	mended := p.files()
	p.out += "2"
	p.export("good.bin", "--encodings srgb --resolutions best --bag", wantWhole)
	if fresh := p.files(); !bytes.Equal(mended["manifest-sha256.txt"], fresh["manifest-sha256.txt"]) ||
		len(mended) != len(fresh) {
		t.Errorf("the mended export has\n%s", mended["manifest-sha256.txt"])
	}
}

func TestACopyWithFillerGivesWayToAWholeOne(t *testing.T) {
	filled, headless := slices.Clone(pacs()[0]), slices.Clone(pacs()[1])
	clear(filled[50*2048:][:2048])
	clear(headless[2048:4096])
	p := setUp(t,
		synth.Files{"bad/a.pcd": filled, "bad/b.pcd": headless, "good/a.pcd": pacs()[0], "good/b.pcd": pacs()[1]})
	p.export("bad", "--encodings srgb", wantLacking)
	p.export("bad", "--encodings srgb", wantLacking)
	p.verify("original/a.pcd", "b.pcd: should be a picture")
	p.export("good", "--encodings srgb", wantWhole)
	p.export("bad", "--encodings srgb", wantWhole)
	p.verify()
	if !bytes.Equal(p.files()["original/a.pcd"], pacs()[0]) || !bytes.Equal(p.files()["original/b.pcd"], pacs()[1]) {
		t.Error("the damaged copies stayed")
	}
}

func TestAMissingPictureIsRecordedUntilItComes(t *testing.T) {
	p := setUp(t, synth.Files{
		"part/PHOTO_CD/INFO.PCD": synth.Info("1", 2), "part/" + synth.ImagePath(1): pacs()[0],
		"all.iso": discOf("1", pacs()[0], pacs()[1]).Data, "IMG0001.PCD": pacs()[0],
	})
	p.export("part", "--encodings jpeg --pictures-only", wantLacking)
	p.export("IMG0001.PCD", "--encodings jpeg --pictures-only", wantLacking)
	p.verify("IMG0002.PCD")
	p.export("all.iso", "--encodings jpeg --pictures-only", wantWhole)
	p.export("part", "--encodings jpeg --pictures-only", wantWhole)
}

func TestAnInterruptedExport(t *testing.T) {
	files := synth.Files{}
	for i := range 20 {
		files[fmt.Sprint("in/", i, ".pcd")] = pacs()[i%3]
	}
	p := setUp(t, files)
	ctx, interrupt := context.WithCancel(t.Context())
	s, err := p.try(ctx, "in", "--encodings srgb", func(int) func(string) {
		if _, err := p.try(
			ctx,
			"in",
			"--encodings srgb",
			silent,
		); err == nil ||
			!strings.Contains(err.Error(), "another export") {
			t.Errorf("a second export at once: %v", err)
		}
		return func(string) { interrupt() }
	})
	if err == nil || len(s.Unfinished) == 0 {
		t.Fatalf("%+v, %v", s, err)
	}
	p.verify("cut short")
	if again := p.export("in", "--encodings srgb", wantWhole); again.Unchanged != s.Written {
		t.Errorf("%d files were written, and %d kept", s.Written, again.Unchanged)
	}
	p.verify()
}

func TestAudioTracks(t *testing.T) {
	sound := make([]byte, 300*2352)
	for i := range sound {
		sound[i] = byte(i * i >> 5)
	}
	disc := discOf("1", pacs()[0]).Raw(2352)
	sheet := "FILE d.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n%s\nTRACK 2 AUDIO\nINDEX 00 %s\nINDEX 01 %s\n"
	count := len(disc) / 2352
	p := setUp(t, synth.Files{
		"one/d.bin":  slices.Concat(disc, sound),
		"one/d.cue":  fmt.Appendf(nil, sheet, "", disctest.Time(count), disctest.Time(count+150)),
		"wave/d.bin": disc,
		"wave/2.wav": append(waveHeader(uint32(len(sound))), sound...),
		"wave/d.cue": fmt.Appendf(nil, sheet, "FILE 2.wav WAVE", "00:00:00", "00:02:00"),
		"lost/d.bin": disc,
		"lost/d.cue": fmt.Appendf(nil, sheet, "FILE 2.bin BINARY", "00:00:00", "00:02:00"),
	})
	p.export("lost/d.cue", "--encodings jpeg", wantLacking)
	p.verify("track02.wav: left out")
	p.export("one/d.cue", "--encodings jpeg", wantWhole)
	check := func(source string) {
		if s := p.export(source, "--encodings jpeg", wantWhole); s.Written > 0 {
			t.Errorf("%s gives other sound: %+v", source, s)
		}
	}
	check("wave/d.cue")
	got, _ := testenv.Run(t, p.out, "ffmpeg", "-i", "sound/track02.wav", "-f", "s16le", "-")
	if got != string(sound[150*2352:]) {
		t.Error("the track has other samples")
	}
	testenv.Run(t, p.dir, "chdman", "createcd", "-i", "one/d.cue", "-o", "d.chd")
	check("d.chd")
}

func TestForm2Files(t *testing.T) {
	p := setUp(t, synth.Files{"a": pacs()[0]})
	testenv.WriteVideo(t, p.dir)
	testenv.Run(t, p.dir, "vcdimager", "--add-file=a,A.PCD", "v.mpg")
	p.export("videocd.cue", "--encodings jpeg", wantWhole)
	kept, video := p.files()["sound/MPEGAV/AVSEQ01.DAT.xa"], testenv.Read(t, p.dir, "v.mpg")
	if !bytes.Contains(testenv.Read(t, p.dir, "videocd.bin"), kept) || !bytes.Contains(kept, video[20*2324:][:2324]) {
		t.Errorf("the %d bytes that were kept are not the file's sectors", len(kept))
	}
	var cooked []byte
	for raw := range slices.Chunk(testenv.Read(t, p.dir, "videocd.bin"), 2352) {
		cooked = append(cooked, raw[24:][:2048]...)
	}
	testenv.Write(t, p.dir, synth.Files{"cooked.iso": cooked})
	p.out += "2"
	p.export("cooked.iso", "--encodings jpeg", wantLacking)
	p.verify("AVSEQ01.DAT: a part is left out")
}

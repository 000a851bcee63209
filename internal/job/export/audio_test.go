package export

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func TestAudioTracks(t *testing.T) {
	const track, pregap = "sound/track02.wav", 150 // sectors
	samples := make([]byte, 300*sector.RawSize)
	for i := range samples {
		samples[i] = byte(i * i >> 5)
	}
	music := samples[pregap*sector.RawSize:]
	disc := discOf("1", pacs()[0]).Raw(sector.RawSize)
	sheet := "FILE d.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n%s\nTRACK 2 AUDIO\nINDEX 00 %s\nINDEX 01 %s\n"
	count := len(disc) / sector.RawSize
	files := synth.Files{
		"one/d.bin":  slices.Concat(disc, samples),
		"one/d.cue":  fmt.Appendf(nil, sheet, "", disctest.Time(count), disctest.Time(count+pregap)),
		"wave/d.bin": disc,
		"wave/2.wav": append(waveHeader(uint32(len(samples))), samples...),
		"wave/d.cue": fmt.Appendf(nil, sheet, "FILE 2.wav WAVE", "00:00:00", "00:02:00"),
		"lost/d.bin": disc,
		"lost/d.cue": fmt.Appendf(nil, sheet, "FILE 2.bin BINARY", "00:00:00", "00:02:00"),
	}
	wave := append(waveHeader(uint32(len(music))), music...)
	t.Run("are lacking until a rip has them", func(t *testing.T) {
		p := setUp(t, files)
		p.export("lost/d.cue", "", wantLacking)
		p.requireReported("track02.wav: left out")
		p.export("one/d.cue", "", wantWhole)
		p.requireFile(track, wave)
		p.export("wave/d.cue", "", wantWhole)
	})
	t.Run("are the same from a CHD", func(t *testing.T) {
		p := setUp(t, files)
		testenv.Run(t, p.dir, "chdman", "createcd", "-c", "cdzl", "-i", "one/d.cue", "-o", "d.chd")
		p.export("d.chd", "", wantWhole)
		p.requireFile(track, wave)
	})
	t.Run("are read by ffmpeg", func(t *testing.T) {
		p := setUp(t, synth.Files{track: wave})
		if got, _ := testenv.Run(t, p.dir, "ffmpeg", "-i", track, "-f", "s16le", "-"); got != string(music) {
			t.Error("the track has other samples")
		}
	})
}

func TestAWaveHeaderHasBothLengths(t *testing.T) {
	header, le := waveHeader(1000), binary.LittleEndian
	if len(header) != 44 || le.Uint32(header[4:]) != 1036 || le.Uint32(header[40:]) != 1000 {
		t.Errorf("% x", header)
	}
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
	p.requireReported("AVSEQ01.DAT: a part is left out")
}

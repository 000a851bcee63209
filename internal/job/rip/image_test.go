package rip

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func TestISOsThatChecksumsCannotJudge(t *testing.T) {
	whole := holiday()[0].Data
	headless, withGap, noisy := slices.Clone(whole), slices.Clone(whole), slices.Clone(whole)
	clear(headless[16*sector.DataSize:][:sector.DataSize])
	clear(withGap[200*sector.DataSize:][:sector.DataSize])
	noisy[200*sector.DataSize]++
	dir := testenv.Write(
		t,
		t.TempDir(),
		synth.Files{"headless.iso": headless, "withGap.iso": withGap, "noisy.iso": noisy},
	)
	cue := newCue(t)
	if s, err := Run(t.Context(), dir+"/headless.iso", cue, Options{}); s != nil || err == nil {
		t.Errorf("by itself, an image with no descriptor gives %+v", s)
	}
	ripWithGaps(t, dir+"/withGap.iso", cue)
	if s := ripToWhole(t, dir+"/headless.iso", cue); s.Read != 1 || s.Differing > 0 {
		t.Errorf("%+v", s)
	}
	if s := ripToWhole(t, dir+"/noisy.iso", cue); s.Read > 0 || s.Differing != 1 {
		t.Errorf("%+v", s)
	}
}

func TestBadImagesMakeAGoodOne(t *testing.T) {
	damaged := func(sessions int, lost ...int) []byte {
		var image []byte
		for _, s := range holiday()[:sessions] {
			image = append(image, s.Raw(2352)...)
		}
		for _, index := range lost {
			copy(image[index*2352+100:], bytes.Repeat([]byte{0x55}, 2000))
		}
		image[50*2352+700]++  // which parity mends
		image[60*2352+2300]++ // in the parity itself
		return image
	}
	dir, cue := testenv.Write(t, t.TempDir(),
		synth.Files{"1.bin": damaged(1, 16, 100), "2.bin": damaged(2, 200, 600)}), newCue(t)
	if s := ripWithGaps(t, dir+"/1.bin", cue); s.Missing != 2 || s.Mended != 1 {
		t.Errorf("%+v", s)
	}
	if s := ripWithGaps(t, dir+"/2.bin", cue); s.Missing != 1 || !s.Pictures[0].IsWhole() {
		t.Errorf("%+v", s)
	}
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	expectSame(t, cue, holidayRip())
}

func TestTwoISOsWithOtherGapsMerge(t *testing.T) {
	withGaps := func(filler byte, addresses ...int) string {
		image := slices.Clone(holiday()[0].Data)
		for _, address := range addresses {
			copy(image[address*sector.DataSize:], bytes.Repeat([]byte{filler}, sector.DataSize))
		}
		return writeImage(t, "d.iso", image)
	}
	zeroed, filled, whole := withGaps(0, 200, 201), withGaps(0x55, 23, 300), newCue(t)
	ripToWhole(t, withGaps(0), whole)
	for name, order := range map[string][2]string{"zeros first": {zeroed, filled}, "filler first": {filled, zeroed}} {
		t.Run(name, func(t *testing.T) {
			cue := newCue(t)
			ripWithGaps(t, order[0], cue)
			ripToWhole(t, order[1], cue)
			expectSame(t, cue, whole)
		})
	}
}

func TestAWipedSectorOfAFileIsMissing(t *testing.T) {
	for name, address := range map[string]int{"its first": pictureStart, "one within": 200, "its last": pictureEnd - 1} {
		t.Run(name, func(t *testing.T) {
			session := holiday()[0]
			session.Data = slices.Concat(session.Data, make([]byte, 10*sector.DataSize))
			image := session.Raw(sector.RawSize)
			clear(sectorAt(image, address)[sector.HeaderSize:])
			clear(sectorAt(image, pictureEnd)[sector.HeaderSize:]) // after the file, where that is no loss
			if s := ripWithGaps(t, writeImage(t, "d.bin", image), newCue(t)); s.Missing != 1 {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestWhatASourceLacksStaysLackingUntilItComes(t *testing.T) {
	whole, first := holidayRip(), holiday()[0].Raw(2352)
	const plain = "FILE d.bin BINARY\n%sTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n%sTRACK 2 MODE2/2352\nINDEX 01 %s\n"
	second := clock(len(first) / sector.RawSize)
	for name, c := range map[string]struct{ sheet, bin []byte }{
		"a rip cut in the gap":  {testenv.Read(t, whole), testenv.Read(t, BinPath(whole))[:5000*sector.RawSize]},
		"a sheet with sessions": {fmt.Appendf(nil, plain, "REM SESSION 01\n", "REM SESSION 02\n", second), first},
		"a sheet without":       {fmt.Appendf(nil, plain, "", "", second), first},
		"an absent file":        {fmt.Appendf(nil, plain, "", "FILE e.bin BINARY\n", "00:00:00"), first},
	} {
		t.Run(name, func(t *testing.T) {
			cue, again := newCue(t), newCue(t)
			ripWithGaps(t, writeRip(t, c.sheet, c.bin), cue)
			ripWithGaps(t, testenv.Write(t, t.TempDir(), synth.Files{"1.bin": first})+"/1.bin", cue)
			ripWithGaps(t, cue, again)
			expectNotWhole(t, again)
			ripToWhole(t, whole, cue)
			expectSame(t, cue, whole)
		})
	}
}

func TestAnAbsentAudioTrackStaysLacking(t *testing.T) {
	const sheet = "FILE d.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n" +
		"FILE a.bin BINARY\nTRACK 2 AUDIO\nINDEX 01 00:00:00\n"
	cue := newCue(t)
	ripWithGaps(t, writeRip(t, []byte(sheet), holiday()[0].Raw(2352)), cue)
	expectNotWhole(t, cue)
}

func TestARipsBinIsASourceWithoutItsSheet(t *testing.T) {
	// As on a Photo CD, each session has a track for its directory and one for its picture.
	written := synth.Disc{Pregap: sector.RunOut + sector.Pregap}
	written.Add(synth.Files{synth.ImagePath(1): sunset()})
	written.Add(synth.Files{synth.ImagePath(2): balloons()})
	disc := disctest.DiscOf(written.Sessions)
	for _, s := range written.Sessions {
		disc = disc.WithTrackAt(s.First + (len(s.Data)-len(sunset()))/sector.DataSize)
	}
	whole, cue := newCue(t), newCue(t)
	ripDrive(t, disctest.NewDrive(disc), whole, 0)
	lone := filepath.Join(t.TempDir(), "lone.bin")
	testenv.Check(t, os.Link(BinPath(whole), lone))
	if s := ripToWhole(t, lone, cue); s.Sessions != 2 || s.Tracks != 4 {
		t.Errorf("%+v", s)
	}
	expectSame(t, cue, whole)
	ripToWhole(t, whole, cue)
}

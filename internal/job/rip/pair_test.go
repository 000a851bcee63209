package rip

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func ripHoliday(t *testing.T) (cue string) {
	cue = newCue(t)
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	return cue
}

func expectNotWhole(t *testing.T, cue string) {
	t.Helper()
	if verified, _ := isWholeTo(t, cue); verified {
		t.Errorf("whole to verify, with the sheet\n%s", testenv.Read(t, cue))
	}
}

func TestWhatASourceLacksStaysLackingUntilItComes(t *testing.T) {
	whole, first := ripHoliday(t), holiday()[0].Raw(2352)
	const plain = "FILE d.bin BINARY\n%sTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n%sTRACK 2 MODE2/2352\nINDEX 01 %s\n"
	second := clock(len(first) / sector.RawSize)
	for name, c := range map[string]struct{ sheet, sectors []byte }{
		"a rip cut in the gap":  {testenv.Read(t, whole), testenv.Read(t, BinPath(whole))[:5000*sector.RawSize]},
		"a sheet with sessions": {fmt.Appendf(nil, plain, "REM SESSION 01\n", "REM SESSION 02\n", second), first},
		"a sheet without":       {fmt.Appendf(nil, plain, "", "", second), first},
		"an absent file":        {fmt.Appendf(nil, plain, "", "FILE e.bin BINARY\n", "00:00:00"), first},
	} {
		t.Run(name, func(t *testing.T) {
			cue, again := newCue(t), newCue(t)
			ripImage(t, writeRip(t, c.sheet, c.sectors), cue, false)
			ripImage(t, testenv.Write(t, t.TempDir(), synth.Files{"1.bin": first})+"/1.bin", cue, false)
			ripImage(t, cue, again, false)
			expectNotWhole(t, again)
			ripImage(t, whole, cue, true)
			expectSame(t, cue, whole)
		})
	}
}

func TestAnAbsentAudioTrackStaysLacking(t *testing.T) {
	const sheet = "FILE d.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n" +
		"FILE a.bin BINARY\nTRACK 2 AUDIO\nINDEX 01 00:00:00\n"
	cue := newCue(t)
	ripImage(t, writeRip(t, []byte(sheet), holiday()[0].Raw(2352)), cue, false)
	expectNotWhole(t, cue)
}

func TestARipsBinIsASourceWithoutItsSheet(t *testing.T) {
	whole, cue := newCue(t), newCue(t)
	ripImage(t, testenv.Corpus(t, "drive/three.bin"), whole, true)
	lone := testenv.Write(t, t.TempDir(), synth.Files{"u.bin": testenv.Read(t, BinPath(whole))}) + "/u.bin"
	ripImage(t, lone, cue, true)
	ripImage(t, lone, whole, true)
	expectSame(t, cue, whole)
}

func TestASheetThatIsCutShortIsNotWholeAndIsRepaired(t *testing.T) {
	holed := ripPortfolio(t, 3, dead(portfolio().Tracks[1].First+50, portfolio().Tracks[1].First+53, always))
	whole, sectors := ripPortfolio(t, 0), testenv.Read(t, BinPath(holed))
	lines := bytes.SplitAfter(bytes.TrimSpace(testenv.Read(t, holed)), []byte("\n"))
	const throughFile, throughFirstTrack = 3, 6
	for count := throughFile; count < len(lines); count++ {
		t.Run(fmt.Sprint(count, " lines"), func(t *testing.T) {
			cut := writeRip(t, slices.Concat(lines[:count]...), sectors)
			if count >= throughFirstTrack {
				expectNotWhole(t, cut)
				ripImage(t, cut, newCue(t), false)
			}
			ripImage(t, holed, cut, false)
			ripImage(t, whole, cut, true)
			expectSame(t, cut, whole)
		})
	}
}

func TestOnlyASheetsOwnBinIsWritten(t *testing.T) {
	whole := ripPortfolio(t, 0)
	sheet, sectors := testenv.Read(t, whole), testenv.Read(t, BinPath(whole))
	stale, noise := bytes.Replace(sheet, []byte("d.bin"), []byte("old.bin"), 1), bytes.Repeat([]byte{7}, len(sectors))
	slipped := slices.Concat(sectors[:50*sector.RawSize], sectors[52*sector.RawSize:], make([]byte, 2*sector.RawSize))
	for name, files := range map[string]synth.Files{
		"beside misplaced sectors":      {"d.cue": sheet, "d.bin": slipped},
		"an old sheet beside those":     {"d.cue": asPacked(t, whole), "d.bin": slipped},
		"a renamed sheet":               {"d.cue": stale, "old.bin": sectors},
		"beside a copy":                 {"d.cue": stale, "old.bin": sectors, "d.bin": sectors},
		"beside another file":           {"d.cue": stale, "d.bin": noise},
		"beside an empty file":          {"d.cue": stale, "d.bin": {}},
		"beside another image":          {"d.cue": stale, "d.bin": sectors[:100*sector.RawSize]},
		"a sheet whose bin has gone":    {"d.cue": sheet},
		"a sheet whose bin is replaced": {"d.cue": sheet, "d.bin": noise},
	} {
		t.Run(name, func(t *testing.T) {
			dir, after := testenv.Write(t, t.TempDir(), files), synth.Files{}
			_, err := Run(t.Context(), whole, dir+"/d.cue", Options{})
			entries, _ := os.ReadDir(dir)
			for _, e := range entries {
				after[e.Name()] = testenv.Read(t, dir, e.Name())
			}
			if err == nil || !maps.EqualFunc(files, after, bytes.Equal) {
				t.Errorf("got %v, or the files changed", err)
			}
		})
	}
	renamed := writeRip(t, stale, sectors)
	ripImage(t, whole, renamed, true)
	expectSame(t, renamed, whole)
}

func TestADecayedAddressIsMended(t *testing.T) {
	whole := ripPortfolio(t, 0)
	sectors := testenv.Read(t, BinPath(whole))
	sector.WriteHeader(sectors[50*sector.RawSize:], 51, 2)
	cue := writeRip(t, testenv.Read(t, whole), sectors)
	ripImage(t, whole, cue, true)
	expectSame(t, cue, whole)
}

func TestNoFaultyImageOfTheCorpusBecomesWhole(t *testing.T) {
	for _, name := range []string{
		"lost-sessions/b.cue", "lost-sessions/a.ccd", "blank-directory.iso", "filler.iso", "noise.iso", "short.iso",
		"wiped.bin",
	} {
		t.Run(name, func(t *testing.T) {
			cue := newCue(t)
			ripImage(t, testenv.Corpus(t, "faults/"+name), cue, false)
			if name != "blank-directory.iso" { // which verify cannot open
				expectNotWhole(t, cue)
			}
		})
	}
}

package rip

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func TestASheetThatIsCutShortIsNotWholeAndIsRepaired(t *testing.T) {
	withGap := ripPortfolio(t, 3, dead(portfolio().Tracks[1].First+50, portfolio().Tracks[1].First+53, always))
	whole, bin := portfolioRip(), testenv.Read(t, BinPath(withGap))
	lines := bytes.SplitAfter(bytes.TrimSpace(testenv.Read(t, withGap)), []byte("\n"))
	const throughFile, throughFirstTrack = 3, 6
	for count := throughFile; count < len(lines); count++ {
		t.Run(fmt.Sprint(count, " lines"), func(t *testing.T) {
			cut := writeRip(t, slices.Concat(lines[:count]...), bin)
			if count >= throughFirstTrack {
				expectNotWhole(t, cut)
				ripWithGaps(t, cut, newCue(t))
			}
			ripWithGaps(t, withGap, cut)
			ripToWhole(t, whole, cut)
			expectSame(t, cut, whole)
		})
	}
}

func TestOnlyASheetsOwnBinIsWritten(t *testing.T) {
	const notItsOwn, misplaced, notOurs = "does not hold what", "at their addresses", "not a rip that pcdfs made"
	whole := portfolioRip()
	sheet, bin := testenv.Read(t, whole), testenv.Read(t, BinPath(whole))
	edited := func(from, to string) []byte { return bytes.Replace(sheet, []byte(from), []byte(to), 1) }
	renamed, noise := edited("d.bin", "old.bin"), bytes.Repeat([]byte{7}, len(bin))
	cutEarly, _, _ := bytes.Cut(sheet, []byte("REM PCDFS-EXTENT"))
	later, emptyTrack := edited("RIP 2", "RIP 3"), edited("SECTORS 200", "SECTORS 0")
	oneBlank := slices.Clone(noise)
	clear(sectorAt(oneBlank, 50))
	sector.WriteHeader(sectorAt(oneBlank, 50), 50, 2)
	slipped := slices.Concat(bin[:50*sector.RawSize], bin[52*sector.RawSize:], make([]byte, 2*sector.RawSize))
	for name, c := range map[string]struct {
		files synth.Files
		want  string
	}{
		"another program's .bin":          {synth.Files{"d.bin": {1}}, notOurs},
		"another program's sheet":         {synth.Files{"d.cue": {1}}, notOurs},
		"a later release's sheet":         {synth.Files{"d.cue": later, "d.bin": bin}, "a later release"},
		"a sheet with an empty track":     {synth.Files{"d.cue": emptyTrack, "d.bin": bin}, "track 2 has no"},
		"misplaced sectors":               {synth.Files{"d.cue": sheet, "d.bin": slipped}, misplaced},
		"an old sheet beside those":       {synth.Files{"d.cue": asPacked(t, whole), "d.bin": slipped}, misplaced},
		"too many decayed addresses":      {synth.Files{"d.cue": sheet, "d.bin": withDecayedAddresses(t, 4)}, misplaced},
		"a renamed sheet":                 {synth.Files{"d.cue": renamed, "old.bin": bin}, "give both files one name"},
		"a renamed sheet beside a copy":   {synth.Files{"d.cue": renamed, "old.bin": bin, "d.bin": bin}, "FILE line"},
		"a renamed sheet beside noise":    {synth.Files{"d.cue": renamed, "d.bin": noise}, notItsOwn},
		"a renamed sheet beside no bytes": {synth.Files{"d.cue": renamed, "d.bin": {}}, notItsOwn},
		"a renamed sheet beside a part":   {synth.Files{"d.cue": renamed, "d.bin": bin[:100*sector.RawSize]}, notItsOwn},
		"a sheet whose .bin has gone":     {synth.Files{"d.cue": sheet}, "give both files one name"},
		"a .bin replaced by noise":        {synth.Files{"d.cue": sheet, "d.bin": noise}, notItsOwn},
		"noise with one blank sector":     {synth.Files{"d.cue": sheet, "d.bin": oneBlank}, notItsOwn},
		"a .bin replaced by a small file": {synth.Files{"d.cue": sheet, "d.bin": []byte("notes")}, notItsOwn},
		"a sheet cut early beside noise":  {synth.Files{"d.cue": cutEarly, "d.bin": noise}, notItsOwn},
	} {
		t.Run(name, func(t *testing.T) {
			expectImageRefused(t, whole, testenv.Write(t, t.TempDir(), c.files)+"/d.cue", c.want)
		})
	}
}

func TestWhichPairsAreStillARip(t *testing.T) {
	whole := portfolioRip()
	sheet, bin := testenv.Read(t, whole), testenv.Read(t, BinPath(whole))
	audio := portfolio().Tracks[1].First * sector.RawSize
	for name, files := range map[string]synth.Files{
		"both files renamed":         {"d.cue": bytes.Replace(sheet, []byte("d.bin"), []byte("old.bin"), 1), "d.bin": bin},
		"three decayed addresses":    {"d.cue": sheet, "d.bin": withDecayedAddresses(t, maxStrays)},
		"an empty .bin and no sheet": {"d.bin": {}},
		"a sheet and an empty .bin":  {"d.cue": sheet, "d.bin": {}},
		"a .bin cut within a sector": {"d.cue": sheet, "d.bin": bin[:audio+99]},
	} {
		t.Run(name, func(t *testing.T) {
			cue := testenv.Write(t, t.TempDir(), files) + "/d.cue"
			ripToWhole(t, whole, cue)
			expectSame(t, cue, whole)
		})
	}
}

func TestABinThatIsLongerThanItsSheetKeepsItsSectors(t *testing.T) {
	dataOnly := newCue(t)
	ripDrive(t, disctest.NewDrive(disctest.DiscOf(holiday()[:1])), dataOnly, 0)
	cue := writeRip(t, testenv.Read(t, dataOnly), testenv.Read(t, BinPath(portfolioRip())))
	audio := portfolio().Tracks[1]
	s := ripDrive(t, disctest.NewDrive(portfolio(), dead(audio.First, audio.First+5, always)), cue, 0)
	if s.UncheckedAudio != 5 {
		t.Errorf("%+v", s)
	}
}

// withDecayedAddresses returns the portfolio disc's .bin, with wrong addresses in some intact sectors.
func withDecayedAddresses(t *testing.T, count int) []byte {
	bin := testenv.Read(t, BinPath(portfolioRip()))
	for address := 50; address < 50+count; address++ {
		sector.WriteHeader(sectorAt(bin, address), address+1, 2)
	}
	return bin
}

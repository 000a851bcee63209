package rip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func ripPortfolio(t *testing.T, missing int, odd ...disctest.Misbehaviour) (cue string) {
	t.Helper()
	cue = newCue(t)
	ripDrive(t, disctest.NewDrive(portfolio(), odd...), cue, missing)
	return cue
}

func expectSame(t *testing.T, cue, want string) {
	t.Helper()
	if !bytes.Equal(contentOf(t, cue), contentOf(t, want)) {
		t.Errorf("it differs from a healthy drive's rip:\n%s", testenv.Read(t, cue))
	}
}

func writeRip(t *testing.T, sheet, sectors []byte) (cue string) {
	return testenv.Write(t, t.TempDir(), synth.Files{"d.cue": sheet, "d.bin": sectors}) + "/d.cue"
}

// withoutRemarks returns a copy of a rip that cannot say what it lacks, as a CHD of it cannot.
func withoutRemarks(t *testing.T, cue string) string {
	return writeRip(
		t,
		regexp.MustCompile("REM .*\n").ReplaceAll(testenv.Read(t, cue), nil),
		testenv.Read(t, BinPath(cue)),
	)
}

// asPacked returns the sheet of a rip of one session as release f344ea2 wrote it.
func asPacked(t *testing.T, cue string) []byte {
	sheet := bytes.Replace(testenv.Read(t, cue), []byte("RIP 2"), []byte("RIP 1"), 1)
	return bytes.ReplaceAll(sheet, []byte("EXTENT"), []byte("TRACK"))
}

func TestARipThatIsCutShortIsNotWhole(t *testing.T) {
	whole, audio := ripPortfolio(t, 0), portfolio().Tracks[1]
	for form, sheet := range [][]byte{asPacked(t, whole), testenv.Read(t, whole)} {
		for name, end := range map[string]int{
			"in its audio": audio.First + 100, "in the pregap": audio.First - 50,
			"after its data": portfolio().Tracks[0].End() - sector.RunOut,
		} {
			t.Run(fmt.Sprint("form ", form+1, " ", name), func(t *testing.T) {
				cut, merged := writeRip(t, sheet, testenv.Read(t, BinPath(whole))[:end*sector.RawSize+99]), newCue(t)
				if verified, exported := isWholeTo(t, cut); verified || exported {
					t.Errorf("whole to verify: %v, and to export: %v", verified, exported)
				}
				if s := ripImage(t, cut, merged, false); s.MissingAudio != audio.End()-sector.RunOut-max(end, audio.First) {
					t.Errorf("%+v", s)
				}
				ripImage(t, whole, merged, true)
				expectSame(t, merged, whole)
			})
		}
	}
}

func TestAudioThatWasReadOnceIsReadAgain(t *testing.T) {
	whole, first := ripPortfolio(t, 0), portfolio().Tracks[1].First
	sectors := testenv.Read(t, BinPath(whole))
	sectors[(first+10)*sector.RawSize]++
	clear(sectors[(first+11)*sector.RawSize:][:sector.RawSize])
	cue := writeRip(t, asPacked(t, whole), sectors)
	worse := disctest.NewDrive(portfolio(), disctest.Misbehaviour{Quirk: disctest.NoFlags},
		disctest.Misbehaviour{Quirk: disctest.Zeros, First: first + 60, End: first + 65, N: always},
		disctest.Misbehaviour{Quirk: disctest.Jitter, First: first + 100, End: first + 150, N: always})
	if s := ripDrive(t, worse, cue, 0); s.UncheckedAudio != 55 ||
		!bytes.Equal(testenv.Read(t, BinPath(cue)), testenv.Read(t, BinPath(whole))) {
		t.Errorf("after a worse drive: %+v", s)
	}
	ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
	expectSame(t, cue, whole)
}

func TestTheAudioOfAnEmulatedDriveIsReadAgain(t *testing.T) {
	first := portfolio().Tracks[1].First
	cue := ripPortfolio(t, 0, disctest.Misbehaviour{Quirk: disctest.Rebuilt},
		disctest.Misbehaviour{Quirk: disctest.Stale, First: first + 9, End: first + 10, N: always})
	ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
	expectSame(t, cue, ripPortfolio(t, 0))
}

func TestSilenceFillsNoKnownHole(t *testing.T) {
	first := portfolio().Tracks[1].First
	whole, holed, cue := ripPortfolio(t, 0), ripPortfolio(t, 3, dead(first+50, first+53, always)), newCue(t)
	silent := withoutRemarks(t, holed)
	ripImage(t, holed, cue, false)
	ripImage(t, silent, cue, false)
	ripImage(t, whole, cue, true)
	expectSame(t, cue, whole)

	cue = newCue(t)
	ctx, interrupt := context.WithCancel(t.Context())
	if _, err := Run(ctx, silent, cue, Options{Progress: func(string, int, int) { interrupt() }}); err == nil {
		t.Fatal("it was not interrupted")
	}
	ripImage(t, silent, cue, true) // audio that was only not reached is no hole
	if s := ripImage(t, withoutRemarks(t, whole), cue, true); s.Read != 3 {
		t.Errorf("sound should replace that silence: %+v", s)
	}
}

func TestACopyOfAudioInDoubtDoesNotConfirmIt(t *testing.T) {
	first := portfolio().Tracks[1].First
	cue := ripPortfolio(t, 50, disctest.Misbehaviour{Quirk: disctest.Jitter, First: first, End: first + 50, N: always})
	if s := ripImage(t, withoutRemarks(t, cue), cue, false); s.DoubtfulAudio != 50 {
		t.Errorf("%+v", s)
	}
}

func TestAudioThatDiffersIsCounted(t *testing.T) {
	whole, first := ripPortfolio(t, 0), portfolio().Tracks[1].First
	sectors := testenv.Read(t, BinPath(whole))
	sectors[(first+10)*sector.RawSize]++
	sectors[(first+20)*sector.RawSize]++
	other := writeRip(t, testenv.Read(t, whole), sectors)
	for name, c := range map[string]struct {
		first, second string
		want          int
	}{
		"both unchecked":         {withoutRemarks(t, whole), withoutRemarks(t, other), 2},
		"both confirmed":         {whole, other, 2},
		"the same":               {withoutRemarks(t, whole), withoutRemarks(t, whole), 0},
		"the second is believed": {withoutRemarks(t, other), whole, 0},
	} {
		t.Run(name, func(t *testing.T) {
			cue := newCue(t)
			ripImage(t, c.first, cue, true)
			if s := ripImage(t, c.second, cue, true); s.Differing != c.want {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestARipOfNothingButAudioResumes(t *testing.T) {
	whole := ripPortfolio(t, 0)
	sectors := testenv.Read(t, BinPath(whole))
	clear(sectors[:portfolio().Tracks[1].First*sector.RawSize])
	cue := writeRip(t, asPacked(t, whole), sectors)
	if _, err := tryDrive(
		t.Context(),
		t,
		disctest.NewDrive(holidayDisc()),
		cue,
		defaults,
	); !errors.Is(
		err,
		ErrOtherDisc,
	) {
		t.Errorf("another disc: %v", err)
	}
	ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
	expectSame(t, cue, whole)
}

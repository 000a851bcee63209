package rip

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestARipThatIsCutShortIsNotWhole(t *testing.T) {
	whole, audio := portfolioRip(), portfolio().Tracks[1]
	for version, sheet := range [][]byte{asPacked(t, whole), testenv.Read(t, whole)} {
		for name, end := range map[string]int{
			"in its audio": audio.First + 100, "in the pregap": audio.First - 50,
			"after its data": portfolio().Tracks[0].End() - sector.RunOut,
		} {
			t.Run(fmt.Sprint("version ", version+1, " ", name), func(t *testing.T) {
				cut, merged := writeRip(t, sheet, testenv.Read(t, BinPath(whole))[:end*sector.RawSize+99]), newCue(t)
				if verified, exported := isWholeTo(t, cut); verified || exported {
					t.Errorf("whole to verify: %v, and to export: %v", verified, exported)
				}
				if s := ripWithGaps(t, cut, merged); s.MissingAudio != audio.End()-sector.RunOut-max(end, audio.First) {
					t.Errorf("%+v", s)
				}
				ripToWhole(t, whole, merged)
				expectSame(t, merged, whole)
			})
		}
	}
}

func TestAudioThatWasReadOnceIsReadAgain(t *testing.T) {
	whole, first := portfolioRip(), portfolio().Tracks[1].First
	bin := testenv.Read(t, BinPath(whole))
	bin[(first+10)*sector.RawSize]++
	clear(bin[(first+11)*sector.RawSize:][:sector.RawSize])
	cue := writeRip(t, asPacked(t, whole), bin)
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
	expectSame(t, cue, portfolioRip())
}

func TestSilenceFillsNoKnownGap(t *testing.T) {
	first := portfolio().Tracks[1].First
	whole, withGap, cue := portfolioRip(), ripPortfolio(t, 3, dead(first+50, first+53, always)), newCue(t)
	silent := withoutRemarks(t, withGap)
	ripWithGaps(t, withGap, cue)
	ripWithGaps(t, silent, cue)
	ripToWhole(t, whole, cue)
	expectSame(t, cue, whole)

	cue = newCue(t)
	ctx, interrupt := context.WithCancel(t.Context())
	if _, err := Run(ctx, silent, cue, Options{Progress: func(string, int, int) { interrupt() }}); err == nil {
		t.Fatal("it was not interrupted")
	}
	ripToWhole(t, silent, cue) // audio that was only not reached is no gap
	if s := ripToWhole(t, withoutRemarks(t, whole), cue); s.Read != 3 {
		t.Errorf("audio should replace that silence: %+v", s)
	}
}

func TestACopyOfAudioInDoubtDoesNotConfirmIt(t *testing.T) {
	first := portfolio().Tracks[1].First
	cue := ripPortfolio(t, 50, disctest.Misbehaviour{Quirk: disctest.Jitter, First: first, End: first + 50, N: always})
	if s := ripWithGaps(t, withoutRemarks(t, cue), cue); s.DoubtfulAudio != 50 {
		t.Errorf("%+v", s)
	}
}

func TestAudioThatDiffersIsCounted(t *testing.T) {
	whole, first := portfolioRip(), portfolio().Tracks[1].First
	bin := testenv.Read(t, BinPath(whole))
	bin[(first+10)*sector.RawSize]++
	bin[(first+20)*sector.RawSize]++
	other := writeRip(t, testenv.Read(t, whole), bin)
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
			ripToWhole(t, c.first, cue)
			if s := ripToWhole(t, c.second, cue); s.Differing != c.want {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestMissingAudioIsRemembered(t *testing.T) {
	const sheet = "FILE d.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 01 00:00:00\n" +
		"FILE a.bin BINARY\nTRACK 2 AUDIO\nPREGAP 00:02:00\nINDEX 01 00:00:00\n"
	audio, cue := bytes.Repeat([]byte{1, 2, 3}, 200*sector.RawSize/3), newCue(t)
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"d.bin":    holiday()[0].Raw(sector.RawSize),
		"a.bin":    audio,
		"good.cue": []byte(sheet),
		"bad.cue":  []byte(sheet + "REM PCDFS-MISSING 50 3\n"),
	})
	if s := ripWithGaps(t, dir+"/bad.cue", cue); s.MissingAudio != 3 {
		t.Errorf("%+v", s)
	}
	gaps, _ := disctest.Open(t, cue).Audio[0].Samples.Copy(volume.Discard{})
	if len(gaps) != 1 || gaps[0].Start != 50*sector.RawSize || gaps[0].End != 53*sector.RawSize {
		t.Errorf("the rip's audio has the gaps %v", gaps)
	}
	if s := ripToWhole(t, dir+"/good.cue", cue); s.Read != 3 || !bytes.HasSuffix(testenv.Read(t, BinPath(cue)), audio) {
		t.Errorf("%+v", s)
	}
	t.Run("through a CHD", func(t *testing.T) {
		testenv.Run(t, dir, "chdman", "createcd", "-c", "cdzl", "-i", cue, "-o", "d.chd")
		again := newCue(t)
		ripToWhole(t, dir+"/d.chd", again)
		expectSame(t, again, cue)
	})
}

// A CD-R has no audio in the last two sectors of a track, and nothing tells it from a pressed disc that is scratched
// there. docs/ripping.md says so.
func TestTheEndOfAnAudioTrack(t *testing.T) {
	end := portfolio().Tracks[1].End()
	t.Run("two sectors that never come are no loss, and a later run adds them", func(t *testing.T) {
		cue := ripPortfolio(t, 0, dead(end-2, end, always))
		if s := ripDrive(t, disctest.NewDrive(portfolio()), cue, 0); s.Read != 2 {
			t.Errorf("%+v", s)
		}
		expectSame(t, cue, portfolioRip())
	})
	t.Run("a third is missing", func(t *testing.T) { ripPortfolio(t, 1, dead(end-3, end, always)) })
	t.Run("two that come and never agree are missing", func(t *testing.T) {
		noise := disctest.Misbehaviour{Quirk: disctest.Noisy, First: end - 2, End: end, N: always}
		expectNotWhole(t, ripPortfolio(t, 2, noise))
	})
}

func TestWhatAWriterLeavesUnreadableIsNoLoss(t *testing.T) {
	twoTracks := portfolio().WithAudio(200)
	for _, address := range disc.Links(twoTracks.Tracks) {
		delete(twoTracks.Sectors, address)
	}
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(twoTracks), cue, 0)
	if verified, exported := isWholeTo(t, cue); !verified || !exported {
		t.Errorf("whole to verify: %v, and to export: %v", verified, exported)
	}
}

func TestALongPregapBeforeAudioIsNoLoss(t *testing.T) {
	long := disctest.DiscOf(holiday()[:1])
	end := long.Tracks[0].End()
	long.Tracks[0].Sectors += 75
	silence := disctest.Misbehaviour{Quirk: disctest.Silence, First: end, End: end + 225}
	ripDrive(t, disctest.NewDrive(long.WithAudio(100), silence), newCue(t), 0)
}

func TestOtherAudioReplacesAudioInDoubt(t *testing.T) {
	first := portfolio().Tracks[1].First
	cue := ripPortfolio(t, 5, disctest.Misbehaviour{Quirk: disctest.Noisy, First: first, End: first + 5, N: always})
	if s := ripToWhole(t, withoutRemarks(t, portfolioRip()), cue); s.Read != 5 || s.UncheckedAudio != 5 {
		t.Errorf("%+v", s)
	}
}

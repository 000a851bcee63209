package rip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestAHealthyDisc(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc()), newCue(t)
	s := ripDrive(t, device, cue, 0)
	first, second := holiday()[0].Raw(sector.RawSize), holiday()[1].Raw(sector.RawSize)
	want := make([]byte, holidayDisc().Tracks[1].End()*sector.RawSize)
	copy(want, first)
	copy(want[holiday()[1].First*sector.RawSize:], second)
	if !bytes.Equal(testenv.Read(t, BinPath(cue)), want) {
		t.Error("the sectors differ")
	}
	if s.Sessions != 2 || s.Tracks != 2 || s.Read < s.Sectors || len(s.Pictures) != 2 || s.Pictures[0].Result != nil {
		t.Errorf("%+v", s)
	}
	if device.Failures > len(holiday()) || device.SlowReads > 0 {
		t.Errorf("%d failed reads, and %d slow ones", device.Failures, device.SlowReads)
	}
	device.Failures, device.Reads = 0, 0
	if s := ripDrive(t, device, cue, 0); s.Read > 0 || device.Failures > 0 || device.Reads > 20 {
		t.Errorf("a second run: %+v, with %d reads of which %d failed", s, device.Reads, device.Failures)
	}
	again := newCue(t)
	ripToWhole(t, cue, again)
	expectSame(t, again, cue)
}

func TestAScratchedDisc(t *testing.T) {
	lastRetry := 1 + DefaultRetries
	device, cue := disctest.NewDrive(holidayDisc(), dead(200, 201, always), dead(300, 301, lastRetry)), newCue(t)
	s := ripDrive(t, device, cue, 1)
	if s.Pictures[0].Missing != 1 || !s.Pictures[0].Result.Resolutions[1].Whole || !s.Pictures[1].IsWhole() {
		t.Errorf("%+v", s)
	}
	if device.SlowReads == 0 || device.Speed != drive.Fastest {
		t.Errorf("%d slow reads, and the drive is left at speed %d", device.SlowReads, device.Speed)
	}
	other := disctest.NewDrive(holidayDisc(), dead(100, 101, always), dead(300, 301, always))
	if s := ripDrive(t, other, cue, 0); s.Read != 1 {
		t.Errorf("%+v", s)
	}
	expectSame(t, cue, holidayRip())
}

func TestAnInterruptedRipAndATornWrite(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc()), newCue(t)
	ctx, interrupt := context.WithCancel(t.Context())
	first, err := tryDrive(ctx, t, device, cue, Options{Progress: func(_ string, done, total int) {
		if done > total/3 {
			interrupt()
		}
	}})
	if !errors.Is(err, context.Canceled) || first.Read == 0 {
		t.Fatalf("%+v, %v", first, err)
	}
	testenv.Check(t, os.Truncate(BinPath(cue), 200*sector.RawSize+1000))
	if s := ripDrive(t, device, cue, 0); s.Read != s.Sectors-200 {
		t.Errorf("%+v", s)
	}
	expectSame(t, cue, holidayRip())
}

func TestADriveThatRefusesRawReads(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc(), disctest.Misbehaviour{Quirk: disctest.NoRaw}), newCue(t)
	s := ripDrive(t, device, cue, 0)
	file, _ := disctest.Open(t, cue).Files.Find(synth.ImagePath(1))
	if !s.Cooked || s.Unchecked != s.Sectors || file.Evidence() != volume.Structure ||
		!bytes.Contains(testenv.Read(t, cue), []byte("WITHOUT-EDC")) {
		t.Errorf("%+v, on the evidence of %s", s, file.Evidence())
	}
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	expectSame(t, cue, holidayRip())
}

func TestARipIsNotWrittenOverItsSource(t *testing.T) {
	cue := copyRip(t, portfolioRip())
	dir := filepath.Dir(cue)
	testenv.Write(t, dir, synth.Files{"other.cue": testenv.Read(t, cue)})
	for name, source := range map[string]string{
		"its own sheet":               cue,
		"its own .bin":                BinPath(cue),
		"a sheet that names its .bin": filepath.Join(dir, "other.cue"),
	} {
		t.Run(name, func(t *testing.T) { expectImageRefused(t, source, cue, "over the source") })
	}
	t.Run("a sheet whose data has another name", func(t *testing.T) {
		sheet := bytes.Replace(testenv.Read(t, cue), []byte("d.bin"), []byte("e.bin"), 1)
		dir := testenv.Write(t, t.TempDir(), synth.Files{"d.cue": sheet, "e.bin": testenv.Read(t, BinPath(cue))})
		expectImageRefused(t, dir+"/d.cue", dir+"/d.cue", "over the source")
	})
}

func TestAnAudioCDIsRefused(t *testing.T) {
	music := disctest.Disc{Tracks: []volume.Track{{Number: 1, Session: 1, Audio: true, Sectors: 9000}}}
	expectDriveRefused(t, disctest.NewDrive(music), newCue(t), "use an audio ripper")
}

func TestAnImpossibleTableOfContentsIsExplained(t *testing.T) {
	var disc disctest.Disc
	for i := range maxTracks + 1 {
		disc.Tracks = append(disc.Tracks, volume.Track{Number: i + 1, Session: 1, First: 300 * i, Sectors: 150})
	}
	const words = "drive: its table of contents cannot be right, as it lists 100 tracks, and a CD has at most 99"
	for name, cue := range map[string]string{"a new rip": newCue(t), "an existing rip": copyRip(t, portfolioRip())} {
		t.Run(name, func(t *testing.T) {
			expectDriveRefused(t, disctest.NewDrive(disc, anywhere(disctest.OnlyPlainTOC)), cue, words)
		})
	}
}

func TestWhatMakesASummaryWhole(t *testing.T) {
	lostSession := fault.Report("", fault.New(fault.LostSession, "a session is lost"))
	for name, c := range map[string]struct {
		summary Summary
		want    bool
	}{
		"nothing is missing":            {Summary{Pictures: []Picture{{}}}, true},
		"a picture was decoded whole":   {Summary{Pictures: []Picture{{Result: &catalog.Verdict{Whole: true}}}}, true},
		"a sector is missing":           {Summary{Missing: 1}, false},
		"a picture lies beyond the rip": {Summary{Pictures: []Picture{{}, {Missing: 1}}}, false},
		"a picture was decoded damaged": {Summary{Pictures: []Picture{{Result: &catalog.Verdict{}}}}, false},
		"the disc has a session more":   {Summary{Problems: []fault.Problem{lostSession}}, false},
	} {
		t.Run(name, func(t *testing.T) {
			if got := c.summary.IsWhole(); got != c.want {
				t.Errorf("got %t", got)
			}
		})
	}
}

func TestOtherProgramsReadTheRip(t *testing.T) {
	cue, second := holidayRip(), holiday()[1]
	t.Run("bchunk", func(t *testing.T) {
		dir := t.TempDir()
		testenv.Run(t, dir, "bchunk", BinPath(cue), cue, "track")
		for i, session := range holiday() {
			if !bytes.HasPrefix(testenv.Read(t, dir, fmt.Sprintf("track%02d.iso", i+1)), session.Data) {
				t.Errorf("it gives other bytes for track %d", i+1)
			}
		}
	})
	t.Run("cd-info", func(t *testing.T) {
		listed, _ := testenv.Run(t, filepath.Dir(cue), "cd-info", "--no-analyze", "--no-device-info", "--cue-file", "d.cue")
		if !strings.Contains(listed, fmt.Sprintf(" %06d XA", second.First)) {
			t.Errorf("the second session is not at %d:\n%s", second.First, listed)
		}
	})
	t.Run("cdrdao", func(t *testing.T) {
		shown, _ := testenv.Run(t, filepath.Dir(cue), "cdrdao", "show-toc", "d.cue")
		if !strings.Contains(shown, fmt.Sprintf("START  %s(%6d)", clock(second.First), second.First)) {
			t.Errorf("the second session is not at %d:\n%s", second.First, shown)
		}
	})
	t.Run("chdman", func(t *testing.T) {
		dir, again := t.TempDir(), newCue(t)
		testenv.Run(t, dir, "chdman", "createcd", "-c", "cdzl", "-i", cue, "-o", "d.chd")
		ripToWhole(t, dir+"/d.chd", again)
		expectSame(t, again, cue)
	})
}

func TestAnInterruptedVerdictLeavesNoPictureWithoutOne(t *testing.T) {
	r := newRipper("drive", defaults)
	r.out = openRip(t, ripPortfolio(t, 1, dead(200, 201, always)))
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if err := r.verifyPictures(ctx); !errors.Is(err, context.Canceled) || len(r.summary.Pictures) > 0 {
		t.Errorf("%+v, %v", r.summary, err)
	}
}

func TestAPregapWithoutChecksumsIsReadAgain(t *testing.T) {
	disc, end := holidayDisc(), holidayDisc().Tracks[1].End()
	disc.Sectors = maps.Clone(disc.Sectors)
	disc.Tracks = append(slices.Clone(disc.Tracks),
		volume.Track{Number: 3, Session: 2, First: end + sector.Pregap, Sectors: 20, SectorSize: sector.DataSize})
	for address := end + sector.RunIn; address < disc.Tracks[2].End(); address++ {
		disc.Sectors[address] = make([]byte, sector.RawSize)
		sector.WriteHeader(disc.Sectors[address], address, 2)
	}
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(disc, disctest.Misbehaviour{Quirk: disctest.Rebuilt}), cue, 0)
	if s := ripDrive(t, disctest.NewDrive(disc), cue, 0); s.Unchecked > 0 {
		t.Errorf("%+v", s)
	}
}

func TestADriveThatHasGoneEndsTheRip(t *testing.T) {
	device := disctest.NewDrive(portfolio(), disctest.Misbehaviour{Quirk: disctest.Gone, First: 200, End: 201})
	cue := newCue(t)
	s, err := tryDrive(t.Context(), t, device, cue, defaults)
	if err == nil || !strings.Contains(err.Error(), "check its cable") || s.Read < 150 || device.Failures > 1 {
		t.Errorf("%+v after %d failures: %v", s, device.Failures, err)
	}
	ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
	expectSame(t, cue, portfolioRip())
}

// On a pressed disc the sectors between two tracks are like any others.
func TestAPressedDiscIsReadWithItsLinks(t *testing.T) {
	session := holiday()[0]
	session.Data = slices.Concat(session.Data, make([]byte, 200*sector.DataSize))
	end, cue := len(session.Data)/sector.DataSize, newCue(t)
	disc := disctest.DiscOf([]synth.Session{session})
	disc.Tracks = numbered(dataTrack(1, 0, end-20-sector.Pregap), dataTrack(1, end-20, 20))
	device := disctest.NewDrive(disc)
	ripDrive(t, device, cue, 0)
	if !bytes.Equal(testenv.Read(t, BinPath(cue)), session.Raw(sector.RawSize)) || device.SlowReads > 0 {
		t.Errorf("the sectors differ, or %d reads were slow", device.SlowReads)
	}
}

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

func TestADeadZoneCostsABoundedTime(t *testing.T) {
	zone, island := sectors(500, 2000), sectors(1400, 200)
	const slowSector = 2700 // it comes at the fourth try, and must not be starved by the zone
	files := synth.Files{synth.ImagePath(1): sunset(), "VIDEO/A.DAT": bytes.Repeat([]byte{1}, 2400*sector.DataSize)}
	large, cue := disctest.DiscOf([]synth.Session{new(synth.Disc).Add(files)}), newCue(t)
	device := disctest.NewDrive(large,
		dead(zone.first, island.first, always), dead(island.end, zone.end, always), dead(slowSector, slowSector+1, 3))
	var steps []string
	opts := defaults
	opts.Progress = func(doing string, done, total int) {
		steps = append(steps, doing)
		if done < 1 || done > total {
			t.Errorf("%s: %d of %d", doing, done, total)
		}
	}
	first, err := tryDrive(t.Context(), t, device, cue, opts)
	testenv.Check(t, err)
	if first.Missing != zone.size()-island.size() || first.NotTried == 0 ||
		!slices.Contains(steps, "searching within bad areas") {
		t.Fatalf("%d missing and %d not tried, after %q", first.Missing, first.NotTried, slices.Compact(steps))
	}
	if device.Failures != DefaultMaxFailures || device.FailuresBeforeLastNew > DefaultMaxFailures/2 {
		t.Errorf("%d failures, %d of them before the last readable sector", device.Failures, device.FailuresBeforeLastNew)
	}

	device.Failures = 0
	second := ripDrive(t, device, cue, first.Missing)
	if second.NotTried > first.NotTried-250 || device.Failures > DefaultMaxFailures {
		t.Errorf("a second run leaves %d of %d untried, for %d failures", second.NotTried, first.NotTried, device.Failures)
	}

	opts.MaxFailures, opts.Retries = 0, 0
	if s, err := tryDrive(t.Context(), t, device, cue, opts); err != nil || s.NotTried > 0 {
		t.Errorf("with no limit: %+v, %v", s, err)
	}
	ripDrive(t, disctest.NewDrive(large), cue, 0)
}

func TestRetriesGetHalfOfTheFailuresEvenAfterACostlySweep(t *testing.T) {
	const maxFailures = 8
	device := disctest.NewDrive(portfolio())
	for address := 30; address < 400; address += 2 * sectorsPerRead { // a scratch in each second read, 8 in all
		device.Odd = append(device.Odd, dead(address, address+1, always))
	}
	_, err := tryDrive(t.Context(), t, device, newCue(t), Options{MaxFailures: maxFailures})
	if want := len(device.Odd) + maxFailures/2; err != nil || device.Failures != want {
		t.Errorf("%d failures, want %d: %v", device.Failures, want, err)
	}
}

func TestHowOftenABadSectorIsTried(t *testing.T) {
	for _, retries := range []int{0, 1, 3} {
		t.Run(fmt.Sprint(retries, " retries"), func(t *testing.T) {
			cue := ripPortfolio(t, 1, dead(200, 201, always))
			device := disctest.NewDrive(portfolio(), dead(200, 201, always))
			_, err := tryDrive(t.Context(), t, device, cue, Options{Retries: retries})
			if want := 1 + retries + 1; err != nil || device.Failures != want { // the last asks for the data alone
				t.Errorf("%d failures, want %d: %v", device.Failures, want, err)
			}
		})
	}
}

func TestTheDataAloneIsAskedForAtLast(t *testing.T) {
	burst := disctest.Misbehaviour{Quirk: disctest.Burst, First: 200, End: 205, N: always}
	device, cue := disctest.NewDrive(portfolio(), anywhere(disctest.NoFlags), burst), newCue(t)
	if s, err := tryDrive(t.Context(), t, device, cue, Options{}); err != nil || !s.IsWhole() || s.Mended > 0 {
		t.Fatalf("%+v, %v", s, err)
	}
	expectSame(t, cue, portfolioRip()) // with its checksums, which came from the failed raw reads
}

func TestDataThatOnlyComesAloneIsKeptWithoutAChecksum(t *testing.T) {
	burst := disctest.Misbehaviour{Quirk: disctest.Burst, First: 200, End: 201, N: always}
	noAddress := disctest.Misbehaviour{Quirk: disctest.Misnamed, First: 200, End: 201, N: always}
	cue := newCue(t)
	s := ripDrive(t, disctest.NewDrive(portfolio(), anywhere(disctest.NoFlags), burst, noAddress), cue, 0)
	if wrong, _ := wrongSectors(t, cue, portfolio()); s.Unchecked != 1 || s.Pictures[0].Result == nil || len(wrong) > 0 {
		t.Errorf("sectors %v are wrong: %+v", wrong, s)
	}
}

func TestWhichAreasTheSweepLeavesToTheRetries(t *testing.T) {
	const first = 100
	for name, c := range map[string]struct {
		size                  int
		before, within, after grade
		want                  bool
	}{
		"a gap of one read":         {sectorsPerRead, good, missing, good, true},
		"a longer gap":              {sectorsPerRead + 1, good, missing, good, false},
		"sectors without checksums": {1, good, unchecked, good, false},
		"nothing before it":         {1, missing, missing, good, false},
		"nothing after it":          {1, good, missing, missing, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := &driveSource{ripper: &ripper{out: new(output)}}
			s.out.setLayout(portfolio().Tracks)
			s.out.grades[first-1], s.out.grades[first], s.out.grades[first+c.size] = c.before, c.within, c.after
			if got := s.isKnownBad(sectors(first, c.size)); got != c.want {
				t.Errorf("got %t", got)
			}
		})
	}
}

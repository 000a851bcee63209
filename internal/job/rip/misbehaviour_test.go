package rip

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// portfolio has one picture, and an audio track after it.
var portfolio = sync.OnceValue(func() disctest.Disc { return disctest.DiscOf(holiday()[:1]).WithAudio(200) })

// wrongSectors returns the addresses at which a rip has something that is not the disc's, and those at which it has nothing.
func wrongSectors(t *testing.T, cue string, truth disctest.Disc) (wrong, absent []int) {
	f, err := openOutput(cue)
	testenv.Check(t, err)
	defer f.close() //nolint:errcheck // it is only read
	for address, k := range layout(truth.Tracks).roles(nil) {
		want := truth.Sectors[address]
		if k != content || want == nil {
			continue
		}
		got, _ := f.read(address)
		switch g := f.gradeAt(address); {
		case g < blank:
			absent = append(absent, address)
		case (g == good || f.layout.isAudio(address)) && !bytes.Equal(got, want),
			g < good && !bytes.Equal(dataOf(got), dataOf(want)):
			wrong = append(wrong, address)
		}
	}
	return wrong, absent
}

// isWholeTo returns what verify and export make of a rip.
func isWholeTo(t *testing.T, cue string) (verified, exported bool) {
	source, err := catalog.Open(cue, catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	report, err := verify.Source(t.Context(), source.Catalog().Flatten(), func(string) {})
	testenv.Check(t, err)
	summary, err := export.Run(t.Context(), source.Catalog().Flatten(), t.TempDir(), export.Options{},
		func(int) func(string) { return func(string) {} })
	testenv.Check(t, err)
	return report.Whole, summary.IsWhole()
}

func TestEachMisbehaviour(t *testing.T) {
	type odd = []disctest.Misbehaviour
	at := func(quirk disctest.Quirk, first, count, reads int) disctest.Misbehaviour {
		return disctest.Misbehaviour{Quirk: quirk, First: first, End: first + count, N: reads}
	}
	anywhere := func(quirk disctest.Quirk) disctest.Misbehaviour { return disctest.Misbehaviour{Quirk: quirk} }
	var (
		sessions, withAudio = holidayDisc(), portfolio()
		audio, last         = withAudio.Tracks[1], sessions.Tracks[1].First
		noFlags             = anywhere(disctest.NoFlags)
	)
	for _, c := range []struct {
		name string
		disc disctest.Disc
		odd  odd
		// Unless some are missing or have no checksum, the rip must be that of a drive that behaves.
		missing, mended int
		isUnchecked     bool
	}{
		{name: "audio of zeros", disc: withAudio, odd: odd{at(disctest.Zeros, audio.First+50, 75, 1)}},
		{name: "audio of zeros twice, unflagged", disc: withAudio, odd: odd{at(disctest.Zeros, audio.First+50, 75, 2), noFlags}},
		{name: "noisy audio", disc: withAudio, odd: odd{at(disctest.Noisy, audio.First+50, 75, 1)}},
		{name: "stale audio", disc: withAudio, odd: odd{at(disctest.Stale, audio.First+50, 75, 1)}},
		{name: "stale audio twice", disc: withAudio, odd: odd{at(disctest.Stale, audio.First+50, 75, 2)}},
		{name: "jitter", disc: withAudio, odd: odd{at(disctest.Jitter, audio.First+50, 75, 1)}},
		{name: "audio that never agrees", disc: withAudio, odd: odd{at(disctest.Noisy, audio.First+50, 5, always), noFlags}, missing: 5},
		{name: "endless jitter", disc: withAudio, odd: odd{at(disctest.Jitter, audio.First, 190, always)}, missing: 190},
		{name: "the last audio fails at first", disc: withAudio, odd: odd{dead(audio.End()-2, audio.End(), 3)}},
		{name: "padded transfers", disc: withAudio, odd: odd{at(disctest.Padded, 200, 5, 2)}},
		{name: "padded audio", disc: withAudio, odd: odd{at(disctest.Padded, audio.First+50, 5, 1)}},
		{name: "dead audio", disc: withAudio, odd: odd{dead(audio.First+50, audio.First+125, always)}, missing: 75},
		{name: "an unclosed session", disc: sessions, odd: odd{anywhere(disctest.Pointers), anywhere(disctest.Unclosed)}},
		{name: "a table in BCD", disc: sessions, odd: odd{anywhere(disctest.BCD)}},
		{name: "entries twice", disc: sessions, odd: odd{anywhere(disctest.Twice)}},
		{name: "a table that fails once", disc: sessions, odd: odd{anywhere(disctest.NoTOC)}},
		{name: "only the plain table", disc: sessions, odd: odd{anywhere(disctest.OnlyPlainTOC)}},
		{name: "busy", disc: sessions, odd: odd{at(disctest.Busy, last+300, 1, 5)}},
		{name: "a hollow descriptor", disc: sessions, odd: odd{at(disctest.Hollow, last+16, 1, 2)}},
		{name: "a hollow directory", disc: sessions, odd: odd{at(disctest.Hollow, last+20, 1, 2)}},
		{name: "a hollow directory, unflagged", disc: sessions, odd: odd{at(disctest.Hollow, last+20, 1, 2), noFlags}},
		{name: "noise with flags", disc: withAudio, odd: odd{at(disctest.Noisy, 200, 5, always)}, mended: 5},
		{name: "noise without flags", disc: withAudio, odd: odd{at(disctest.Noisy, 200, 5, always), noFlags}, mended: 5},
		{name: "a cache", disc: withAudio, odd: odd{at(disctest.Zeros, 200, 1, 3), anywhere(disctest.Cache)}},
		{name: "noise and a cache", disc: withAudio, odd: odd{at(disctest.Noisy, 200, 1, 3), anywhere(disctest.Cache), noFlags}, mended: 1},
		{name: "a burst with flags", disc: withAudio, odd: odd{at(disctest.Burst, 200, 5, always)}, mended: 5},
		{name: "a burst without flags", disc: withAudio, odd: odd{at(disctest.Burst, 200, 5, always), noFlags}, mended: 5},
		{name: "a wrong header", disc: withAudio, odd: odd{at(disctest.Misnamed, 200, 1, always)}, mended: 1},
		{name: "recovered errors", disc: withAudio, odd: odd{at(disctest.Recovered, 200, 5, always)}},
		{name: "an emulated drive", disc: withAudio, odd: odd{anywhere(disctest.Rebuilt)}, isUnchecked: true},
		{name: "readable only when slow", disc: withAudio, odd: odd{at(disctest.Fast, 100, 250, always)}},
		{name: "data of zeros", disc: withAudio, odd: odd{at(disctest.Zeros, 200, 10, 2)}},
		{name: "stale data", disc: withAudio, odd: odd{at(disctest.Stale, 200, 10, 2)}},
		{name: "data that is always stale", disc: withAudio, odd: odd{at(disctest.Stale, 200, 10, always)}, missing: 10},
		{name: "data that is always zeros", disc: withAudio, odd: odd{at(disctest.Zeros, 200, 3, always), noFlags}, missing: 3},
		{name: "short transfers", disc: withAudio, odd: odd{at(disctest.Short, 200, 5, 2)}},
		{name: "a reset", disc: withAudio, odd: odd{at(disctest.Reset, 200, 1, 1)}},
		{name: "a limit on length", disc: withAudio, odd: odd{at(disctest.Limit, 0, 0, 13)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			cue, healthy := newCue(t), newCue(t)
			s := ripDrive(t, disctest.NewDrive(c.disc, c.odd...), cue, c.missing)
			if wrong, absent := wrongSectors(t, cue, c.disc); len(wrong) > 0 || len(absent) != c.missing {
				t.Errorf("sectors %v are wrong, and %v absent", wrong, absent)
			}
			if s.Mended != c.mended || (s.Unchecked > 0) != c.isUnchecked || s.Cooked != c.isUnchecked {
				t.Errorf("%+v", s)
			}
			if c.missing > 0 {
				if verified, exported := isWholeTo(t, cue); verified || exported {
					t.Errorf("whole to verify: %v, and to export: %v", verified, exported)
				}
			}
			if c.missing > 0 || c.isUnchecked {
				ripDrive(t, disctest.NewDrive(c.disc), cue, 0)
			}
			if ripDrive(t, disctest.NewDrive(c.disc), healthy, 0); !bytes.Equal(contentOf(t, cue), contentOf(t, healthy)) {
				t.Errorf("it differs from a healthy drive's rip:\n%s", testenv.Read(t, cue))
			}
		})
	}
}

func TestTheDataAloneIsAskedForAtLast(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc(), disctest.Misbehaviour{Quirk: disctest.NoFlags},
		disctest.Misbehaviour{Quirk: disctest.Burst, First: 200, End: 205, N: always}), newCue(t)
	if s, err := tryDrive(t.Context(), t, device, cue, Options{}); err != nil || !s.IsWhole() || s.Mended > 0 {
		t.Fatalf("%+v, %v", s, err)
	}
	expectAsFromAHealthyDisc(t, cue) // the raw read's checksum has vouched for it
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

func TestADriveThatHasGoneEndsTheRip(t *testing.T) {
	device, cue := disctest.NewDrive(
		holidayDisc(),
		disctest.Misbehaviour{Quirk: disctest.Gone, First: 200, End: 201},
	), newCue(
		t,
	)
	s, err := tryDrive(t.Context(), t, device, cue, defaults)
	if err == nil || !strings.Contains(err.Error(), "has gone") || s.Read < 150 || device.Failures > 1 {
		t.Errorf("%+v after %d failures: %v", s, device.Failures, err)
	}
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	expectAsFromAHealthyDisc(t, cue)
}

func TestADeadZoneCostsABoundedTime(t *testing.T) {
	const first, size, island, islandSize = 1000, 5000, 3300, 200
	pac, files := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac, synth.Files{}
	for i := range 20 {
		files[synth.ImagePath(i+1)] = slices.Clone(pac)
	}
	large := disctest.DiscOf([]synth.Session{new(synth.Disc).Add(files)})
	device, cue := disctest.NewDrive(large, dead(first, island, always), dead(island+islandSize, first+size, always),
		dead(7000, 7001, 3)), newCue(t)
	var doings []string
	opts := defaults
	opts.Progress = func(doing string, _, _ int) { doings = append(doings, doing) }
	s, err := tryDrive(t.Context(), t, device, cue, opts)
	testenv.Check(t, err)
	t.Logf("%d failed commands, %d before the last readable sector", device.Failures, device.FailuresBeforeLastNew)
	if s.Missing != size-islandSize || s.NotTried == 0 || device.Failures > DefaultMaxFailures ||
		device.FailuresBeforeLastNew > DefaultMaxFailures/2 || !slices.Contains(doings, "searching within bad areas") {
		t.Fatalf("%d missing and %d not tried, while it was %q", s.Missing, s.NotTried, slices.Compact(doings))
	}
	device.Failures = 0
	if again := ripDrive(
		t,
		device,
		cue,
		s.Missing,
	); again.NotTried > s.NotTried-250 ||
		device.Failures > DefaultMaxFailures {
		t.Errorf("a second run leaves %d of %d untried, for %d failures", again.NotTried, s.NotTried, device.Failures)
	}
	opts.MaxFailures, opts.Retries = 0, 0
	if s, err = tryDrive(t.Context(), t, device, cue, opts); err != nil || s.NotTried > 0 {
		t.Errorf("with no limit: %d not tried, %v", s.NotTried, err)
	}
	ripDrive(t, disctest.NewDrive(large), cue, 0)
}

// mix returns some misbehaviours. A drive that gives the same unflagged
// wrong bytes three times cannot be caught, so those that repeat do so twice at most.
func mix(r *rand.Rand, d disctest.Disc) (odd []disctest.Misbehaviour) {
	lies := []disctest.Quirk{disctest.Zeros, disctest.Hollow, disctest.Stale}
	local := []disctest.Quirk{
		disctest.Noisy, disctest.Burst, disctest.Misnamed, disctest.Dead, disctest.Dead, disctest.Fast, disctest.Recovered,
		disctest.Short,
	}
	for range 1 + r.IntN(4) {
		track := d.Tracks[r.IntN(len(d.Tracks))]
		first := track.First + r.IntN(track.Sectors-sector.RunOut)
		m := disctest.Misbehaviour{
			First: first,
			End:   min(first+1+r.IntN([]int{3, 30, 300}[r.IntN(3)]), track.End()-sector.RunOut),
		}
		switch role := r.IntN(10); {
		case role < 3:
			m.Quirk, m.N = lies[role], 1+r.IntN(2)
		case role == 3:
			m.Quirk, m.End, m.N = []disctest.Quirk{disctest.Busy, disctest.Reset, disctest.Jitter}[r.IntN(3)], first+1, 1
		default:
			m.Quirk, m.N = local[r.IntN(len(local))], []int{1, 2, always}[r.IntN(3)]
		}
		if m.Quirk == disctest.Misnamed && track.Audio { // there it is the same wrong sample each time
			m.N = 1
		}
		odd = append(odd, m)
	}
	for _, quirk := range []disctest.Quirk{
		disctest.Cache, disctest.BCD, disctest.Twice, disctest.NoTOC, disctest.Pointers, disctest.Unclosed,
		disctest.NoFlags, disctest.NoFlags, disctest.Rebuilt, disctest.NoRaw, disctest.Limit,
	} {
		if r.IntN(8) == 0 {
			odd = append(odd, disctest.Misbehaviour{Quirk: quirk, N: 1 + r.IntN(2)})
		}
	}
	return odd
}

var mixes = flag.Int("mixes", 30, "how many mixes of misbehaviours to rip with")

func TestMixedMisbehaviours(t *testing.T) {
	whole := holidayDisc().WithAudio(200)
	for seed := range uint64(*mixes) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r, cue := rand.New(rand.NewPCG(seed, 21)), newCue(t)
			var absentBefore []int
			for attempt := range 2 {
				device := disctest.NewDrive(whole, mix(r, whole)...)
				s, err := tryDrive(t.Context(), t, device, cue, defaults)
				if err != nil {
					t.Fatalf("%v: %v", device.Odd, err)
				}
				wrong, absent := wrongSectors(t, cue, whole)
				isLost := func(address int) bool { return attempt > 0 && !slices.Contains(absentBefore, address) }
				if len(wrong) > 0 || s.IsWhole() && len(absent) > 0 || slices.ContainsFunc(absent, isLost) {
					t.Fatalf("%v: sectors %v are wrong, and %v absent; %+v", device.Odd, wrong, absent, s)
				}
				isUnharmed := func(address int) bool {
					return !slices.ContainsFunc(
						device.Odd,
						func(m disctest.Misbehaviour) bool { return address >= m.First && address < m.End },
					)
				}
				if device.Failures > DefaultMaxFailures ||
					device.Failures < DefaultMaxFailures && slices.ContainsFunc(absent, isUnharmed) {
					t.Fatalf("%v: %d failures, and %v absent", device.Odd, device.Failures, absent)
				}
				absentBefore = absent
			}
		})
	}
}

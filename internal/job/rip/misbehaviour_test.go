package rip

import (
	"testing"

	"pcdfs/internal/dev/disctest"
)

func TestEachMisbehaviour(t *testing.T) {
	type odd = []disctest.Misbehaviour
	at := func(quirk disctest.Quirk, first, count, reads int) disctest.Misbehaviour {
		return disctest.Misbehaviour{Quirk: quirk, First: first, End: first + count, N: reads}
	}
	type subject struct {
		disctest.Disc
		healthyRip string
	}
	var (
		sessions, withAudio = subject{holidayDisc(), holidayRip()}, subject{portfolio(), portfolioRip()}
		audio, last         = withAudio.Tracks[1], sessions.Tracks[1].First
		noFlags             = anywhere(disctest.NoFlags)
	)
	for _, c := range []struct {
		name string
		disc subject
		odd  odd
		// Unless some are missing or have no checksum, the rip must be that of a drive that behaves.
		missing, mended int
		isUnchecked     bool
	}{
		{name: "audio of zeros", disc: withAudio, odd: odd{at(disctest.Zeros, audio.First+50, 75, 1)}},
		{
			name: "audio of zeros twice, unflagged", disc: withAudio,
			odd: odd{at(disctest.Zeros, audio.First+50, 75, 2), noFlags},
		},
		{name: "noisy audio", disc: withAudio, odd: odd{at(disctest.Noisy, audio.First+50, 75, 1)}},
		{name: "stale audio", disc: withAudio, odd: odd{at(disctest.Stale, audio.First+50, 75, 1)}},
		{name: "stale audio twice", disc: withAudio, odd: odd{at(disctest.Stale, audio.First+50, 75, 2)}},
		{name: "jitter", disc: withAudio, odd: odd{at(disctest.Jitter, audio.First+50, 75, 1)}},
		{
			name: "audio that never agrees", disc: withAudio,
			odd: odd{at(disctest.Noisy, audio.First+50, 5, always), noFlags}, missing: 5,
		},
		{name: "endless jitter", disc: withAudio, odd: odd{at(disctest.Jitter, audio.First, 190, always)}, missing: 190},
		{name: "the last audio fails at first", disc: withAudio, odd: odd{dead(audio.End()-2, audio.End(), 3)}},
		{name: "padded transfers", disc: withAudio, odd: odd{at(disctest.Padded, 200, 5, 2)}},
		{name: "padded audio", disc: withAudio, odd: odd{at(disctest.Padded, audio.First+50, 5, 1)}},
		{name: "dead audio", disc: withAudio, odd: odd{dead(audio.First+50, audio.First+125, always)}, missing: 75},
		{name: "an unclosed session", disc: sessions, odd: odd{anywhere(disctest.Pointers), anywhere(disctest.Unclosed)}},
		{name: "only the plain table", disc: sessions, odd: odd{anywhere(disctest.OnlyPlainTOC)}},
		{name: "busy", disc: withAudio, odd: odd{at(disctest.Busy, 300, 1, 5)}},
		{name: "a hollow descriptor", disc: sessions, odd: odd{at(disctest.Hollow, last+16, 1, 2)}},
		{name: "a hollow directory", disc: sessions, odd: odd{at(disctest.Hollow, last+20, 1, 2)}},
		{name: "a hollow directory, unflagged", disc: sessions, odd: odd{at(disctest.Hollow, last+20, 1, 2), noFlags}},
		{name: "noise with flags", disc: withAudio, odd: odd{at(disctest.Noisy, 200, 5, always)}, mended: 5},
		{name: "noise without flags", disc: withAudio, odd: odd{at(disctest.Noisy, 200, 5, always), noFlags}, mended: 5},
		{name: "a cache", disc: withAudio, odd: odd{at(disctest.Zeros, 200, 1, 3), anywhere(disctest.Cache)}},
		{
			name: "noise and a cache", disc: withAudio,
			odd: odd{at(disctest.Noisy, 200, 1, 3), anywhere(disctest.Cache), noFlags}, mended: 1,
		},
		{name: "a burst with flags", disc: withAudio, odd: odd{at(disctest.Burst, 200, 5, always)}, mended: 5},
		{name: "a burst without flags", disc: withAudio, odd: odd{at(disctest.Burst, 200, 5, always), noFlags}, mended: 5},
		{name: "a wrong header", disc: withAudio, odd: odd{at(disctest.Misnamed, 200, 1, always)}, mended: 1},
		{name: "recovered errors", disc: withAudio, odd: odd{at(disctest.Recovered, 200, 5, always)}},
		{name: "an emulated drive", disc: withAudio, odd: odd{anywhere(disctest.Rebuilt)}, isUnchecked: true},
		{name: "readable only when slow", disc: withAudio, odd: odd{at(disctest.Fast, 100, 250, always)}},
		{name: "data of zeros", disc: withAudio, odd: odd{at(disctest.Zeros, 200, 10, 2)}},
		{name: "stale data", disc: withAudio, odd: odd{at(disctest.Stale, 200, 10, 2)}},
		{name: "data that is always stale", disc: withAudio, odd: odd{at(disctest.Stale, 200, 10, always)}, missing: 10},
		{
			name: "data that is always zeros", disc: withAudio,
			odd: odd{at(disctest.Zeros, 200, 3, always), noFlags}, missing: 3,
		},
		{name: "short transfers", disc: withAudio, odd: odd{at(disctest.Short, 200, 5, 2)}},
		{name: "a reset", disc: withAudio, odd: odd{at(disctest.Reset, 200, 1, 1)}},
		{name: "a limit on length", disc: withAudio, odd: odd{at(disctest.Limit, 0, 0, 13)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			cue := newCue(t)
			s := ripDrive(t, disctest.NewDrive(c.disc.Disc, c.odd...), cue, c.missing)
			if wrong, absent := wrongSectors(t, cue, c.disc.Disc); len(wrong) > 0 || len(absent) != c.missing {
				t.Errorf("sectors %v are wrong, and %v absent", wrong, absent)
			}
			if s.Mended != c.mended || (s.Unchecked > 0) != c.isUnchecked || s.Cooked != c.isUnchecked {
				t.Errorf("%+v", s)
			}
			if c.missing > 0 {
				expectNotWhole(t, cue)
			}
			if c.missing > 0 || c.isUnchecked {
				ripDrive(t, disctest.NewDrive(c.disc.Disc), cue, 0)
			}
			expectSame(t, cue, c.disc.healthyRip)
		})
	}
}

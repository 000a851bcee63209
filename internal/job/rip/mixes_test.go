package rip

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/source/sector"
)

// mix returns some random misbehaviours. A drive that gives the same wrong bytes three times without a flag cannot
// be caught, so the misbehaviours that repeat themselves do so at most twice.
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

// The system tests go on with many more seeds.
const quickSeeds = 3

func TestMixedMisbehaviours(t *testing.T) { ripWithMixes(t, 0, quickSeeds) }

// ripWithMixes rips a disc twice into one file for each seed, each time in a drive with another mix of misbehaviours.
func ripWithMixes(t *testing.T, firstSeed, endSeed uint64) {
	disc := holidayDisc().WithAudio(200)
	for seed := firstSeed; seed < endSeed; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r, cue := rand.New(rand.NewPCG(seed, 21)), newCue(t)
			absentBefore := ripWithMix(t, disc, mix(r, disc), cue)
			for _, address := range ripWithMix(t, disc, mix(r, disc), cue) {
				if !slices.Contains(absentBefore, address) {
					t.Fatalf("the second run has lost sector %d", address)
				}
			}
		})
	}
}

// ripWithMix checks what must hold of a rip whatever the drive does, and returns the addresses that the rip lacks.
func ripWithMix(t *testing.T, disc disctest.Disc, odd []disctest.Misbehaviour, cue string) (absent []int) {
	device := disctest.NewDrive(disc, odd...)
	s, err := tryDrive(t.Context(), t, device, cue, defaults)
	if err != nil {
		t.Fatalf("%v: %v", odd, err)
	}
	wrong, absent := wrongSectors(t, cue, disc)
	isHealthy := func(address int) bool {
		return !slices.ContainsFunc(odd, func(m disctest.Misbehaviour) bool { return extent{m.First, m.End}.has(address) })
	}
	switch {
	case len(wrong) > 0:
		t.Fatalf("%v: sectors %v are wrong", odd, wrong)
	case s.IsWhole() && len(absent) > 0:
		t.Fatalf("%v: it is called whole without sectors %v", odd, absent)
	case device.Failures > DefaultMaxFailures:
		t.Fatalf("%v: %d failures", odd, device.Failures)
	case device.Failures < DefaultMaxFailures && slices.ContainsFunc(absent, isHealthy):
		t.Fatalf("%v: it has stopped early, and some of %v could be read", odd, absent)
	}
	return absent
}

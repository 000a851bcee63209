package drive_test

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

type oddities = []disctest.Misbehaviour

// threeSessions is shared, so tests must not change it.
var threeSessions = sync.OnceValue(func() disctest.Disc {
	sessions, _ := disctest.ThreeSessions()
	return disctest.DiscOf(sessions)
})

// at is a quirk of one sector.
func at(address int, quirk disctest.Quirk, n int) disctest.Misbehaviour {
	return disctest.Misbehaviour{Quirk: quirk, First: address, End: address + 1, N: n}
}

func open(t *testing.T, device drive.Device) *drive.Drive {
	t.Helper()
	d, err := drive.New(t.Context(), device)
	testenv.Check(t, err)
	return d
}

func openVolume(t *testing.T, model *disctest.Drive) *volume.Volume {
	t.Helper()
	v, err := open(t, model.Device()).Volume(volume.Options{})
	testenv.Check(t, err)
	return v
}

func TestAHealthyDiscIsReadInRunsAndNeverFails(t *testing.T) {
	model := disctest.NewDrive(threeSessions())
	v := openVolume(t, model)
	disctest.CheckThreeSessions(t, v)
	if model.Reads > 60 || model.Failures > 0 {
		t.Errorf("%d reads for 1,200 sectors, of which %d failed", model.Reads, model.Failures)
	}
}

func TestABadSectorIsTriedAgainOnTheNextAccess(t *testing.T) {
	model := disctest.NewDrive(threeSessions(), at(100, disctest.Dead, 2))
	v := openVolume(t, model)
	disctest.CheckOnlyDamaged(t, v, synth.ImagePath(1), "sector 100 cannot be read: the drive reports error 3/11/05")
	disctest.CheckThreeSessions(t, v)
}

func TestAnUnreadableLastSessionFallsBack(t *testing.T) {
	disc := threeSessions()
	model := disctest.NewDrive(disc, at(disc.Tracks[2].First+16, disctest.Dead, 99))
	v := openVolume(t, model)
	if len(v.Files) != 5 || len(v.Problems) != 1 || v.Problems[0].Cause != fault.LostSession || model.Failures != 1 {
		t.Errorf("%d files after %d failures, and %v", len(v.Files), model.Failures, v.Problems)
	}
}

func TestAnAudioCDIsNamedWithoutARead(t *testing.T) {
	model := disctest.NewDrive(disctest.Disc{Tracks: []volume.Track{{Number: 1, Session: 1, Audio: true, Sectors: 9000}}})
	_, err := open(t, model.Device()).Volume(volume.Options{})
	if err == nil || !strings.Contains(err.Error(), "audio CD") || model.Reads > 0 {
		t.Errorf("%v after %d reads", err, model.Reads)
	}
}

// withOtherPixels returns a disc with the tracks and the directory of threeSessions, and other pictures.
func withOtherPixels() disctest.Disc {
	const afterDirectory = 25
	sessions, _ := disctest.ThreeSessions()
	other := slices.Clone(sessions)
	for i := range other {
		other[i].Data = slices.Clone(other[i].Data)
		for at := afterDirectory * sector.DataSize; at < len(other[i].Data); at += sector.DataSize {
			other[i].Data[at+100]++
		}
	}
	return disctest.DiscOf(other)
}

func TestAnotherDiscIsNotRead(t *testing.T) {
	for name, other := range map[string]disctest.Disc{
		"other pictures":      withOtherPixels(),
		"one more track":      threeSessions().WithAudio(300),
		"nothing can be read": {Tracks: threeSessions().Tracks},
	} {
		t.Run(name, func(t *testing.T) {
			model := disctest.NewDrive(threeSessions())
			v := openVolume(t, model)
			model.Insert(other)
			for range 2 {
				if _, err := disctest.ReadFile(v, synth.ImagePath(3)); err == nil || fault.CauseOf(err) != fault.DiscChanged {
					t.Errorf("got %v", err)
				}
			}
			model.Insert(threeSessions())
			disctest.CheckThreeSessions(t, v)
		})
	}
}

func TestRawReadsAloneRecogniseTheDisc(t *testing.T) {
	model := disctest.NewDrive(threeSessions())
	d := open(t, model.Device())
	_, err := readRun(d, drive.Raw)
	testenv.Check(t, err)
	model.Insert(withOtherPixels())
	if _, err := readRun(d, drive.Raw); err == nil || fault.CauseOf(err) != fault.DiscChanged {
		t.Errorf("got %v", err)
	}
}

func TestTheSameDiscIsRecognisedThroughWrongReads(t *testing.T) {
	model := disctest.NewDrive(threeSessions())
	d := open(t, model.Device())
	_, err := readRun(d, drive.Data)
	testenv.Check(t, err)
	model.Odd = oddities{at(runFirst, disctest.Zeros, 2)}
	model.Insert(threeSessions())
	if _, err := readRun(d, drive.Data); err != nil || d.Interruptions() != 1 {
		t.Errorf("%d interruptions: %v", d.Interruptions(), err)
	}
}

func TestSpeedAndEjectReachTheDrive(t *testing.T) {
	model := disctest.NewDrive(threeSessions())
	d := open(t, model.Device())
	d.SetSpeed(drive.Slow)
	if err := errors.Join(d.Eject(), d.Close()); err != nil || model.Speed != drive.Slow || model.Ejections != 1 {
		t.Errorf("speed %d and %d ejections: %v", model.Speed, model.Ejections, err)
	}
}

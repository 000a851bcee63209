package rip

import (
	"context"
	"errors"
	"maps"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestADiscThatIsChangedMidwayIsNoticed(t *testing.T) {
	other := slices.Clone(holiday())
	other[0].Data = slices.Clone(other[0].Data)
	for address := 150; address < 290; address++ {
		other[0].Data[address*sector.DataSize]++
	}
	for name, c := range map[string]struct {
		disc disctest.Disc
		want error
	}{"for another": {disctest.DiscOf(other), errChanged}, "for itself": {holidayDisc(), nil}} {
		t.Run(name, func(t *testing.T) {
			device, cue, opts, isChanged := disctest.NewDrive(holidayDisc()), newCue(t), defaults, false
			opts.Progress = func(_ string, done, _ int) {
				if done > 160 && !isChanged {
					isChanged = true
					device.Insert(c.disc)
				}
			}
			if _, err := tryDrive(t.Context(), t, device, cue, opts); !errors.Is(err, c.want) {
				t.Errorf("got %v", err)
			}
			ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
			expectAsFromAHealthyDisc(t, cue)
		})
	}
}

func TestAnInterruptedVerdictLeavesNoPictureWithoutOne(t *testing.T) {
	cue := ripPortfolio(t, 1, dead(200, 201, always))
	r := newRipper("drive", defaults)
	var err error
	r.out, err = openOutput(cue)
	testenv.Check(t, err)
	defer r.out.close() //nolint:errcheck // it is only read
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if err := r.verifyPictures(ctx); !errors.Is(err, context.Canceled) || len(r.summary.Pictures) > 0 {
		t.Errorf("%+v, %v", r.summary, err)
	}
}

func TestISOsThatChecksumsCannotJudge(t *testing.T) {
	whole := holiday()[0].Data
	headless, holed, noisy := slices.Clone(whole), slices.Clone(whole), slices.Clone(whole)
	clear(headless[16*sector.DataSize:][:sector.DataSize])
	clear(holed[200*sector.DataSize:][:sector.DataSize])
	noisy[200*sector.DataSize]++
	dir := testenv.Write(t, t.TempDir(), synth.Files{"headless.iso": headless, "holed.iso": holed, "noisy.iso": noisy})
	cue := newCue(t)
	if s, err := Run(t.Context(), dir+"/headless.iso", cue, Options{}); s != nil || err == nil {
		t.Errorf("by itself, an image with no descriptor gives %+v", s)
	}
	ripImage(t, dir+"/holed.iso", cue, false)
	if s := ripImage(t, dir+"/headless.iso", cue, true); s.Read != 1 || s.Differing > 0 {
		t.Errorf("%+v", s)
	}
	if s := ripImage(t, dir+"/noisy.iso", cue, true); s.Read > 0 || s.Differing != 1 {
		t.Errorf("%+v", s)
	}
}

func TestAGapThatWasTakenForATracksEndIsLeftOut(t *testing.T) {
	disc := layout{
		volume.Track{Number: 1, Session: 1, Sectors: 1224},
		{Number: 2, Session: 2, First: 12624, Sectors: 839},
		{Number: 3, Session: 3, First: 20363, Sectors: 839},
	}
	old := slices.Clone(disc)
	old[0].Sectors, old[1].Sectors = 12624-sector.Pregap, 20363-12624-sector.Pregap
	old[1].Session, old[2].Session = 1, 2
	if got, err := old.merged(disc); err != nil || !slices.Equal(got, disc) {
		t.Errorf("got %v", got)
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

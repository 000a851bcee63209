package drive_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/synth"
)

func TestCheckShown(t *testing.T) {
	const pictures = 3 // one a session, all of one size
	var disc synth.Disc
	picture := make([]byte, 5000)
	for n := 1; n <= pictures; n++ {
		disc.Add(synth.Files{synth.ImagePath(n): picture})
	}
	descriptor := disc.Sessions[pictures-1].First + iso.DescriptorSector
	atDescriptor := func(quirk disctest.Quirk) disctest.Misbehaviour {
		return disctest.Misbehaviour{Quirk: quirk, First: descriptor, End: descriptor + 1, N: 999}
	}
	for name, c := range map[string]struct {
		odd   disctest.Misbehaviour
		shown int
		want  fault.Cause
	}{
		"all sessions are shown":           {shown: 3},
		"an earlier session is shown":      {shown: 2, want: fault.LostSession},
		"the last was never closed":        {disctest.Misbehaviour{Quirk: disctest.Unclosed}, 2, fault.LostSession},
		"the last descriptor is lost":      {atDescriptor(disctest.Dead), 1, fault.LostSession},
		"the system could read it earlier": {atDescriptor(disctest.Dead), 3, ""},
		"the drive goes":                   {atDescriptor(disctest.Gone), 1, fault.ReadFailure},
	} {
		t.Run(name, func(t *testing.T) {
			folder := fstest.MapFS{}
			for n := 1; n <= c.shown; n++ {
				folder[strings.ToLower(synth.ImagePath(n))+";1"] = &fstest.MapFile{Data: picture}
			}
			model := disctest.NewDrive(disctest.DiscOf(disc.Sessions), c.odd)
			d, err := drive.New(t.Context(), model.Device())
			testenv.Check(t, err)
			if err := d.CheckShown(folder); fault.CauseOf(err) != c.want {
				t.Errorf("got %v, want the cause %q", err, c.want)
			}
			if model.Reads > 20 || model.Failures > 1 {
				t.Errorf("%d reads, of which %d failed", model.Reads, model.Failures)
			}
		})
	}
}

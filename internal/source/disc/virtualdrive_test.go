package disc_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func virtualDrive(t *testing.T, image []byte) *disc.VirtualDrive {
	t.Helper()
	d, err := container.Bare(disctest.MemoryFile(image)).VirtualDrive()
	testenv.Check(t, err)
	return d
}

func TestAVirtualDriveHasEachSessionAtItsAddress(t *testing.T) {
	sessions, _ := disctest.ThreeSessions()
	var want []volume.Track
	for i, s := range sessions {
		want = append(want, volume.Track{Number: i + 1, Session: i + 1, First: s.First, Sectors: len(s.Data) / 2048})
	}
	for _, size := range []int{2048, 2336, 2352} {
		t.Run(fmt.Sprint(size, " bytes a sector"), func(t *testing.T) {
			image, _ := disctest.Dump(size)
			d := virtualDrive(t, image)
			if !slices.Equal(d.Tracks, want) || d.Unplaced != nil {
				t.Errorf("got %+v, %v, want %+v", d.Tracks, d.Unplaced, want)
			}
			raw, has := make([]byte, 2352), []bool{false}
			testenv.Check(t, d.ReadData(raw, sessions[2].First+16, has))
			if address, _ := sector.Address(raw); !has[0] || address != sessions[2].First+16 ||
				!bytes.Equal(raw[24:][:2048], sessions[2].Data[16*2048:][:2048]) {
				t.Errorf("the last volume descriptor is absent or wrong, with the address %d", address)
			}
		})
	}
}

func TestAVirtualDriveWithholdsDamagedSectors(t *testing.T) {
	image, _ := disctest.Dump(2352)
	copy(image[101*2352+500:], image[:1000])
	clear(image[103*2352:][:2352])
	has := make([]bool, 5)
	testenv.Check(t, virtualDrive(t, image).ReadData(make([]byte, len(has)*2352), 100, has))
	if !slices.Equal(has, []bool{true, false, true, false, true}) {
		t.Errorf("got %v", has)
	}
}

func TestAVirtualDriveFindsTracksByTheirLinks(t *testing.T) {
	const pregap = 150
	d := synth.Disc{Pregap: sector.RunOut + pregap}
	session := d.Add(synth.Files{synth.ImagePath(1): disctest.Content(1, 50*2048)})
	second := len(session.Data)/2048 - 50
	for name, c := range map[string]struct{ unreadable, wantTracks int }{
		"a link": {sector.RunOut + sector.RunIn, 2}, "a shorter gap": {6, 1}, "a longer gap": {8, 1},
	} {
		t.Run(name, func(t *testing.T) {
			image := session.Raw(2352)
			clear(image[(second-d.Pregap)*2352:][:c.unreadable*2352])
			tracks := virtualDrive(t, image).Tracks
			if len(tracks) != c.wantTracks || len(tracks) == 2 && tracks[1].First != second {
				t.Errorf("got %+v", tracks)
			}
		})
	}
}

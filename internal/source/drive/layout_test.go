package drive_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// question is one of the commands that tell of a disc's layout.
type question int

const (
	plainTable  = question(drive.PlainTOC)
	lastSession = question(drive.LastSession)
	fullTable   = question(drive.FullTOC)
	discInfo    = fullTable + 1
	trackInfo   = fullTable + 2
)

// edit changes a reply. The number is that of the track asked for.
type edit func(q question, number int, reply []byte) []byte

// edited is a drive whose replies about the layout are changed.
type edited struct {
	drive.Device
	edit edit
}

func (d edited) TOC(format drive.TOCFormat) ([]byte, error) {
	reply, err := d.Device.TOC(format)
	if err != nil {
		return nil, err
	}
	return d.edit(question(format), 0, reply), nil
}

func (d edited) DiscInformation() ([]byte, error) {
	reply, err := d.Device.DiscInformation()
	return d.edit(discInfo, 0, reply), err
}

func (d edited) TrackInformation(number int) ([]byte, error) {
	reply, err := d.Device.TrackInformation(number)
	return d.edit(trackInfo, number, reply), err
}

// appendable adds the blank, invisible track that follows the last session of a disc with room for more.
func appendable(disc disctest.Disc) edit {
	return func(q question, number int, reply []byte) []byte {
		if q == discInfo {
			reply[2] = 1
			reply[4]++
			reply[6]++
		} else if last := disc.Tracks[len(disc.Tracks)-1]; number > last.Number {
			reply[2], reply[3], reply[6], reply[7] = byte(number), byte(last.Session+1), 0x4F, 1
			for at, value := range map[int]int{8: last.End() + 6900, 12: last.End() + 6900, 24: 250_000} {
				binary.BigEndian.PutUint32(reply[at:], uint32(value))
			}
		}
		return reply
	}
}

// only changes the replies to one question.
func only(which question, change func(reply []byte) []byte) edit {
	return func(q question, _ int, reply []byte) []byte {
		if q == which {
			return change(reply)
		}
		return reply
	}
}

func TestEveryDriveGivesTheSameTracks(t *testing.T) {
	const secondTrack, entry = 12, 8 // in the plain table
	for name, disc := range map[string]disctest.Disc{"data": threeSessions(), "audio": threeSessions().WithAudio(300)} {
		for _, c := range []struct {
			name string
			odd  oddities
			edit edit
		}{
			{name: "healthy"},
			{name: "times in BCD", odd: oddities{{Quirk: disctest.BCD}}},
			{name: "each track twice", odd: oddities{{Quirk: disctest.Twice}}},
			{name: "no full table once", odd: oddities{{Quirk: disctest.NoTOC, N: 1}}},
			{name: "no full table for good", odd: oddities{{Quirk: disctest.NoTOC, N: 9999}}},
			{name: "a CD-R's pointers", odd: oddities{{Quirk: disctest.Pointers}}},
			{name: "an unclosed session", odd: oddities{{Quirk: disctest.Unclosed}}},
			{name: "only the plain table", odd: oddities{{Quirk: disctest.OnlyPlainTOC}}},
			{name: "an appendable disc", edit: appendable(disc)},
			{name: "a wrong track in the plain table", edit: only(plainTable, func(reply []byte) []byte {
				reply[secondTrack+entry-1] ^= 0x10
				return reply
			})},
			{name: "a wrong end in the plain table", edit: only(plainTable, func(reply []byte) []byte {
				reply[len(reply)-2] += 9
				return reply
			})},
			{name: "a wrong kind of track in the plain table", edit: only(plainTable, func(reply []byte) []byte {
				reply[secondTrack+1] ^= 4
				return reply
			})},
			{name: "only the first session in the plain table", edit: only(plainTable, func(reply []byte) []byte {
				reply = append(reply[:secondTrack], 0, 0x14, 0xAA, 0)
				return binary.BigEndian.AppendUint32(reply, uint32(disc.Tracks[0].End()))
			})},
		} {
			t.Run(name+"/"+c.name, func(t *testing.T) {
				model := disctest.NewDrive(disc, c.odd...)
				device := model.Device()
				if c.edit != nil {
					device = edited{device, c.edit}
				}
				if got := open(t, device).Tracks(); !slices.Equal(got, disc.Tracks) || model.Failures > 0 {
					t.Errorf("got %v after %d failures, want %v", got, model.Failures, disc.Tracks)
				}
			})
		}
	}
}

// garbage replaces a reply by random bytes, cuts it short, or changes one byte of it.
func garbage(r *rand.Rand) func([]byte) []byte {
	return func(reply []byte) []byte {
		switch r.IntN(4) {
		case 0:
			reply = make([]byte, r.IntN(200))
			for i := range reply {
				reply[i] = byte(r.Uint32())
			}
		case 1:
			reply = reply[:r.IntN(len(reply))]
		default:
			reply[r.IntN(len(reply))] = byte(r.Uint32())
		}
		return reply
	}
}

func TestGarbageInOneReportIsOutvoted(t *testing.T) {
	disc := threeSessions().WithAudio(300)
	for name, q := range map[string]question{
		"plain table": plainTable, "last session": lastSession, "full table": fullTable,
		"disc information": discInfo, "track information": trackInfo,
	} {
		t.Run(name, func(t *testing.T) {
			spoil := only(q, garbage(rand.New(rand.NewPCG(1, 2))))
			device := edited{disctest.NewDrive(disc).Device(), spoil}
			for trial := range 2000 {
				if got := open(t, device).Tracks(); !slices.Equal(got, disc.Tracks) {
					t.Fatalf("trial %d: got %v, want %v", trial, got, disc.Tracks)
				}
			}
		})
	}
}

func TestGarbageInEveryReportGivesOrderedTracksOrAnError(t *testing.T) {
	disc, spoil := threeSessions().WithAudio(300), garbage(rand.New(rand.NewPCG(1, 2)))
	all := func(_ question, _ int, reply []byte) []byte { return spoil(reply) }
	device := edited{disctest.NewDrive(disc).Device(), all}
	for trial := range 5000 {
		d, err := drive.New(t.Context(), device)
		if err != nil {
			if fault.CauseOf(err) != fault.DriveFailure {
				t.Fatalf("trial %d: %v", trial, err)
			}
			continue
		}
		end := 0
		for _, track := range d.Tracks() {
			if track.First < end || track.Sectors <= 0 {
				t.Fatalf("trial %d: %v", trial, d.Tracks())
			}
			end = track.End()
		}
	}
}

func TestSessionsOfSeveralTracksAreFoundInEachReport(t *testing.T) {
	plain := threeSessions()
	photoCD := plain
	for _, track := range plain.Tracks {
		photoCD = photoCD.WithTrackAt(track.First + 300)
	}
	music := disctest.Disc{Sectors: map[int][]byte{}, Tracks: []volume.Track{
		{Number: 1, Session: 1, Audio: true, Sectors: 3000, SectorSize: sector.DataSize},
	}}
	for name, disc := range map[string]disctest.Disc{
		"two tracks a session": photoCD, "with audio": photoCD.WithAudio(300).WithAudio(300), "music": music.WithAudio(300),
	} {
		for _, quirk := range []disctest.Quirk{
			disctest.Pointers, disctest.BCD, disctest.NoTOC, disctest.Unclosed, disctest.OnlyPlainTOC,
		} {
			t.Run(name+"/"+string(quirk), func(t *testing.T) {
				d := open(t, disctest.NewDrive(disc, disctest.Misbehaviour{Quirk: quirk, N: forever}).Device())
				if !slices.Equal(d.Tracks(), disc.Tracks) {
					t.Errorf("got %v, want %v", d.Tracks(), disc.Tracks)
				}
			})
		}
	}
}

func TestATrackThatIsStillOpenEndsWhereWritingStopped(t *testing.T) {
	disc := threeSessions()
	last := disc.Tracks[2]
	stillOpen := func(_ question, number int, reply []byte) []byte {
		if number == last.Number {
			reply[7] = 1 // it has a next writable address, and its size is all the room that is left
			binary.BigEndian.PutUint32(reply[12:], uint32(last.End()+sector.RunIn))
			binary.BigEndian.PutUint32(reply[24:], 250_000)
		}
		return reply
	}
	model := disctest.NewDrive(disc, disctest.Misbehaviour{Quirk: disctest.Unclosed})
	if got := open(t, edited{model.Device(), stillOpen}).Tracks(); !slices.Equal(got, disc.Tracks) {
		t.Errorf("got %v, want %v", got, disc.Tracks)
	}
}

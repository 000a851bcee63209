package tray

import (
	"context"
	"io/fs"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestOnlyANewDiscEndsTheWait(t *testing.T) {
	first, second := disc{drive: "a", source: "first", toc: "1"}, disc{drive: "a", source: "second", toc: "2"}
	busy, unreadable := disc{drive: "a", source: "busy", isBusy: true}, disc{drive: "a", source: "unreadable"}
	elsewhere := disc{drive: "b", source: "elsewhere", toc: "3"}
	for name, c := range map[string]struct {
		looks [][]disc
		want  string
	}{
		"the disc stays":             {[][]disc{{first}, {first}, {first}}, ""},
		"it spins up again":          {[][]disc{{first}, {busy}, {first}}, ""},
		"its table comes and goes":   {[][]disc{{unreadable}, {first}, {unreadable}, {first}}, ""},
		"it goes out and in":         {[][]disc{{first}, {}, {busy}, {first}}, "first"},
		"changed between two looks":  {[][]disc{{first}, {busy}, {second}}, "second"},
		"another drive stays loaded": {[][]disc{{first, elsewhere}, {elsewhere}, {elsewhere, second}}, "second"},
		"another drive is loaded":    {[][]disc{{}, {elsewhere}}, "elsewhere"},
		"an unreadable disc comes":   {[][]disc{{}, {unreadable}}, "unreadable"},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			at := 0
			got, err := awaitChange(ctx, c.looks[0], func() []disc {
				if at++; at == len(c.looks) {
					cancel()
					return nil
				}
				return c.looks[at]
			})
			if got != c.want || (err == nil) != (c.want != "") {
				t.Errorf("got %q and %v, want %q", got, err, c.want)
			}
		})
	}
}

func TestWhatALookAtALocationShows(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), synth.Files{"stick/x": nil, "cd/photo_cd/info.pcd": nil}))
	holding := func(d disctest.Disc) func(string) (drive.Device, error) {
		return func(string) (drive.Device, error) { return disctest.NewDrive(d).Device(), nil }
	}
	loaded := holding(disctest.Disc{Tracks: []volume.Track{{Number: 1, Session: 1, Sectors: 300}}})
	forbidden := func(string) (drive.Device, error) { return nil, fs.ErrPermission }
	for name, c := range map[string]struct {
		location
		open func(string) (drive.Device, error)
		want string
	}{
		"an empty drive":          {location{"sr0", ""}, holding(disctest.Disc{}), ""},
		"not mounted":             {location{"sr0", ""}, loaded, "sr0"},
		"mounted":                 {location{"sr0", "cd"}, loaded, "cd"},
		"forbidden, but mounted":  {location{"sr0", "cd"}, forbidden, "cd"},
		"forbidden":               {location{"sr0", ""}, forbidden, ""},
		"a stick":                 {location{"", "stick"}, nil, ""},
		"a stick with a Photo CD": {location{"", "cd"}, nil, "cd"},
	} {
		t.Run(name, func(t *testing.T) {
			if d, isIn := c.look(c.open); isIn != (c.want != "") || isIn && (d.source != c.want || d.isBusy) {
				t.Errorf("got %+v, %v; want %q", d, isIn, c.want)
			}
		})
	}
}

func TestOtherDiscsArePassedOver(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), synth.Files{"d/x": nil, "e/PHOTO_CD/INFO.PCD": nil}))
	if got, _ := firstPhotoCD(t.Context(), []disc{{source: "none"}, {source: "d"}, {source: "e"}}); got != "e" {
		t.Errorf("found %q", got)
	}
	if IsDrive("e") || Eject("e") == nil {
		t.Error("a folder is taken for a drive")
	}
}

package rip

import (
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func dataTrack(session, first, sectors int) volume.Track {
	return volume.Track{Session: session, First: first, Sectors: sectors}
}

func audioTrack(session, first, sectors int) volume.Track {
	return volume.Track{Session: session, First: first, Sectors: sectors, Audio: true}
}

func numbered(tracks ...volume.Track) layout {
	for i := range tracks {
		tracks[i].Number = i + 1
	}
	return tracks
}

func TestLayoutCheck(t *testing.T) {
	many := func(count int) (l layout) {
		for i := range count {
			l = append(l, dataTrack(1, i, 1))
		}
		return l
	}
	for name, c := range map[string]struct {
		layout layout
		want   string
	}{
		"99 tracks of one sector": {many(99), ""},
		"the largest numbers":     {layout{dataTrack(1, maxSectors, maxSectors)}, ""},
		"100 tracks":              {many(100), "it lists 100 tracks, and a CD has at most 99"},
		"no track":                {nil, "it lists no track"},
		"an empty track":          {layout{dataTrack(1, 0, 0)}, "track 1 has no sectors"},
		"a negative start":        {layout{dataTrack(1, -1, 9)}, "track 1 starts at sector -1"},
		"an overlap":              {layout{dataTrack(1, 0, 9), dataTrack(1, 8, 9)}, "track 2 starts at sector 8"},
		"a late start":            {layout{dataTrack(1, maxSectors+1, 9)}, "track 1 goes beyond sector 450000"},
		"a huge track":            {layout{dataTrack(1, 0, maxSectors+1)}, "track 1 goes beyond sector 450000"},
	} {
		t.Run(name, func(t *testing.T) {
			if err := c.layout.check(); (err == nil) != (c.want == "") ||
				err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestMergedLayouts(t *testing.T) {
	first, second, third := dataTrack(1, 0, 1224), dataTrack(2, 12624, 839), dataTrack(3, 20363, 839)
	three := numbered(first, second, third)
	twoTracks := numbered(dataTrack(1, 0, 300), dataTrack(1, 450, 774))
	for _, c := range []struct {
		name               string
		ours, theirs, want layout // want is nil if they cannot be one disc's
	}{
		{"a new rip", nil, three, three},
		{"the source has more sessions", layout{first}, three, three},
		{"the rip has more sessions", three, layout{first}, three},
		{"the source has the session between", layout{first, third}, layout{dataTrack(1, 12624, 839)}, three},
		{"the source shows the tracks of a session", layout{first}, twoTracks, twoTracks},
		{"the rip shows the tracks of a session", twoTracks, layout{first}, twoTracks},
		{"the rip starts late", layout{dataTrack(1, 100, 1124)}, layout{first}, numbered(first)},
		{"the source is cut at both ends", layout{first}, layout{dataTrack(1, 100, 100)}, numbered(first)},
		{"more tracks that end early", layout{first}, layout{twoTracks[0], dataTrack(1, 450, 9)}, twoTracks},
		{"as many tracks, of another kind", layout{first}, layout{audioTrack(1, 0, 1224)}, numbered(first)},
		{"the second tracks differ", twoTracks, layout{twoTracks[0], dataTrack(1, 451, 773)}, nil},
		{"the first tracks differ", twoTracks, layout{dataTrack(1, 1, 299), twoTracks[1]}, nil},
		{"a session runs into the next", three, layout{dataTrack(1, 0, 13000)}, nil},
		{
			"sessions that touch stay two", layout{first}, layout{dataTrack(1, 1224, 9)},
			numbered(first, dataTrack(2, 1224, 9)),
		},
		{
			"an earlier session that touches", layout{dataTrack(1, 1224, 9)}, layout{first},
			numbered(first, dataTrack(2, 1224, 9)),
		},
		{
			"an old rip took gaps for parts of tracks",
			layout{dataTrack(1, 0, 12624-sector.Pregap), dataTrack(1, 12624, 7739-sector.Pregap), dataTrack(2, 20363, 839)},
			three, three,
		},
		{"the source's session is shorter", three, layout{dataTrack(1, 0, 1000), second, third}, three},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := c.ours.merged(c.theirs)
			if (err != nil) != (c.want == nil) || err == nil && !slices.Equal(got, c.want) {
				t.Errorf("got %v and %v, want %v", got, err, c.want)
			}
		})
	}
}

func TestRoles(t *testing.T) {
	twoData := layout{dataTrack(1, 0, 300), dataTrack(1, 450, 100), dataTrack(2, 1000, 100)}
	beforeAudio := layout{dataTrack(1, 0, 1000), audioTrack(1, 1150, 100)}
	for _, c := range []struct {
		name                    string
		layout                  layout
		files                   []extent
		content, pregaps, links []extent
	}{
		{
			name: "data tracks and sessions", layout: twoData,
			content: []extent{{0, 298}, {450, 548}, {1000, 1098}},
			pregaps: []extent{{305, 450}}, links: []extent{{298, 305}, {548, 550}, {1098, 1100}},
		},
		{
			name: "files in a pregap, and beyond a session", layout: twoData, files: []extent{{290, 400}, {540, 2000}},
			content: []extent{{0, 400}, {450, 550}, {1000, 1100}}, pregaps: []extent{{400, 450}},
		},
		{
			name: "audio, while no file is known", layout: beforeAudio,
			content: []extent{{0, 998}, {1150, 1248}}, links: []extent{{998, 1000}, {1248, 1250}},
		},
		{
			name: "audio soon after the last file", layout: beforeAudio, files: []extent{{0, 900}, {1000, 1250}},
			content: []extent{{0, 900}, {1000, 1248}}, pregaps: []extent{{900, 998}},
			links: []extent{{998, 1000}, {1248, 1250}},
		},
		{
			name: "audio long after the last file", layout: beforeAudio, files: []extent{{20, 30}},
			content: []extent{{0, 250}, {1150, 1248}}, pregaps: []extent{{250, 998}},
			links: []extent{{998, 1000}, {1248, 1250}},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			roles := c.layout.roles(c.files)
			for r, want := range map[role][]extent{content: c.content, pregap: c.pregaps, link: c.links} {
				got := extentsWhere(extent{0, len(roles)}, func(address int) bool { return roles[address] == r })
				if !slices.Equal(got, want) {
					t.Errorf("role %d: got %v, want %v", r, got, want)
				}
			}
		})
	}
}

func TestFileExtent(t *testing.T) {
	for size, want := range map[int]int{1: 1, sector.DataSize: 1, sector.DataSize + 1: 2} {
		v, err := disctest.OpenBytes(synth.ISO(synth.Files{"A/B/C.TXT": make([]byte, size)}))
		testenv.Check(t, err)
		if got := fileExtent(v.Files[0].Value); got != sectors(pictureStart, want) {
			t.Errorf("a file of %d bytes has the sectors %v", size, got)
		}
	}
}

func TestSessionsThatAnOldRipJoinedAreSplitAgain(t *testing.T) {
	joined := layout{
		{Number: 1, Session: 1, First: 0, Sectors: 12_000},
		{Number: 2, Session: 1, First: 12_000, Sectors: 8000},
		{Number: 3, Session: 1, First: 20_000, Sectors: 500},
	}
	onTheDisc := layout{
		{Number: 1, Session: 1, First: 0, Sectors: 600},
		{Number: 2, Session: 2, First: 12_000, Sectors: 1100},
		{Number: 3, Session: 3, First: 20_000, Sectors: 500},
	}
	if got := joined.splitLike(onTheDisc); !slices.Equal(got, onTheDisc) {
		t.Errorf("got %+v", got)
	}
}

package gallery

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/synth"
)

func TestACollectionsPageSaysWhatIsKnownAndOpensNothing(t *testing.T) {
	disc := func(second []byte) []byte {
		return synth.ISO(synth.Files{synth.ImagePath(1): basePac(), synth.ImagePath(2): second})
	}
	s := openFiles(t, synth.Files{
		"a.iso": disc(
			basePac(),
		),
		"b.iso": disc(withBadRows()),
		"c.iso": disc(basePac()[:300_000]),
		"d.iso": disc(notAPicture()),
	})
	tile := regexp.MustCompile(`class="mark">(.*?)<.*class="count">(.*?)<`)
	const a, b, c, d = 0, 1, 2, 3
	want := make([]string, 4) // the words on each disc's tile
	for _, step := range []struct {
		name, visit string
		disc        int
		words       string
	}{
		{"at first", "/", a, ""},
		{"a tile comes on screen", "/disc?disc=a", a, "2 pictures"},
		{"a disc's page is opened", "/?disc=b", b, "2 pictures"},
		{"a check finds bad rows", "/check?name=b/IMG0002", b, "Damaged 2 pictures"},
		{"a file is cut short", "/disc?disc=c", c, "Damaged 2 pictures"},
		{"a file is no picture", "/disc?disc=d", d, "Damaged 1 picture"},
	} {
		s.get(step.visit)
		want[step.disc] = step.words
		var got []string
		for _, parts := range tile.FindAllStringSubmatch(s.get("/").Body.String(), -1) {
			got = append(got, strings.TrimSpace(parts[1]+" "+parts[2]))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: the tiles say %q, want %q", step.name, got, want)
		}
	}
}

func TestEachDiscHasAPage(t *testing.T) {
	s := openFiles(t, synth.Files{
		"1994/summer.iso": synth.ISO(synth.Files{synth.ImagePath(1): basePac()}),
		"broken.iso":      make([]byte, 99999),
	})
	for name, c := range map[string]struct{ address, want string }{
		"the collection links to it": {"/", "?disc=1994%2fsummer"},
		"it shows its pictures":      {"/?disc=1994/summer", "name=1994%2fsummer%2fIMG0001"},
		"a broken one says so":       {"/?disc=broken", "Not shown"},
		"its cover is a JPEG":        {"/thumbnail?disc=1994/summer", "\xff\xd8"},
		"a picture of it, as a DNG":  {"/picture?name=1994/summer/IMG0001&as=dng&size=base16", "II*"},
	} {
		if !strings.Contains(s.get(c.address).Body.String(), c.want) {
			t.Errorf("%s: %s does not have %q", name, c.address, c.want)
		}
	}
}

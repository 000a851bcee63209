package verify

import (
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestADiscsOwnFilesAreKnownByPlaceOrContent(t *testing.T) {
	for name, c := range map[string]struct {
		files    synth.Files
		pictures string
	}{
		"the names alone": {
			synth.Files{"H/overview.pcd": pac(1), "H/startup.pcd": pac(2), "H/info.pcd": pac(3)},
			"H/info H/overview H/startup",
		},
		"CDI alone":          {synth.Files{"CDI/b.pcd": pac(1), "CDI/1994/IMG0001.PCD": pac(2)}, "CDI/1994/1 CDI/b"},
		"among the pictures": {synth.Files{"PHOTO_CD/IMAGES/info.pcd": pac(1)}, "info"},
		"a disc": {
			synth.Files{synth.ImagePath(1): pac(1), "PHOTO_CD/STARTUP.PCD": pac(2), "CDI/B.PCD": pac(3)}, "1",
		},
		"a renamed PHOTO_CD": {
			synth.Files{"H/IMAGES/IMG0001.PCD": pac(1), "H/RIGHTS.USE": {1}, "H/STARTUP.PCD": pac(2)}, "H/IMAGES/1",
		},
		"beside an index": {
			synth.Files{"IMG0001.PCD": pac(1), "OVERVIEW.PCD": synth.Overview(pac(1)), "STARTUP.PCD": pac(2)}, "1",
		},
		"an earlier name stays": {
			synth.Files{"OVERVIEW.PCD": pac(1), "overview": pac(2)}, "OVERVIEW~e4c088 overview",
		},
	} {
		for form, files := range map[string]synth.Files{"folder": nil, "image": {"x": synth.ISO(c.files)}} {
			t.Run(name+"/"+form, func(t *testing.T) {
				dir := testenv.Write(t, t.TempDir(), files)
				if files == nil {
					testenv.Write(t, dir+"/x", c.files)
				}
				outcome{true, c.pictures, ""}.check(t, check(t, dir, "x"))
			})
		}
	}
}

func TestAPictureThatFollowsAnotherIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		after []byte
		want  outcome
	}{
		"a picture": {pac(2), outcome{false, "a", "tail -c +788481"}},
		"padding":   {make([]byte, 200_000), outcome{true, "a", ""}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": slices.Concat(pac(1), c.after)})
			c.want.check(t, check(t, dir, "a.pcd"))
		})
	}
}

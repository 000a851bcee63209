//go:build system

package container_test

import (
	"fmt"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestEveryCodecOfCHDMan(t *testing.T) {
	for _, c := range []struct {
		size   int
		codecs string
	}{
		{2352, "cdzl"}, {2352, "cdlz"}, {2352, "cdfl"}, {2352, "none"}, {2352, "zlib"}, {2352, "lzma"}, {2352, "flac"},
		{2352, "huff"}, {2336, "cdlz,cdzl,cdfl"},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			dir := testenv.Write(t, t.TempDir(), disctest.TrackFiles(c.size))
			testenv.Run(t, dir, "chdman", "createcd", "-i", "disc.cue", "-o", "packed", "-c", c.codecs)
			v := disctest.Open(t, dir, "packed")
			disctest.CheckThreeSessions(t, v)
			if len(v.Info.Tracks) != 4 || !v.Info.Tracks[1].Audio {
				t.Errorf("tracks: %+v", v.Info.Tracks)
			}
		})
	}
	t.Run("stored gaps, and a bad hunk", func(t *testing.T) {
		image, starts := disctest.DumpWithGaps(2352)
		dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.bin": image, "disc.cue": disctest.Cue(2352, starts, "")})
		testenv.Run(t, dir, "chdman", "createcd", "-i", "disc.cue", "-o", "disc.chd", "-c", "cdzl")
		disctest.CheckThreeSessions(t, disctest.Open(t, dir, "disc.chd"))
		packed := testenv.Read(t, dir, "disc.chd")
		packed[200_000] ^= 1
		v := disctest.Open(t, testenv.Write(t, dir, synth.Files{"bad.chd": packed}), "bad.chd")
		disctest.CheckOnlyDamaged(t, v, synth.ImagePath(1), "CHD hunk")
	})
}

//go:build system

package disc_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestGenisoimageSessions(t *testing.T) {
	first := synth.Files{synth.ImagePath(1): disctest.Content(1, 99_999)}
	second := synth.Files{synth.ImagePath(2): disctest.Content(2, 77_777)}
	dir := t.TempDir()
	testenv.Run(t, dir, "genisoimage", "-XA", "-R", "-J", "-sysid", "CD-RTOS CD-BRIDGE", "-o", "1.iso",
		testenv.Write(t, t.TempDir(), first))
	one := testenv.Read(t, dir, "1.iso")
	start := len(one)/2048 + 11400
	testenv.Run(t, dir, "genisoimage", "-XA", "-R", "-C", fmt.Sprint("0,", start), "-M", "1.iso", "-o", "2.iso",
		testenv.Write(t, t.TempDir(), second))
	maps.Copy(first, second)
	for _, gap := range []int{11400, 0, 150} {
		both := slices.Concat(one, make([]byte, gap*2048), testenv.Read(t, dir, "2.iso"))
		v := disctest.Open(t, testenv.Write(t, dir, synth.Files{"all.iso": both}), "all.iso")
		disctest.CheckFiles(t, v, first)
		if v.Info.Sessions != 2 {
			t.Errorf("with a gap of %d: %d sessions", gap, v.Info.Sessions)
		}
		testenv.Check(t, fstest.TestFS(v.Sub(""), synth.ImagePath(2)))
	}
}

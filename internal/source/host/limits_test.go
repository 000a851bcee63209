package host_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

// The limits are those of docs/usage.md. What is within one is read, and what is beyond it is refused as too large.
func TestLimits(t *testing.T) {
	picture := disctest.Content(1, 3000)
	belowFolders := func(levels int) synth.Files { return synth.Files{strings.Repeat("A/", levels) + "X.PCD": picture} }
	image := func(files synth.Files) synth.Files { return synth.Files{"d.iso": synth.ISO(files)} }
	withEntries := func(entries int) synth.Files {
		files := synth.Files{}
		for i := range entries {
			files[fmt.Sprint(i)] = nil
		}
		return image(files)
	}
	for name, c := range map[string]struct {
		files  synth.Files
		source string
		want   fault.Cause
	}{
		"a folder of 64 levels":     {belowFolders(64), ".", ""},
		"a folder of 66 levels":     {belowFolders(66), ".", fault.OverLimit},
		"a disc of 32 levels":       {image(belowFolders(32)), "d.iso", ""},
		"a disc of 33 levels":       {image(belowFolders(33)), "d.iso", fault.OverLimit},
		"a disc of 100,001 entries": {withEntries(100_001), "d.iso", fault.OverLimit},
	} {
		t.Run(name, func(t *testing.T) {
			v, err := disctest.Try(t, testenv.Write(t, t.TempDir(), c.files), c.source)
			if fault.CauseOf(err) != c.want || err == nil && len(v.Files) != 1 {
				t.Errorf("got %v, want the cause %q", err, c.want)
			}
		})
	}
}

func TestASheetOfAMebibyteIsRead(t *testing.T) {
	image, starts := disctest.Dump(2048)
	sheet := disctest.Cue(2048, starts, "")
	const remark = "REM of no concern\n"
	sheet = append(sheet, strings.Repeat(remark, (1<<20-len(sheet))/len(remark))...)
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		"disc.bin": image, "long.cue": sheet, "too long.cue": append(sheet, remark...),
	})
	disctest.CheckThreeSessions(t, disctest.Open(t, dir, "long.cue"))
	if _, err := disctest.Try(t, dir, "too long.cue"); fault.CauseOf(err) != fault.OverLimit {
		t.Errorf("a longer one gives %v", err)
	}
}

func TestFewFilesAreHeldOpen(t *testing.T) {
	const most = 24
	if _, err := os.Stat("/proc/self/fd"); err != nil {
		testenv.Missing(t, "Linux's list of open files")
	}
	files := synth.Files{}
	for i := range 3 * most {
		files[fmt.Sprint(i, ".pcd")] = disctest.Content(1, 3000)
	}
	dir := testenv.Write(t, t.TempDir(), files)
	disctest.CheckFiles(t, disctest.Open(t, dir), files)
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	open := 0
	for _, descriptor := range descriptors {
		if target, _ := os.Readlink(descriptor); filepath.Dir(target) == dir {
			open++
		}
	}
	if open == 0 || open > most {
		t.Errorf("%d of the source's files are open, want 1 to %d", open, most)
	}
}

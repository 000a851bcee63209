package host_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

func TestAChangedFileIsNotRead(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a": []byte("first")})
	v := disctest.Open(t, dir)
	testenv.Write(t, dir, synth.Files{"a": []byte("another")})
	if _, err := disctest.ReadFile(v, "a"); err == nil || fault.CauseOf(err) != fault.SourceChanged {
		t.Errorf("got %v", err)
	}
}

func TestLoopDevice(t *testing.T) {
	testenv.Tools(t, "losetup")
	image, _ := disctest.Dump(2048, true)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"disc.iso": image})
	out, err := exec.Command("losetup", "--find", "--show", "--read-only", "--sector-size", "2048",
		filepath.Join(dir, "disc.iso")).
		Output()
	if err != nil {
		testenv.Missing(t, "a loop device")
	}
	device := strings.TrimSpace(string(out))
	t.Cleanup(func() { testenv.Run(t, "", "losetup", "--detach", device) })
	disctest.CheckThreeSessions(t, disctest.Open(t, device))
}

func TestFolderLinks(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"in/a.pcd": []byte("a"), "secret": []byte("s")})
	for link, target := range map[string]string{"b.pcd": "a.pcd", "c.pcd": "../secret", "loop": "."} {
		if err := os.Symlink(target, filepath.Join(dir, "in", link)); err != nil {
			testenv.Missing(t, "symbolic links")
		}
	}
	if v := disctest.Open(t, dir, "in"); len(v.Files) != 2 || len(v.Problems) != 2 || v.Problems[0].Path != "c.pcd" {
		t.Errorf("files %v, problems %v", v.Files, v.Problems)
	}
}

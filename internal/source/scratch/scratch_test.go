package scratch

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
)

func useFolder(t *testing.T, dir string) {
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
}

func TestAFileLeavesNothingBehind(t *testing.T) {
	dir := t.TempDir()
	useFolder(t, dir)
	file, err := File()
	testenv.Check(t, err)
	_, err = file.WriteString("a picture")
	testenv.Check(t, err)
	testenv.Check(t, file.Close())
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestNoRoomIsNoDamage(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "absent")
	useFolder(t, dir)
	if _, err := File(); !fault.IsTransient(err) || !strings.Contains(err.Error(), dir) {
		t.Errorf("got %v", err)
	}
}

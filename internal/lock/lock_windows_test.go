package lock

import (
	"os"
	"path/filepath"
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestARenameWaitsOutAScanner(t *testing.T) {
	for _, scanned := range []string{"from", "to"} {
		dir := testenv.Write(t, t.TempDir(), map[string][]byte{"from": {1}, "to": {2}})
		scanner, err := os.Open(filepath.Join(dir, scanned))
		testenv.Check(t, err)
		tries := 0
		testenv.Check(t, WaitOut(func() error {
			if tries++; tries == 3 {
				testenv.Check(t, scanner.Close())
			}
			return os.Rename(filepath.Join(dir, "from"), filepath.Join(dir, "to"))
		}))
		if tries != 3 {
			t.Errorf("with %s open, it took %d tries", scanned, tries)
		}
		// Wine lacks the call with which the testing package empties a folder.
		testenv.Check(t, os.Remove(filepath.Join(dir, "to")))
		testenv.Check(t, os.Remove(dir))
	}
}

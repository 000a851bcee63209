package testenv

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Corpus returns the path of a file of the corpus, which is other people's pictures and measurements and is not in
// the repository. Without any corpus the test skips, also under CI=true, and is listed in the file that
// PCDFS_SKIPPED names. With a corpus that lacks the file, the test ends as by Missing.
func Corpus(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("PCDFS_CORPUS")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared", "corpus")
		if _, err := os.Stat(dir); err != nil {
			Check(tb, listSkipped(tb.Name()))
			tb.Skipf("needs %s from the corpus (set PCDFS_CORPUS)", name)
		}
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, fmt.Sprintf("%s in the corpus at %s", name, dir))
	}
	return path
}

// listSkipped adds a line with a test's folder and name to the file that PCDFS_SKIPPED names, if it names one.
func listSkipped(test string) error {
	path := os.Getenv("PCDFS_SKIPPED")
	if path == "" {
		return nil
	}
	list, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	dir, _ := os.Getwd()
	folder, _ := filepath.Rel(Root(), dir)
	_, err = fmt.Fprintln(list, folder, test)
	return errors.Join(err, list.Close())
}

package bagit

import (
	"crypto/sha1"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/testenv"
)

func problems(t *testing.T, bag fs.FS) []Mismatch {
	t.Helper()
	p, err := Read(bag)
	testenv.Check(t, err)
	testenv.Check(t, p.Check(t.Context(), func(string) {}))
	if !Is(bag) {
		t.Error("it is not taken for a bag")
	}
	return p.Mismatches
}

func TestConformanceSuite(t *testing.T) {
	bags, _ := filepath.Glob(testenv.Corpus(t, "bagit") + "/*/*/*")
	for _, dir := range bags {
		if got := problems(t, os.DirFS(dir)); (len(got) == 0) != (filepath.Base(filepath.Dir(dir)) == "valid") {
			t.Errorf("%s: %v", dir, got)
		}
	}
	if len(bags) < 25 {
		t.Errorf("only %d bags", len(bags))
	}
}

func TestWhatTheSuiteLacks(t *testing.T) {
	line := func(name string) string { return fmt.Sprintf("%x %s\n", sha1.Sum([]byte("x")), name) }
	for _, c := range []struct{ want, name, content string }{
		{"[]", ".DS_Store", "litter"},
		{"[]", "bag-info.txt", "Payload-Oxum: 1.1\n"},
		{"Payload-Oxum is 2.1", "bag-info.txt", "payload-oxum : 2.1\n"},
		{"again", "manifest-sha1.txt", line("data/é") + line("data/é")},
		{"line 2", "manifest-sha1.txt", line("data/é") + line("data/../../x")},
		{"not in manifest-md5.txt", "manifest-md5.txt", ""},
		{"only MD5", "manifest-crc32.txt", ""},
		{"changed", "data/e\u0301", "y"},
	} {
		bag := fstest.MapFS{
			"bagit.txt":         {Data: []byte(Declaration)},
			"manifest-sha1.txt": {Data: []byte(line("data/é"))},
			"data/e\u0301":      {Data: []byte("x")},
		}
		bag[c.name] = &fstest.MapFile{Data: []byte(c.content)}
		if got := fmt.Sprint(problems(t, bag)); !strings.Contains(got, c.want) {
			t.Errorf("with %s holding %q: %s, want %s", c.name, c.content, got, c.want)
		}
	}
}

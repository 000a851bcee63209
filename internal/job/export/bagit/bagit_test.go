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
	"time"

	"pcdfs/internal/dev/testenv"
)

func mismatches(t *testing.T, bag fs.FS) []Mismatch {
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
		if got := mismatches(t, os.DirFS(dir)); (len(got) == 0) != (filepath.Base(filepath.Dir(dir)) == "valid") {
			t.Errorf("%s: %v", dir, got)
		}
	}
	if len(bags) < 25 {
		t.Errorf("only %d bags", len(bags))
	}
}

func TestCasesThatTheSuiteLacks(t *testing.T) {
	line := func(name string) string { return fmt.Sprintf("%x %s\n", sha1.Sum([]byte("x")), name) }
	for name, c := range map[string]struct{ file, content, want string }{
		"litter beside the payload": {".DS_Store", "litter", "[]"},
		"the right Payload-Oxum":    {"bag-info.txt", "Payload-Oxum: 1.1\n", "[]"},
		"a wrong Payload-Oxum":      {"bag-info.txt", "payload-oxum : 2.1\n", "Payload-Oxum is 2.1"},
		"a repeated line":           {"manifest-sha1.txt", line("data/é") + line("data/é"), "again"},
		"a path that leads out":     {"manifest-sha1.txt", line("data/é") + line("data/../../x"), "line 2"},
		"a tag file in a manifest":  {"manifest-sha1.txt", line("data/é") + line("bagit.txt"), "not in the payload"},
		"a missing file":            {"manifest-sha1.txt", line("data/é") + line("data/b"), "data/b missing"},
		"an extra file":             {"data/b", "x", "data/b extra"},
		"an incomplete manifest":    {"manifest-md5.txt", "", "not in manifest-md5.txt"},
		"an unknown algorithm":      {"manifest-crc32.txt", "", "only MD5"},
		"an unknown version":        {"bagit.txt", strings.Replace(Declaration, "1.0", "2.0", 1), "not supported"},
		"a changed file":            {"data/e\u0301", "y", "changed"},
		"our bag without its tag manifest": {
			"bag-info.txt", "Bag-Software-Agent: pcdfs\n", "tagmanifest-sha256.txt missing",
		},
	} {
		t.Run(name, func(t *testing.T) {
			bag := fstest.MapFS{
				"bagit.txt":         {Data: []byte(Declaration)},
				"manifest-sha1.txt": {Data: []byte(line("data/é"))},
				"data/e\u0301":      {Data: []byte("x")}, // as macOS spells it
			}
			bag[c.file] = &fstest.MapFile{Data: []byte(c.content)}
			if got := fmt.Sprint(mismatches(t, bag)); !strings.Contains(got, c.want) {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

// sealed returns a bag that Seal has made of one file, over any other files.
func sealed(t *testing.T, name string, others map[string]string) fstest.MapFS {
	bag := fstest.MapFS{DeclarationFile: {Data: []byte(Declaration)}, name: {Data: []byte("x")}}
	for name, content := range others {
		bag[name] = &fstest.MapFile{Data: []byte(content)}
	}
	sum, err := Sum(bag, name)
	testenv.Check(t, err)
	contents := Contents{Payload: Manifest{name: sum}, Serials: []string{"12\n34", "12 34"}}
	testenv.Check(t, Seal(bag, contents, time.Now(), func(name string, data []byte) error {
		bag[name] = &fstest.MapFile{Data: data}
		return nil
	}))
	return bag
}

func TestASealedBagIsValidAndKeepsTheArchivesLines(t *testing.T) {
	const name = "data/100%25\nof a name"
	bag := sealed(t, name, map[string]string{infoFile: "Contact-Name: Ann\nPayload-Oxum: 9.9\n"})
	if got := mismatches(t, bag); len(got) > 0 {
		t.Errorf("got %v", got)
	}
	if got := string(bag[infoFile].Data); got != "Contact-Name: Ann\nExternal-Identifier: 12 34\nPayload-Oxum: 1.1\n" {
		t.Errorf("%s is %q", infoFile, got)
	}
	if manifest, err := Existing(bag); err != nil || manifest[name] == "" {
		t.Errorf("got %v, %v", manifest, err)
	}
}

func TestOnlyOurOwnBagsAreExtended(t *testing.T) {
	for name, c := range map[string]struct{ file, content, want string }{
		"another program's":   {DeclarationFile, strings.Replace(Declaration, "1.0", "0.97", 1), "choose an empty folder"},
		"another algorithm":   {"manifest-md5.txt", "", "cannot keep up to date"},
		"a decayed info file": {infoFile, "\x00\x00", "has decayed"},
		"a decayed manifest":  {manifestFile, "00", "line 1"},
	} {
		t.Run(name, func(t *testing.T) {
			bag := sealed(t, "data/a", nil)
			bag[c.file] = &fstest.MapFile{Data: []byte(c.content)}
			if _, err := Existing(bag); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

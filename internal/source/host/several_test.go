package host_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func enterFolderOfFiles(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), synth.Files{
		"a/1.pcd": nil, "a/2.PCD": nil, "a/3.txt": nil, "a/[x].pcd": nil, "b/4.pcd": nil, "b/5.pcd": nil,
		"d/PHOTO_CD/IMAGES/6.PCD": nil, "d/PHOTO_CD/IMAGES/7.PCD": nil, "d/PHOTO_CD/INFO.PCD": nil,
	}))
}

func TestSeveralFilesAsOneSource(t *testing.T) {
	enterFolderOfFiles(t)
	type names = []string
	for name, c := range map[string]struct{ given, want names }{
		"from one folder":       {names{"a/2.PCD", "a/1.pcd", "a/1.pcd"}, names{"1.pcd", "2.PCD"}},
		"from two":              {names{"a/1.pcd", "b/4.pcd"}, names{"a/1.pcd", "b/4.pcd"}},
		"a folder and its file": {names{"b", "b/4.pcd"}, names{"b/4.pcd", "b/5.pcd"}},
		"a pattern":             {names{"a/*.PCD"}, names{"1.pcd", "2.PCD", "[x].pcd"}},
		"brackets are plain":    {names{"a/[x]*"}, names{"[x].pcd"}},
		"a disc stays whole": {
			names{"d/PHOTO_CD/IMAGES/*"}, names{"PHOTO_CD/IMAGES/6.PCD", "PHOTO_CD/IMAGES/7.PCD", "PHOTO_CD/INFO.PCD"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			source, only := c.given[0], names(nil)
			if len(c.given) > 1 {
				var err error
				source, only, err = host.Together(c.given)
				testenv.Check(t, err)
			}
			opened, err := host.Open(source, volume.Options{Only: only})
			testenv.Check(t, err)
			defer opened.Close()
			v, err := opened.Volume()
			testenv.Check(t, err)
			if got := pathsOf(v); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
	t.Run("one is missing", func(t *testing.T) {
		if _, _, err := host.Together(names{"a/1.pcd", "a/none"}); err == nil || !strings.Contains(err.Error(), "a/none") {
			t.Errorf("got %v", err)
		}
	})
}

// The commands use Within to refuse a destination inside their source.
func TestWithin(t *testing.T) {
	enterFolderOfFiles(t)
	for name, c := range map[string]struct {
		name, dir string
		want      bool
	}{
		"the folder itself":        {"a", "a", true},
		"a file yet to be made":    {"a/new/x", "a", true},
		"a name that starts alike": {"ab/x", "a", false},
		"the folder above":         {".", "a", false},
		"a match of a pattern":     {"a/1.pcd", "a/*.PCD", true},
		"no match of it":           {"a/3.txt", "a/*.PCD", false},
	} {
		if got := host.Within(c.name, c.dir); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
	t.Run("through a link", func(t *testing.T) {
		if os.Symlink("d/PHOTO_CD", "link") != nil {
			testenv.Missing(t, "symbolic links")
		}
		if !host.Within("link/new", "d") {
			t.Error("it is taken to be outside")
		}
	})
}

package host_test

import (
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestSeveralFilesAsOneSource(t *testing.T) {
	t.Chdir(testenv.Write(t, t.TempDir(), synth.Files{
		"a/1.pcd": nil, "a/2.PCD": nil, "a/3.txt": nil, "a/[x].pcd": nil, "b/4.pcd": nil, "b/5.pcd": nil,
		"d/PHOTO_CD/IMAGES/6.PCD": nil, "d/PHOTO_CD/IMAGES/7.PCD": nil, "d/PHOTO_CD/INFO.PCD": nil,
	}))
	for name, c := range map[string]struct{ given, want string }{
		"from one folder":       {"a/2.PCD a/1.pcd a/1.pcd", "1.pcd 2.PCD"},
		"from two":              {"a/1.pcd b/4.pcd", "a/1.pcd b/4.pcd"},
		"a folder and its file": {"b b/4.pcd", "b/4.pcd b/5.pcd"},
		"a pattern":             {"a/*.PCD", "1.pcd 2.PCD [x].pcd"},
		"brackets are plain":    {"a/[x]*", "[x].pcd"},
		"a disc stays whole": {
			"d/PHOTO_CD/IMAGES/*", "PHOTO_CD/IMAGES/6.PCD PHOTO_CD/IMAGES/7.PCD PHOTO_CD/INFO.PCD",
		},
	} {
		t.Run(name, func(t *testing.T) {
			source, only := c.given, []string(nil)
			if names := strings.Fields(c.given); len(names) > 1 {
				var err error
				source, only, err = host.Together(names)
				testenv.Check(t, err)
			}
			opened, err := host.Open(source, volume.Options{Only: only})
			testenv.Check(t, err)
			defer opened.Close()
			v, err := opened.Volume()
			testenv.Check(t, err)
			var got []string
			for _, file := range v.Files {
				got = append(got, file.Value.Path)
			}
			if strings.Join(got, " ") != c.want {
				t.Errorf("got %q, want %s", got, c.want)
			}
		})
	}
	if !host.Within("a/1.pcd", "a/*.PCD") || host.Within("a/3.txt", "a/*.PCD") {
		t.Error("a pattern does not guard exactly its files from being written")
	}
	if _, _, err := host.Together([]string{"a/1.pcd", "a/none"}); err == nil || !strings.Contains(err.Error(), "a/none") {
		t.Errorf("for a missing file got %v", err)
	}
}

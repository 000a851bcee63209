package keep

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestWhatWasDoneToAFolderIsNotBlamedOnTheDisc(t *testing.T) {
	t.Parallel()
	raw := rawOf(filesOf(0, 1))
	remove := func(name string) func(string) error {
		return func(folder string) error { return os.RemoveAll(filepath.Join(folder, name)) }
	}
	edit := func(folder string) error {
		return os.WriteFile(filepath.Join(folder, "IMG0001.jpg"), []byte("mine"), 0o666)
	}
	rename := func(folder string) error {
		return os.Rename(filepath.Join(folder, "IMG0001 (damaged).jpg"), filepath.Join(folder, "IMG0001.jpg"))
	}
	const oneChanged = "1 photograph is safe, and 1 is changed."
	for name, c := range map[string]struct {
		first, second     []byte
		deeds             []func(folder string) error
		headline, trouble string
	}{
		"a photograph is edited":     {raw, raw, []func(string) error{edit}, oneChanged, "IMG0001.jpg" + isChanged},
		"and the record is gone too": {raw, raw, []func(string) error{edit, remove(record)}, oneChanged, "IMG0001.jpg" + isChanged},
		"a damaged one is renamed":   {scratched(raw, 0), raw, []func(string) error{rename}, oneChanged, "IMG0001.jpg" + isChanged},
		"the rip is gone": {
			raw, synth.ISO(filesOf(0, 1)), []func(string) error{remove("disc")},
			"2 photographs are safe, but the folder does not hold all of the disc.",
			`The full copy of the disc is gone from the folder "disc". Put it back, or keep the disc itself again.`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShelf(t)
			folder := s.keepImage(c.first).Folder
			for _, deed := range c.deeds {
				testenv.Check(t, deed(folder))
			}
			r := s.keepImage(c.second)
			if a := r.Account(); r.IsWhole() || a.Headline != c.headline || !slices.Equal(a.Troubles, []string{c.trouble}) ||
				a.Advice != "" {
				t.Errorf("%+v", a)
			}
			if text := string(testenv.Read(t, folder, about)); !strings.Contains(text, c.headline+"\r\n- "+c.trouble) {
				t.Errorf("the folder's text is\n%s", text)
			}
			testenv.Check(t, os.Remove(filepath.Join(folder, "IMG0001.jpg")))
			if r := s.keepImage(raw); !r.IsWhole() || r.Folder != folder {
				t.Errorf("after following the advice: %+v", r.Account())
			}
		})
	}
}

package lazyfs

import (
	"errors"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
)

type unread struct{ retried func() }

func (unread) Error() string { return "unread" }
func (u unread) Retry()      { u.retried() }

// changing shows its items as they are now. An empty one stands for something that could not be read.
type changing struct {
	items   Index[string]
	retried func()
}

func (c *changing) view() View[string] {
	return View[string]{
		Items: c.items, Extension: ".txt", Visible: func(content string) bool { return content != "hidden" },
		Entry: func(name, content string) Entry {
			return File(name+".txt", int64(len(content)), Epoch, strings.NewReader(content))
		},
		Failure: func(content string) error {
			if content == "" {
				return unread{c.retried}
			}
			return nil
		},
	}
}

func (c *changing) List() ([]Entry, error)            { return c.view().List() }
func (c *changing) Lookup(name string) (Entry, error) { return c.view().Lookup(name) }

func TestAViewIsAFileSystem(t *testing.T) {
	tree := FS{&changing{items: Index[string]{{"a", "1"}, {"a b", "2"}, {"a/b", "3"}, {"c/d", "hidden"}}}}
	if err := fstest.TestFS(tree, "a.txt", "a b.txt", "a/b.txt"); err != nil {
		t.Error(err)
	}
	if _, err := tree.Stat("c"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a folder of hidden items gives %v", err)
	}
}

func TestAnUnreadItemFailsOnlyItsFolderAndIsRetried(t *testing.T) {
	root := &changing{items: Index[string]{{"d/a", "1"}, {"d/b", ""}, {"e", "2"}}, retried: func() {}}
	tree := FS{root}
	_, topErr := fs.ReadDir(tree, ".")
	if entries, err := fs.ReadDir(tree, "d"); len(entries) != 1 || err == nil || topErr != nil {
		t.Errorf("%v, %v, and at the top %v", entries, err, topErr)
	}
	root.retried = func() { root.items = Index[string]{{"d/a", "1"}, {"d/b", "3"}} }
	if entries, err := fs.ReadDir(tree, "d"); len(entries) != 2 || err != nil {
		t.Errorf("after the retry: %v, %v", entries, err)
	}
}

func TestWhatALookupGives(t *testing.T) {
	tree := FS{&changing{items: Index[string]{{"d/a", "1"}, {"d/b", ""}, {"e", "2"}}, retried: func() {}}}
	const couldNotBeRead = "unread"
	for name, c := range map[string]struct{ path, want string }{
		"a file beside an unread item": {"d/a.txt", ""},
		"the unread item":              {"d/b.txt", couldNotBeRead},
		"another name in its folder":   {"d/c.txt", couldNotBeRead},
		"a name in another folder":     {"c.txt", fs.ErrNotExist.Error()},
		"a name with no extension":     {"e", fs.ErrNotExist.Error()},
		"a name below a file":          {"e.txt/a", fs.ErrNotExist.Error()},
		"a path that leads out":        {"../e.txt", fs.ErrInvalid.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			got := ""
			if _, err := tree.Stat(c.path); err != nil {
				got = errors.Unwrap(err).Error()
			}
			if got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

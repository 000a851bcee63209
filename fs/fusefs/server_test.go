//go:build linux || darwin

package fusefs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"
	"testing/synctest"

	"github.com/hanwen/go-fuse/v2/fuse"

	"pcdfs/internal/lazyfs"
)

func TestNodesCostNothingForEachFile(t *testing.T) {
	n := newNodes()
	for i := range 10_000 {
		name := fmt.Sprintf("srgb/best/disc%d/IMG%04d.png", i/100, i%100)
		if got := n.path(n.id(name)); got != name {
			t.Fatalf("%s came back as %s", name, got)
		}
	}
	if n.id(".") != fuse.FUSE_ROOT_ID || len(n.texts) != 202 {
		t.Errorf("the root is %d, and %d texts are kept", n.id("."), len(n.texts))
	}
}

// stalled opens nothing until it is told to go on.
type stalled struct{ goOn chan struct{} }

func (s stalled) Open(name string) (fs.File, error) {
	<-s.goOn
	return fstest.MapFS{"a": {}}.Open(name)
}

func TestASignalEndsAStalledRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, signalled := stalled{make(chan struct{})}, make(chan struct{})
		s, root := newServer(source, Options{}), fuse.InHeader{NodeId: fuse.FUSE_ROOT_ID}
		close(signalled)
		for name, code := range map[string]fuse.Status{
			"lookup":  s.Lookup(signalled, &root, "a", &fuse.EntryOut{}),
			"open":    s.Open(signalled, &fuse.OpenIn{InHeader: root}, &fuse.OpenOut{}),
			"opendir": s.OpenDir(signalled, &fuse.OpenIn{InHeader: root}, &fuse.OpenOut{}),
		} {
			if code != fuse.EINTR {
				t.Errorf("%s gave %v", name, code)
			}
		}
		close(source.goOn)
		if code := s.Lookup(signalled, &root, "a", &fuse.EntryOut{}); !code.Ok() {
			t.Errorf("a signal failed a lookup that was quick: %v", code)
		}
	})
}

// open looks up a file in the root and opens it, as the kernel does.
func open(t *testing.T, s *server, name string) (out fuse.OpenOut) {
	t.Helper()
	var entry fuse.EntryOut
	if code := s.Lookup(nil, &fuse.InHeader{NodeId: fuse.FUSE_ROOT_ID}, name, &entry); !code.Ok() {
		t.Fatalf("the lookup of %s gave %v", name, code)
	}
	if code := s.Open(nil, &fuse.OpenIn{InHeader: fuse.InHeader{NodeId: entry.NodeId}}, &out); !code.Ok() {
		t.Fatalf("opening %s gave %v", name, code)
	}
	return out
}

func serverOf(entries ...lazyfs.Entry) *server {
	return newServer(lazyfs.FS{Root: lazyfs.Fixed(entries)}, Options{})
}

// failsHalfway fills half of each buffer, and then gives its error.
type failsHalfway struct{ err error }

func (f failsHalfway) ReadAt(p []byte, _ int64) (int, error) { return len(p) / 2, f.err }

// lending is a file that lends its bytes, and counts what is done with it.
type lending struct {
	*strings.Reader
	text          string
	err           error
	loans, closes int
}

func (l *lending) IsReady() bool { return true }
func (l *lending) Close() error  { l.closes++; return nil }
func (l *lending) Lend(offset int64, n int) ([][]byte, func(), error) {
	if l.err != nil {
		return nil, nil, l.err
	}
	l.loans++
	return [][]byte{[]byte(l.text[offset:][:n])}, func() { l.loans-- }, nil
}

func (l *lending) entry(name string) lazyfs.Entry {
	l.Reader = strings.NewReader(l.text)
	return lazyfs.Entry{Name: name, Size: l.Size(), Open: func() lazyfs.Content { return l }}
}

func TestAReadIsShortOnlyAtTheEndOfTheFile(t *testing.T) {
	const text = "0123456789"
	plain := func(r io.ReaderAt) lazyfs.Entry { return lazyfs.File("a", int64(len(text)), lazyfs.Epoch, r) }
	for name, c := range map[string]struct {
		file   lazyfs.Entry
		offset uint64
		want   string
		code   fuse.Status
	}{
		"within the file":      {plain(strings.NewReader(text)), 2, "2345", fuse.OK},
		"across its end":       {plain(strings.NewReader(text)), 8, "89", fuse.OK},
		"a failure halfway":    {plain(failsHalfway{errors.New("a scratch")}), 0, "", fuse.EIO},
		"a source cut short":   {plain(failsHalfway{fmt.Errorf("the image: %w", io.EOF)}), 0, "", fuse.EIO},
		"a source that's gone": {plain(failsHalfway{fs.ErrNotExist}), 0, "", fuse.EIO},
		"lent across the end":  {(&lending{text: text}).entry("a"), 8, "89", fuse.OK},
		"lent beyond the end":  {(&lending{text: text}).entry("a"), 10, "", fuse.OK},
		"a loan that fails":    {(&lending{text: text, err: errors.New("damaged")}).entry("a"), 0, "", fuse.EIO},
	} {
		t.Run(name, func(t *testing.T) {
			s := serverOf(c.file)
			result, code := s.Read(nil, &fuse.ReadIn{Fh: open(t, s, "a").Fh, Offset: c.offset, Size: 4}, nil)
			var got []byte
			if result != nil {
				pieces, _ := result.(loan).Slices()
				got = bytes.Join(pieces, nil)
			}
			if code != c.code || string(got) != c.want {
				t.Errorf("got %q and %v, want %q and %v", got, code, c.want, c.code)
			}
		})
	}
}

func TestLoansAreGivenBackAndFilesClosed(t *testing.T) {
	file := &lending{text: "picture"}
	s := serverOf(file.entry("a"))
	handle := open(t, s, "a").Fh
	result, _ := s.Read(nil, &fuse.ReadIn{Fh: handle, Size: 4}, nil)
	during := file.loans
	result.Done()
	s.Release(nil, &fuse.ReleaseIn{Fh: handle})
	if during != 1 || file.loans != 0 || file.closes != 1 || len(s.files.open) != 0 {
		t.Errorf("%d loans during the read; afterwards %+v, with %d handles", during, file, len(s.files.open))
	}
}

func TestTheKernelKeepsPagesUnlessTheFileIsVolatile(t *testing.T) {
	steady, volatile := (&lending{}).entry("steady"), (&lending{}).entry("volatile")
	volatile.Volatile = true
	s := serverOf(steady, volatile)
	for name, want := range map[string]uint32{"steady": fuse.FOPEN_KEEP_CACHE, "volatile": 0} {
		if got := open(t, s, name).OpenFlags; got != want {
			t.Errorf("%s is opened with the flags %#x, want %#x", name, got, want)
		}
	}
}

func TestOpeningToWriteIsRefused(t *testing.T) {
	s := serverOf((&lending{}).entry("a"))
	for _, flags := range []uint32{syscall.O_WRONLY, syscall.O_RDWR} {
		in := fuse.OpenIn{InHeader: fuse.InHeader{NodeId: s.nodes.id("a")}, Flags: flags}
		if code := s.Open(nil, &in, &fuse.OpenOut{}); code != fuse.EROFS {
			t.Errorf("the flags %#x give %v", flags, code)
		}
	}
}

// failingFolder gives its error after its entries, and for any name that it does not have.
type failingFolder struct {
	entries lazyfs.Fixed
	err     error
}

func (f failingFolder) List() ([]lazyfs.Entry, error)       { return f.entries, f.err }
func (f failingFolder) Lookup(string) (lazyfs.Entry, error) { return lazyfs.Entry{}, f.err }

func TestAFolderThatCannotBeReadInFullEndsInAnError(t *testing.T) {
	two, failure := lazyfs.Fixed{lazyfs.Folder("a", lazyfs.Fixed{}), (&lending{}).entry("b")}, errors.New("no answer")
	for name, c := range map[string]struct {
		folder lazyfs.Dir
		want   []string
		code   fuse.Status
	}{
		"complete":   {two, []string{".", "..", "a", "b"}, fuse.OK},
		"incomplete": {failingFolder{two, failure}, []string{".", "..", "a", "b"}, fuse.EIO},
		"unreadable": {failingFolder{nil, failure}, nil, fuse.EIO},
	} {
		t.Run(name, func(t *testing.T) {
			s, root := newServer(lazyfs.FS{Root: c.folder}, Options{}), fuse.InHeader{NodeId: fuse.FUSE_ROOT_ID}
			var opened fuse.OpenOut
			var got []string
			code := s.OpenDir(nil, &fuse.OpenIn{InHeader: root}, &opened)
			in := fuse.ReadIn{InHeader: root, Fh: opened.Fh}
			for before := -1; code.Ok() && len(got) > before; { // each reply has room for one entry
				before = len(got)
				code = s.list(&in, func(e fuse.DirEntry, _ string, _ fs.DirEntry) bool {
					if len(got) > before {
						return false
					}
					got, in.Offset = append(got, e.Name), e.Off
					return true
				})
			}
			if code != c.code || !slices.Equal(got, c.want) {
				t.Errorf("got %q and %v, want %q and %v", got, code, c.want, c.code)
			}
		})
	}
}

func TestAFailedLookupIsNotAMissingFile(t *testing.T) {
	for err, want := range map[error]fuse.Status{fs.ErrNotExist: fuse.ENOENT, errors.New("no answer"): fuse.EIO} {
		s := newServer(lazyfs.FS{Root: failingFolder{err: err}}, Options{})
		if got := s.Lookup(nil, &fuse.InHeader{NodeId: fuse.FUSE_ROOT_ID}, "a", &fuse.EntryOut{}); got != want {
			t.Errorf("%q gives %v, want %v", err, got, want)
		}
	}
}

// Inode numbers must be the same in every release. This one is the 64-bit FNV-1a hash of "a", halved, with bit 1 set.
func TestInodeNumbersArePinned(t *testing.T) {
	if got := inode("a"); got != 0xaf63dc4c8601ec8c>>1|2 || inode(".") != 1 {
		t.Errorf("a has the number %#x, and the root %d", got, inode("."))
	}
}

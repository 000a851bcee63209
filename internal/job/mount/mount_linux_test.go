package mount

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/fs/fusefs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

// sourceVariable tells the test program which source to mount when it has been started as a daemon.
const sourceVariable = "PCDFS_TEST_SOURCE"

// rawOnly has no encoding whose colour tables would have to be built.
var rawOnly = Options{Tree: tree.Options{Encodings: []string{"ycc"}, CacheSize: tree.DefaultCacheSize}}

// TestMain stands in for `pcdfs open` in the daemons that OnDesktop starts, which are this same program.
func TestMain(m *testing.M) {
	if !IsDaemon() {
		os.Exit(m.Run())
	}
	err := rawOnly.ServeDesktop(context.Background(), os.Getenv(sourceVariable))
	if failed, ok := errors.AsType[Failed](err); ok {
		os.Exit(failed.Code())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func skipWithoutFUSE(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, ErrUnavailable) {
		testenv.Missing(t, "FUSE, but: "+err.Error())
	}
}

func TestServeMountsUntilItIsStopped(t *testing.T) {
	t.Setenv("GOMAXPROCS", "2") // with these two set, Serve leaves this process's runtime alone
	t.Setenv("GOMEMLIMIT", "off")
	for name, stop := range map[string]func(point string, cancel func()) error{
		"by a signal":   func(_ string, cancel func()) error { cancel(); return nil },
		"by an unmount": func(point string, _ func()) error { return Unmount(point) },
	} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			source, point, o := folderWithAPicture(t), t.TempDir(), rawOnly
			o.LogFile = filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"log": []byte("earlier\n")}), "log")
			mounted, ended := make(chan struct{}), make(chan error, 1)
			go func() {
				ended <- o.Serve(ctx, source, point, func(logger *log.Logger) { logger.Print("hello"); close(mounted) })
			}()
			select {
			case <-mounted:
			case err := <-ended:
				skipWithoutFUSE(t, err)
				t.Fatal(err)
			}
			testenv.Run(t, "/", "cmp", source+"/a.pcd", point+"/original/a.pcd")
			testenv.Check(t, stop(point, cancel))
			testenv.Check(t, <-ended)
			if _, isMounted := fusefs.MountedSource(point); isMounted {
				t.Error("it is still mounted")
			}
			got := string(testenv.Read(t, o.LogFile))
			if !strings.HasPrefix(got, "earlier\n") || !strings.HasSuffix(got, fmt.Sprintf("%q: hello\n", point)) {
				t.Errorf("the log has %q", got)
			}
		})
	}
}

func TestAMountPointMayNotHideFilesOfTheSource(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"source/full/a.pcd": nil, "elsewhere/file": nil})
	testenv.Check(t, os.Mkdir(dir+"/source/empty", 0o755))
	for name, c := range map[string]struct{ point, refusal string }{
		"an empty folder in the source": {"source/empty", ""},
		"the source itself":             {"source", ""},
		"a folder elsewhere":            {"elsewhere", ""},
		"a full folder in the source":   {"source/full", "its files would be left out"},
		"a folder that does not exist":  {"none", "create it with"},
	} {
		t.Run(name, func(t *testing.T) {
			err := checkMountPoint(dir+"/source", filepath.Join(dir, c.point))
			if (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("got %v, want %q", err, c.refusal)
			}
		})
	}
}

// openOnDesktop is `pcdfs open`, with a home folder and a log that belong to the test.
func openOnDesktop(t *testing.T, home, source string) (point string, isNew bool, err error) {
	t.Setenv("HOME", home)
	t.Setenv("XDG_STATE_HOME", home)
	t.Setenv(sourceVariable, source)
	t.Setenv("PATH", "") // so that a failure finds no notify-send, and shows nothing on the desktop
	point, isNew, err = rawOnly.OnDesktop(t.Context(), source)
	skipWithoutFUSE(t, err)
	t.Cleanup(func() { _ = Unmount(point) }) // in case the test ends early
	return point, isNew, err
}

func TestOpenMountsInTheHomeFolderAndTidiesUp(t *testing.T) {
	home := testenv.Write(t, t.TempDir(), synth.Files{desktopFolder + "/a/mine.txt": []byte("the user's")})
	source := filepath.Join(folderWithAPicture(t), "a.pcd")
	point, isNew, err := openOnDesktop(t, home, source)
	testenv.Check(t, err)
	if want := filepath.Join(home, desktopFolder, "a 2"); point != want || !isNew {
		t.Errorf("it is mounted on %s, want %s; new: %v", point, want, isNew)
	}
	if _, err := os.Stat(point + "/ycc/best/a.ycc"); err != nil {
		t.Error(err)
	}
	if again, isNew, err := openOnDesktop(t, home, source); again != point || isNew || err != nil {
		t.Errorf("opened again, it is on %s; new: %v; %v", again, isNew, err)
	}
	part := rawOnly
	part.Tree.Only = []string{"a.pcd"}
	if other, isMounted := part.choosePoint(source); isMounted {
		t.Errorf("a choice of files is taken for the mount on %s", other)
	}
	testenv.Check(t, Unmount(point))
	testenv.Eventually(t, "the mount point is removed", func() bool {
		_, err := os.Stat(point)
		return errors.Is(err, os.ErrNotExist)
	})
	testenv.Read(t, home, desktopFolder, "a", "mine.txt")
	if got := testenv.Read(t, home, "pcdfs", "mount.log"); !strings.Contains(string(got), "mounted") {
		t.Errorf("the log has %q", got)
	}
}

func TestADaemonThatCannotMountFailsAndLeavesNoFolder(t *testing.T) {
	home := t.TempDir()
	if _, _, err := openOnDesktop(t, home, t.TempDir()); !errors.Is(err, Failed(1)) {
		t.Errorf("an empty source gives %v", err)
	}
	if _, err := os.Stat(filepath.Join(home, desktopFolder)); err == nil {
		t.Errorf("%s is left", desktopFolder)
	}
}

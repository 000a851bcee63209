package fusefs

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/sys/unix"

	"pcdfs/internal/dev/testenv"
)

// These tests use their mounts through other programs, or through plain system calls. Package os would
// hand a file to the runtime's poller, which can deadlock in the process that serves the mount.

var sample = fstest.MapFS{
	"a":     {Data: []byte("first"), Mode: 0o644, ModTime: time.Unix(777e6, 0)},
	"b":     {Data: []byte("second"), Mode: 0o644},
	"sub/c": {Data: []byte("third"), Mode: 0o644},
}

// mountSample mounts sample until the test ends.
func mountSample(t *testing.T, point string, opts Options) *Mount {
	t.Helper()
	mount, err := New(sample, point, opts)
	if errors.Is(err, ErrRefused) {
		testenv.Missing(t, "FUSE, but "+err.Error())
	}
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, mount.Close()) })
	return mount
}

func TestOtherProgramsSeeTheFiles(t *testing.T) {
	point := t.TempDir()
	mountSample(t, point, Options{Owner: &Owner{UID: 12, GID: 34}, Size: 40960})
	for name, c := range map[string]struct{ script, want string }{
		"a listing":  {`ls -p "$0"`, "a\nb\nsub/\n"},
		"contents":   {`cat "$0/a" "$0/sub/c"`, "firstthird"},
		"attributes": {`stat -c '%s %Y %u:%g %a' "$0/a"`, "5 777000000 12:34 644\n"},
		"df":         {`stat -f -c '%b %S' "$0"`, "11 4096\n"},
		"writing":    {`touch "$0/new" || echo refused`, "refused\n"},
	} {
		t.Run(name, func(t *testing.T) {
			if got, _ := testenv.Run(t, "/", "sh", "-c", c.script, point); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestAMountIsReadOnlyAndGivesNoPrivileges(t *testing.T) {
	const always = unix.ST_RDONLY | unix.ST_NODEV | unix.ST_NOSUID
	for opts, want := range map[Options]int64{{}: always, {NoExec: true}: always | unix.ST_NOEXEC} {
		point := t.TempDir()
		mountSample(t, point, opts)
		var system unix.Statfs_t
		testenv.Check(t, unix.Statfs(point, &system))
		if got := int64(system.Flags) & (always | unix.ST_NOEXEC); got != want { //nolint:unconvert // int32 on some CPUs
			t.Errorf("%+v gives the flags %#x, want %#x", opts, got, want)
		}
	}
}

func TestAMountIsFoundAndUnmountedThroughALink(t *testing.T) {
	dir := t.TempDir()
	point, link := filepath.Join(dir, "my photos"), filepath.Join(dir, "link")
	testenv.Check(t, errors.Join(os.Mkdir(point, 0o755), os.Symlink("my photos", link)))
	mount := mountSample(t, link, Options{Source: "my disc.cue"})
	if source, mounted := MountedSource(point); !mounted || source != "my disc.cue" || IsStale(point) {
		t.Errorf("the source is %q; mounted: %v; stale: %v", source, mounted, IsStale(point))
	}
	if _, err := New(sample, point, Options{}); err == nil || !strings.Contains(err.Error(), "in use by another mount") {
		t.Errorf("a second mount there gives %v", err)
	}
	// A process that another test is starting may have a copy of any descriptor, so these tests are not parallel.
	file, err := unix.Open(point+"/a", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	testenv.Check(t, err)
	whileOpen := Unmount(link)
	testenv.Check(t, unix.Close(file))
	if whileOpen == nil {
		t.Fatal("it was unmounted while a file was open")
	}
	testenv.Check(t, Unmount(link))
	<-mount.Done()
	if err := Unmount(link); err == nil || !strings.Contains(err.Error(), "not a pcdfs mount") {
		t.Errorf("a second unmount gives %v", err)
	}
}

func TestCloseLeavesALaterMountAlone(t *testing.T) {
	point := t.TempDir()
	first := mountSample(t, point, Options{Source: "first"})
	file, err := unix.Open(point+"/a", unix.O_RDONLY|unix.O_CLOEXEC, 0) // it keeps the first server running
	testenv.Check(t, err)
	defer func() { testenv.Check(t, unix.Close(file)) }()
	testenv.Check(t, first.Close())
	mountSample(t, point, Options{Source: "second"})
	testenv.Check(t, first.Close())
	if source, _ := MountedSource(point); source != "second" {
		t.Errorf("the mount there is now %q", source)
	}
}

func TestAFileIsNoMountPoint(t *testing.T) {
	file := filepath.Join(testenv.Write(t, t.TempDir(), map[string][]byte{"file": nil}), "file")
	if _, err := New(sample, file, Options{}); err == nil || !strings.Contains(err.Error(), "is not a folder") {
		t.Errorf("got %v", err)
	}
}

// An NFS server refers to files by such handles. docs/desktop.md describes what this test shows.
func TestAFileHandleGoesStaleAndNeverOpensAnotherFile(t *testing.T) {
	point := t.TempDir()
	first := mountSample(t, point, Options{})
	handle, _, err := unix.NameToHandleAt(unix.AT_FDCWD, point+"/a", 0)
	openHandle := func() error {
		root, err := unix.Open(point, unix.O_RDONLY|unix.O_CLOEXEC, 0)
		testenv.Check(t, err)
		defer func() { testenv.Check(t, unix.Close(root)) }()
		file, err := unix.OpenByHandleAt(root, handle, unix.O_RDONLY|unix.O_CLOEXEC)
		if err != nil {
			return err
		}
		return unix.Close(file)
	}
	if err == nil {
		err = openHandle()
	}
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EOPNOTSUPP) {
		testenv.Missing(t, "root, and a kernel that opens files by their handles")
	}
	testenv.Check(t, err)

	// A remount makes the kernel drop this mount's unused inodes. A file counts as used until the server has answered
	// its release, which it does in the background.
	testenv.Eventually(t, "the handle is stale", func() bool {
		testenv.Check(t, unix.Mount("", point, "", unix.MS_REMOUNT|unix.MS_RDONLY, ""))
		if err := openHandle(); err != nil {
			return errors.Is(err, unix.ESTALE)
		}
		time.Sleep(10 * time.Millisecond)
		return false
	})

	testenv.Check(t, first.Close())
	mountSample(t, point, Options{})
	testenv.Check(t, unix.Stat(point+"/b", &unix.Stat_t{})) // b gets the node id that a had
	if err := openHandle(); !errors.Is(err, unix.ESTALE) {
		t.Errorf("in the next mount the handle gives %v", err)
	}
}

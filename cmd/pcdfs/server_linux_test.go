package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"pcdfs/fs/fusefs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// This file has helpers that mount, and read from mounts.

// server is a pcdfs that serves a mount in the foreground.
type server struct {
	*exec.Cmd
	point string
}

// mountFailure is why this machine cannot mount, as in a container that has /dev/fuse but no right to use it.
var mountFailure = sync.OnceValue(func() string {
	dir := filepath.Dir(program)
	if err := errors.Join(os.WriteFile(dir+"/a.pcd", small(), 0o644), os.Mkdir(dir+"/probe", 0o755)); err != nil {
		panic(err)
	}
	messages, _ := exec.Command(program, "mount", "--background", dir+"/a.pcd", dir+"/probe").CombinedOutput()
	_ = exec.Command(program, "unmount", dir+"/probe").Run()
	_, reason, _ := strings.Cut(string(messages), "cannot mount on")
	return reason
})

// needMounts skips a test if this machine cannot mount.
func needMounts(t *testing.T) {
	t.Helper()
	testenv.Tools(t, "dd")
	if mountFailure() != "" {
		testenv.Missing(t, "FUSE, but cannot mount on"+mountFailure())
	}
}

// start runs a command that mounts on point, and returns when it has. The server is stopped when the test ends.
func start(t *testing.T, point string, cmd *exec.Cmd) *server {
	t.Helper()
	needMounts(t)
	output, err := cmd.StderrPipe()
	testenv.Check(t, err)
	cmd.Stdout = cmd.Stderr
	testenv.Check(t, cmd.Start())
	s := &server{cmd, point}
	t.Cleanup(func() { s.stop(t, syscall.SIGTERM) })
	for lines := bufio.NewScanner(output); lines.Scan(); t.Log(lines.Text()) {
		if strings.Contains(lines.Text(), "Ctrl-C") {
			go io.Copy(io.Discard, output) //nolint:errcheck // ends with the process
			return s
		}
	}
	t.Fatal("the mount failed")
	return nil
}

func mountDisc(t *testing.T, source string, flags ...string) *server {
	t.Helper()
	point := t.TempDir()
	return start(t, point, exec.Command(program, append([]string{"mount", source, point}, flags...)...))
}

func isMounted(point string) bool {
	_, mounted := fusefs.MountedSource(point)
	return mounted
}

// stop signals the server, if it still runs, and checks that it unmounts and exits with 0.
func (s *server) stop(t *testing.T, signal syscall.Signal) {
	if s.ProcessState == nil {
		_ = s.Process.Signal(signal)
		if err := s.Wait(); err != nil || isMounted(s.point) {
			t.Errorf("after %v: %v, and still mounted: %v", signal, err, isMounted(s.point))
		}
	}
}

// discImage writes an ISO of the files, and returns its path.
func discImage(t *testing.T, files synth.Files) string {
	return filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(files)}), "d.iso")
}

func inode(t *testing.T, path string) uint64 {
	info, err := os.Stat(path)
	testenv.Check(t, err)
	return info.Sys().(*syscall.Stat_t).Ino
}

// unmountLater ends a background mount on point, if there is one, when the test ends.
func unmountLater(t *testing.T, point string) {
	t.Cleanup(func() {
		if isMounted(point) {
			pcdfs(t, "", exitOK, "unmount", point)
		}
	})
}

// readAll reads the files that match pattern to their ends, with several processes at once.
func readAll(t *testing.T, readers int, pattern string) {
	t.Helper()
	names, _ := filepath.Glob(pattern)
	if len(names) < readers {
		t.Fatalf("only %q match %s", names, pattern)
	}
	var group sync.WaitGroup
	for first := range readers {
		group.Go(func() {
			for i := first; i < len(names); i += readers {
				if out, err := exec.Command("dd", "if="+names[i], "of=/dev/null", "bs=128k").CombinedOutput(); err != nil {
					t.Errorf("%s", out)
				}
			}
		})
	}
	group.Wait()
}

package main

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	pcd "pcdfs/fs"
	"pcdfs/fs/fusefs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/synth"
)

// server is a foreground mount.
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

func needMounts(t *testing.T) {
	t.Helper()
	testenv.Tools(t, "sh", "dd", "cat", "wc", "cmp")
	if mountFailure() != "" {
		testenv.Missing(t, "FUSE, but cannot mount on"+mountFailure())
	}
}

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

func (s *server) stop(t *testing.T, signal syscall.Signal) {
	if s.ProcessState == nil {
		_ = s.Process.Signal(signal)
		if err := s.Wait(); err != nil || isMounted(s.point) {
			t.Errorf("after %v: %v, and still mounted: %v", signal, err, isMounted(s.point))
		}
	}
}

func (s *server) checkMemory(t *testing.T, cacheMiB int) {
	t.Helper()
	peak := testenv.Figure(t, s.Process, "status", "VmHWM") >> 10
	t.Logf("peak memory %d MiB with a cache of %d", peak, cacheMiB)
	if peak > cacheMiB+256 {
		t.Error("that is over the bound")
	}
}

func discImage(t *testing.T, files synth.Files) string {
	return filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(files)}), "d.iso")
}

func inode(t *testing.T, path string) uint64 {
	info, err := os.Stat(path)
	testenv.Check(t, err)
	return info.Sys().(*syscall.Stat_t).Ino
}

func TestTheRealPictureFromDiscToRsync(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"disc/" + synth.ImagePath(1): testenv.Read(t, testenv.Corpus(t, "real/Portrait.PCD"))})
	testenv.Run(t, dir, "genisoimage", "-XA", "-o", "d.iso", "disc")
	s := mountDisc(t, dir+"/d.iso")
	testenv.Run(t, dir, "rsync", "-a", s.point+"/", "copy")
	sum, _ := testenv.Run(t, dir, "sha256sum", "copy/ycc/best/IMG0001.ycc")
	expect(t, string(testenv.Read(t, testenv.Corpus(t, "ycc-sha256.tsv"))), "Portrait.PCD\t16base\t"+sum[:64])
	before := inode(t, s.point+"/rimm/best/IMG0001.tif")
	s.stop(t, syscall.SIGINT)

	t.Setenv("GOMAXPROCS", "1")
	s = mountDisc(t, dir+"/d.iso")
	changes, _ := testenv.Run(t, dir, "rsync", "-aic", s.point+"/", "copy")
	if changes != "" || inode(t, s.point+"/rimm/best/IMG0001.tif") != before {
		t.Errorf("after a remount, an inode or this has changed:\n%s", changes)
	}
}

func TestEveryWayOfReadingAgrees(t *testing.T) {
	image := discImage(t, synth.Files{synth.ImagePath(1): bright()})
	tree, err := pcd.Open(image, pcd.Options{})
	testenv.Check(t, err)
	defer tree.Close()
	for way, read := range map[string]func(path string, size int) []byte{
		"cp": func(path string, _ int) []byte {
			dir := t.TempDir()
			testenv.Run(t, dir, "cp", path, "copy")
			return testenv.Read(t, dir, "copy")
		},
		"tar": func(path string, _ int) []byte {
			out, _ := testenv.Run(t, "", "tar", "-cf", "-", path)
			archive := tar.NewReader(strings.NewReader(out))
			_, err := archive.Next()
			testenv.Check(t, err)
			data, _ := io.ReadAll(archive)
			return data
		},
		"mmap": func(path string, size int) []byte {
			file, err := os.Open(path)
			testenv.Check(t, err)
			defer file.Close()
			mapped, err := syscall.Mmap(int(file.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_SHARED)
			testenv.Check(t, err)
			defer syscall.Munmap(mapped) //nolint:errcheck // it was just mapped
			return bytes.Clone(mapped)
		},
		"ranges": func(path string, size int) []byte {
			file, err := os.Open(path)
			testenv.Check(t, err)
			defer file.Close()
			const step = 70_001
			data := make([]byte, size)
			for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(size/step + 1) {
				_, err := file.ReadAt(data[i*step:min((i+1)*step, size)], int64(i*step))
				testenv.Check(t, err)
			}
			return data
		},
	} {
		s := mountDisc(t, image) // anew, so that the kernel has nothing cached
		for _, name := range []string{"srgb/best/IMG0001.png", "rimm/best/IMG0001.tif", "ycc/best/IMG0001.ycc"} {
			want, _ := fs.ReadFile(tree, name)
			if len(want) == 0 || !bytes.Equal(read(filepath.Join(s.point, name), len(want)), want) {
				t.Errorf("%s of %s differs", way, name)
			}
		}
		s.stop(t, syscall.SIGTERM)
	}
}

func TestOneDecodeServesEveryEncoding(t *testing.T) {
	s := mountDisc(t, discImage(t, pictures(1, bright())))
	readAll(t, 3, s.point+"/*/base/*")
	low := testenv.Figure(t, s.Process, "io", "rchar")
	readAll(t, 6, s.point+"/*/[1b][6e]*[et]/*")
	if high := testenv.Figure(t, s.Process, "io", "rchar"); low > 800_000 || high-low > len(bright()) {
		t.Errorf("read %d bytes for Base and %d for 16Base", low, high-low)
	}
}

func TestALongCopyDoesNotFlushTheCache(t *testing.T) {
	s := mountDisc(t, discImage(t, pictures(40, bright())), "--cache", "200MiB")
	readAll(t, 1, s.point+"/ycc/best/*")
	before := testenv.Figure(t, s.Process, "io", "rchar")
	readAll(t, 1, s.point+"/srgb/best/IMG000[1-5].png")
	if read := testenv.Figure(t, s.Process, "io", "rchar") - before; before > 40*len(bright()) || read > 100_000 {
		t.Errorf("read %d bytes for the copy, and %d more for its first pictures", before, read)
	}
}

func TestMountPointInOrOverTheSource(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"disc/" + synth.ImagePath(1): small(), "a.pcd": small()})
	for _, point := range []string{dir + "/disc/PHOTO_CD/here", dir} {
		testenv.Check(t, os.MkdirAll(point, 0o755))
		s := start(t, point, exec.Command(program, "mount", dir, point))
		testenv.Run(t, "", "timeout", "20", "cmp", point+"/ycc/best/disc/IMG0001.ycc", point+"/ycc/best/a.ycc")
		s.stop(t, syscall.SIGTERM)
	}
	_, stderr := pcdfs(t, dir, exitFailure, "mount", ".", "disc")
	expect(t, stderr, "inside the source and not empty")
}

func unmountLater(t *testing.T, point string) {
	t.Cleanup(func() {
		if isMounted(point) {
			pcdfs(t, "", exitOK, "unmount", point)
		}
	})
}

func TestBackground(t *testing.T) {
	needMounts(t)
	dir, point := testenv.Write(t, t.TempDir(), synth.Files{"bad.pcd": damaged(), "empty/x": nil}), t.TempDir()
	unmountLater(t, point)
	for want, args := range map[string][]string{
		"no Photo CD pictures": {"empty", point}, "mkdir -p": {"bad.pcd", "nowhere"},
	} {
		_, stderr := pcdfs(t, dir, exitFailure, append([]string{"mount", "--background"}, args...)...)
		expect(t, stderr, want)
	}
	pcdfs(t, dir, exitUsage, "mount", "--background", "bad.pcd", point, "--encodings", "hdr")
	pcdfs(t, dir, exitOK, "mount", "--background", "bad.pcd", point)
	if _, err := os.ReadFile(point + "/srgb/best/bad.png"); !errors.Is(err, syscall.EIO) {
		t.Errorf("the damaged picture gave %v", err)
	}
	loadImage(t, point, "srgb/4base/bad.png")
	expect(t, string(testenv.Read(t, os.Getenv("XDG_STATE_HOME"), "pcdfs/mount.log")), "bad: 16base is damaged in rows")
	pcdfs(t, dir, exitFailure, "mount", "--background", "bad.pcd", point)
	pcdfs(t, dir, exitOK, "unmount", point)
	pcdfs(t, dir, exitFailure, "unmount", point)
}

func TestStaleAndBusyMounts(t *testing.T) {
	image := discImage(t, pictures(1, small()))
	s := mountDisc(t, image)
	file, err := os.Open(s.point + "/README.txt")
	testenv.Check(t, err)
	defer file.Close()
	pcdfs(t, "", exitFailure, "unmount", s.point)
	s.stop(t, syscall.SIGINT)

	s = mountDisc(t, image)
	testenv.Check(t, s.Process.Kill())
	_ = s.Wait()
	_, stderr := pcdfs(t, "", exitFailure, "mount", image, s.point)
	expect(t, stderr, "stale mount")
	pcdfs(t, "", exitOK, "unmount", s.point)
}

func TestMountHelper(t *testing.T) {
	needMounts(t)
	image, point, dir := discImage(t, pictures(1, small())), t.TempDir(), t.TempDir()
	unmountLater(t, point)
	testenv.Check(t, os.Symlink(program, dir+"/mount.fuse.pcdfs"))
	for _, name := range []string{program, dir + "/mount.fuse.pcdfs"} {
		testenv.Run(t, dir, "env", "-i", name, image, point, "-n", "-o",
			"rw,dev,suid,x-systemd.automount,cache=64M,encodings=srgb+adobe,view=up=srgb+exposure=+1+mono,log="+dir+"/log")
		expect(t, string(testenv.Read(t, point, "README.txt")), "adobe/", "srgb,exposure=1,mono")
		expect(t, string(testenv.Read(t, "/proc/self/mounts")), point+" fuse.pcdfs ro,nosuid,nodev")
		pcdfs(t, "", exitOK, "unmount", point)
	}
	pcdfs(t, "", exitUsage, image, point, "-o", "loud")
}

func TestDemo(t *testing.T) {
	point := t.TempDir()
	start(t, point, exec.Command(program, "demo", point))
	if size := loadImage(t, point, "srgb/base/IMG0002.png").Bounds().Size(); size.X >= size.Y {
		t.Errorf("the portrait is %v", size)
	}
	if sun := testenv.Read(t, point, "ycc/base/IMG0001.ycc")[240*768+486]; sun < 240 {
		t.Errorf("the sun has Y %d, want far above white", sun)
	}
}

func TestOpen(t *testing.T) {
	needMounts(t)
	home := testenv.Write(t, t.TempDir(), synth.Files{"xdg-open": []byte("#!/bin/sh\necho \"$1\" > \"$HOME/opened\"\n")})
	testenv.Check(t, os.Chmod(home+"/xdg-open", 0o755))
	t.Setenv("HOME", home)
	t.Setenv("PATH", home+":"+os.Getenv("PATH"))
	image, point := discImage(t, pictures(1, small())), home+"/Photo CDs/d"
	unmountLater(t, point)
	for range 2 { // the second time it finds the mount
		if stdout, _ := pcdfs(t, "", exitOK, "open", image); stdout != point+"\n" {
			t.Errorf("mounted on %q", stdout)
		}
	}
	testenv.Eventually(t, "the file manager is asked",
		func() bool { opened, _ := os.ReadFile(home + "/opened"); return string(opened) == point+"/srgb/best\n" })
	pcdfs(t, "", exitOK, "unmount", point)
	testenv.Eventually(t, "the folder is gone", func() bool { _, err := os.Stat(home + "/Photo CDs"); return err != nil })
}

func TestExportFinishesAfterAFullDisk(t *testing.T) {
	image, dest, clean := discImage(t, pictures(6, small())), t.TempDir(), t.TempDir()
	if syscall.Mount("tmpfs", dest, "tmpfs", 0, "size=2m") != nil {
		testenv.Missing(t, "the right to mount a small tmpfs")
	}
	defer syscall.Unmount(dest, 0) //nolint:errcheck // TempDir reports a folder that it cannot remove
	pcdfs(t, "", exitOK, "export", image, clean)
	want := snapshot(t, clean)
	stdout, stderr := pcdfs(t, "", exitFailure, "export", image, dest)
	expect(t, stdout+stderr, "no space left", "IMG0006", "run the same command again")
	for name, data := range snapshot(t, dest) {
		if name != export.RecordFile && (!bytes.Equal(data, want[name]) || want[name] == nil) {
			t.Errorf("%s is debris", name)
		}
	}
	testenv.Check(t, syscall.Mount("tmpfs", dest, "tmpfs", syscall.MS_REMOUNT, "size=64m"))
	pcdfs(t, "", exitOK, "export", image, dest)
	pcdfs(t, "", exitOK, "verify", dest)
	got := snapshot(t, dest)
	got[export.RecordFile] = want[export.RecordFile] // it may not know who wrote the last files
	if !maps.EqualFunc(want, got, bytes.Equal) {
		t.Error("the result differs from an undisturbed export")
	}
}

func TestExportStaysInItsDestination(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small(), "out/x": nil, "elsewhere/x": nil})
	testenv.Check(t, os.Symlink("../elsewhere", dir+"/out/srgb"))
	pcdfs(t, dir, exitFailure, "export", "a.pcd", "out")
	if len(snapshot(t, dir+"/elsewhere")) != 1 {
		t.Error("a file was written outside")
	}
}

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

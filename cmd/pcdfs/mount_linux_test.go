package main

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"pcdfs/decode"
	pcd "pcdfs/fs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestEveryWayOfReadingAgrees(t *testing.T) {
	needMounts(t)
	spec := synth.Bright(1)
	spec.Highest = decode.Base4x // its files have several megabytes, and so take many reads
	image := discImage(t, pictures(1, spec.Encode().Pac))
	tree, err := pcd.Open(image, pcd.Options{})
	testenv.Check(t, err)
	defer tree.Close()
	files := map[string][]byte{}
	for _, name := range []string{"srgb/best/IMG0001.png", "rimm/best/IMG0001.tif", "ycc/best/IMG0001.ycc"} {
		files[name], err = fs.ReadFile(tree, name)
		testenv.Check(t, err)
	}
	for way, read := range map[string]func(t *testing.T, path string, size int) []byte{
		"cp": func(t *testing.T, path string, _ int) []byte {
			dir := t.TempDir()
			testenv.Run(t, dir, "cp", path, "copy")
			return testenv.Read(t, dir, "copy")
		},
		"tar": func(t *testing.T, path string, _ int) []byte {
			out, _ := testenv.Run(t, "", "tar", "-cf", "-", path)
			archive := tar.NewReader(strings.NewReader(out))
			_, err := archive.Next()
			testenv.Check(t, err)
			data, _ := io.ReadAll(archive)
			return data
		},
		"mmap": func(t *testing.T, path string, size int) []byte {
			file, err := os.Open(path)
			testenv.Check(t, err)
			defer file.Close()
			mapped, err := syscall.Mmap(int(file.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_SHARED)
			testenv.Check(t, err)
			defer syscall.Munmap(mapped) //nolint:errcheck // it was just mapped
			return bytes.Clone(mapped)
		},
		"pieces in random order": func(t *testing.T, path string, size int) []byte {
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
		t.Run(way, func(t *testing.T) {
			s := mountDisc(t, image) // anew, so that the kernel has nothing cached
			for name, want := range files {
				if !bytes.Equal(read(t, filepath.Join(s.point, name), len(want)), want) {
					t.Errorf("%s differs", name)
				}
			}
		})
	}
}

func TestOneDecodeServesEveryEncoding(t *testing.T) {
	s := mountDisc(t, discImage(t, pictures(1, bright())))
	readAll(t, 3, s.point+"/*/base/*")
	low := testenv.Figure(t, s.Process, "io", "rchar") // how many bytes the server has read
	readAll(t, 6, s.point+"/*/[1b][6e]*[et]/*")        // 16base and best
	if high := testenv.Figure(t, s.Process, "io", "rchar"); low > 800_000 || high-low > len(bright()) {
		t.Errorf("read %d bytes for Base and %d for 16Base", low, high-low)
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
	testenv.Read(t, point, "srgb/4base/bad.png")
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

func TestAServerUnmountsOnlyItsOwnMount(t *testing.T) {
	needMounts(t)
	testenv.Tools(t, "fusermount3")
	image, dir := discImage(t, pictures(1, small())), t.TempDir()
	point := dir + "/parent/point"
	testenv.Check(t, os.MkdirAll(point, 0o755))
	first := start(t, point, exec.Command(program, "mount", image, point))
	busy, err := os.Open(point + "/README.txt")
	testenv.Check(t, err)
	defer busy.Close()
	testenv.Run(t, "", "fusermount3", "-uz", point)
	second := start(t, point, exec.Command(program, "mount", image, point))

	testenv.Check(t, first.Process.Signal(syscall.SIGTERM))
	testenv.Check(t, first.Wait())
	if !isMounted(point) {
		t.Fatal("the first server took down the second's mount")
	}
	testenv.Check(t, os.Rename(dir+"/parent", dir+"/renamed"))
	second.point = dir + "/renamed/point"
	second.stop(t, syscall.SIGTERM)
}

//go:build system

package main

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestMountIsAFileSystem(t *testing.T) {
	s := mountDisc(t, discImage(t, synth.Files{synth.ImagePath(1): small(), "A/B.TXT": []byte("b")}), "--encodings",
		"srgb") // one is enough, as TestFS reads byte by byte
	testenv.Check(t,
		fstest.TestFS(os.DirFS(s.point), "srgb/best/IMG0001.png", "metadata/IMG0001.json", "original/A/B.TXT"))
	file := s.point + "/README.txt"
	for _, err := range []error{
		os.WriteFile(file, nil, 0o644), os.WriteFile(s.point+"/new", nil, 0o644), os.Mkdir(s.point+"/dir", 0o755),
		os.Remove(file), os.Rename(file, file+"2"), os.Chmod(file, 0o777), os.Truncate(file, 0),
	} {
		if !errors.Is(err, syscall.EROFS) {
			t.Errorf("a write gave %v", err)
		}
	}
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

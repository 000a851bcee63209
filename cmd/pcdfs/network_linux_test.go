package main

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"sync/atomic"
	"testing"

	"pcdfs/fs/fusefs"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// share stands for a folder on a network. Reading the file or folder that failing names gives an error.
type share struct {
	fs.FS
	failing atomic.Pointer[string]
}

var errNetwork = errors.New("the network is down")

type shareFile struct {
	*os.File
	share *share
}

func (s *share) Open(name string) (fs.File, error) {
	file, err := s.FS.Open(name)
	if err != nil {
		return nil, err
	}
	return shareFile{file.(*os.File), s}, nil
}

func (f shareFile) fails() bool { return path.Base(f.Name()) == *f.share.failing.Load() }

func (f shareFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.fails() {
		return 0, errNetwork
	}
	return io.ReaderAt(f.File).ReadAt(p, offset)
}

func (f shareFile) ReadDir(n int) ([]fs.DirEntry, error) {
	if f.fails() {
		return nil, errNetwork
	}
	return f.File.ReadDir(n)
}

func TestRsyncIsToldOfATransientFailure(t *testing.T) {
	needMounts(t)
	testenv.Tools(t, "rsync")
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"a.pcd": small(), "b.pcd": small(), "sub/c.pcd": small(), "d.iso": synth.ISO(pictures(1, small()))})
	for _, failing := range []string{"b.pcd", "sub", "d.iso"} {
		remote, point, out := &share{FS: os.DirFS(dir)}, t.TempDir(), t.TempDir()
		remote.failing.Store(&failing)
		network, err := fusefs.New(remote, point, fusefs.Options{})
		testenv.Check(t, err)
		t.Cleanup(func() { testenv.Check(t, network.Close()) })
		s := mountDisc(t, point)
		stdout, _ := pcdfs(t, "", exitDamage, "verify", point, "--json")
		expect(t, stdout, `"verdict": "unreadable"`)
		if exec.Command("rsync", "-a", s.point+"/ycc/best/", out).Run() == nil || len(snapshot(t, out)) < 3 {
			t.Errorf("with %s failing, rsync succeeded, or the rest was not copied", failing)
		}
		remote.failing.Store(new(string))
		testenv.Run(t, "", "rsync", "-a", s.point+"/ycc/best/", out)
		if got := len(snapshot(t, out)); got != 4 {
			t.Errorf("after %s came back, %d pictures were copied", failing, got)
		}
	}
}

func TestATrackWaitsForASheetThatCannotBeRead(t *testing.T) {
	needMounts(t)
	sheet := []byte("FILE d.bin BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n")
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.cue": sheet, "d.bin": synth.ISO(pictures(1, small()))})
	remote, point := &share{FS: os.DirFS(dir)}, t.TempDir()
	remote.failing.Store(new("d.cue"))
	network, err := fusefs.New(remote, point, fusefs.Options{})
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, network.Close()) })
	_, stderr := pcdfs(t, "", exitFailure, "verify", point+"/d.bin")
	expect(t, stderr, "its sheet d.cue cannot be read", "try again")
	remote.failing.Store(new(string))
	pcdfs(t, "", exitOK, "verify", point+"/d.bin")
}

package main

import (
	"bytes"
	"maps"
	"os"
	"syscall"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export"
	"pcdfs/internal/synth"
)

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

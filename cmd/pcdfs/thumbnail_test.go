package main

import (
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestThumbnail(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	pcdfs(t, dir, exitOK, "thumbnail", "-s", "300", "a.pcd", "a.png")
	if size := loadImage(t, dir, "a.png").Bounds().Size(); size.X != 200 || size.Y != 300 {
		t.Errorf("got %v", size)
	}
}

func TestThumbnailOfACollectionWithoutPictures(t *testing.T) {
	disc := synth.ISO(synth.Files{"NOTES.TXT": []byte("no pictures")})
	dir := testenv.Write(t, t.TempDir(), synth.Files{"discs/a.iso": disc, "discs/b.iso": disc})
	_, stderr := pcdfs(t, dir, exitFailure, "thumbnail", "discs", "a.png")
	expect(t, stderr, "pcdfs: discs")
}

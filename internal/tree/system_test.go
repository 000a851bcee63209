//go:build system

package tree

import (
	"bytes"
	"image/jpeg"
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestFS(t *testing.T) {
	f, _ := mount(t, synth.Files{"a/b.pcd": small()}, ".", Options{Encodings: []string{"srgb", "ycc"}})
	testenv.Check(t, fstest.TestFS(f, "srgb/best/a/b.png", "ycc/base16/a/b.ycc", "metadata/a/b.json", "original/a/b.pcd"))
}

func TestA64BaseJPEGDecodes(t *testing.T) {
	f, _ := mount(t, proDisc(), ".", Options{Encodings: []string{"jpeg"}})
	img, err := jpeg.Decode(bytes.NewReader(read(t, f, "jpeg/best/IMG0001.jpg")))
	testenv.Check(t, err)
	if img.Bounds().Dx() != 6144 {
		t.Errorf("its bounds are %v", img.Bounds())
	}
}

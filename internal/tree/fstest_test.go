//go:build system

package tree

import (
	"testing"
	"testing/fstest"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestFS(t *testing.T) {
	f, _ := mount(t, synth.Files{"a/b.pcd": small()}, ".", Options{Encodings: []string{"srgb", "ycc"}})
	testenv.Check(t, fstest.TestFS(f, "srgb/best/a/b.png", "ycc/base16/a/b.ycc", "metadata/a/b.json", "original/a/b.pcd"))
}

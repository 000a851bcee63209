package tree

import (
	"crypto/sha256"
	"fmt"
	iofs "io/fs"
	"path"
	"slices"
	"testing"

	"pcdfs/internal/output"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// pinnedPicture comes from a formula, so that no other change can alter it.
func pinnedPicture() []byte {
	pac := make([]byte, 384*2048)
	for i := range pac {
		pac[i] = byte(90 + i*i>>9%110)
	}
	copy(pac[2048:4096], append([]byte("PCD_IPI\x00\x06\x01\x00\x01\x00\x2d\x5f\x76\xa8"), make([]byte, 2048)...))
	pac[0xE02] = 1
	return pac
}

// rsync skips a file whose size and time are unchanged, so a release must not change these.
func TestPinnedFiles(t *testing.T) {
	pac := pinnedPicture()
	lossless := slices.DeleteFunc(output.Names(), func(name string) bool { return name == "jpeg" || name == "hdr" })
	// Files that came later have their own hashes, so that those of the first release stand.
	later := []string{"dng/base/a.dng", "dng/16base/b.dng", "profiles/rimm-scene.icc"}
	for _, warm := range []bool{false, true} {
		f, _ := mount(t, synth.Files{"a.pcd": pac, "b.pcd": blank16Base(pac)}, ".", Options{Encodings: lossless})
		if warm {
			f.Warm()
		}
		for pattern, want := range map[string]string{
			"*/base/a.*":      "d79b45230bb2232d6dbc5f64",
			"srgb/16base/b.*": "bc51b2e3a454e8c6d3c0fd62",
			"rimm/16base/b.*": "bae681f804d918d1df5c771e",
			later[0]:          "1e5e93bc4d90622e4e06dd8d",
			later[1]:          "5e3052097de228d2d017bddf",
			later[2]:          "2dd77acbca7d29d1871a2c31",
			"metadata/*":      "6a36845beb2eb07f8337ea55",
			"profiles/*":      "f512360c61eaf600cdf9ad3e",
		} {
			hash := sha256.New()
			matches, _ := iofs.Glob(f, pattern)
			for _, name := range matches {
				if name == pattern || !slices.Contains(later, name) {
					hash.Write(append(read(t, f, name), path.Base(name)...))
				}
			}
			if got := fmt.Sprintf("%.12x", hash.Sum(nil)); got != want {
				t.Errorf("%s hashes to %s, want %s", pattern, got, want)
			}
		}
	}
}

// blank16Base extends a Base picture with residuals of zero.
func blank16Base(base []byte) []byte {
	pac := slices.Clone(base)
	pac[0xE02] |= 2 << 2
	for i, c := range []struct{ rows, width, height int }{{5, 1536, 1024}, {14, 3072, 2048}} {
		part := make([]byte, c.rows*2048)
		for y := range c.height + 1 { // tables of zeros give the one-bit code 0 the residual 0
			part = append(append(part, 0xFF, 0xFF, 0xFE, byte(y>>7), byte(y<<1)), make([]byte, c.width/8)...)
		}
		pac = append(append(pac, part...), make([]byte, -len(part)&2047)...)
		pac[0xE03+2*i], pac[0xE04+2*i] = byte(len(pac)>>19), byte(len(pac)>>11)
	}
	return pac
}

func TestPinnedReadme(t *testing.T) {
	for name, c := range map[string]struct {
		opts Options
		want string
	}{
		"by default":   {Options{}, "191d3267c6ca150ee94bea7e"},
		"with salvage": {Options{Options: volume.Options{Salvage: true}}, "09e9a8ab8960a88f066f16cd"},
	} {
		f, _ := mount(t, synth.Files{"a.pcd": small()}, ".", c.opts)
		if got := fmt.Sprintf("%.12x", sha256.Sum256(read(t, f, "README.txt"))); got != c.want {
			t.Errorf("%s it hashes to %s, want %s", name, got, c.want)
		}
	}
}

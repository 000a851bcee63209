package disctest

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// Pass counts what a drive's head would do for the reads of a source, whose files lie in the order of their paths.
type Pass struct {
	// Source is where the files are, and Options opens it as a slow source.
	Source  string
	Options volume.Options

	mu                 sync.Mutex
	starts             map[string]int64
	size, at           int64
	jumps, bytesOfPass int64
}

// PassPictures is how many pictures the source of a Pass has. Together they are more than a Head keeps in memory.
const PassPictures = 9

var passFiles = sync.OnceValue(func() synth.Files {
	pac := synth.Bright(1).Encode().Pac
	files := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info("000000000001", PassPictures)}
	for i := range PassPictures {
		files[synth.ImagePath(i+1)] = append(slices.Clip(pac), byte(i)) // an image would store equal files once
	}
	return files
})

// EachPass runs a test on a disc that is a folder, and on the same as an image.
func EachPass(t *testing.T, test func(*testing.T, *Pass)) {
	t.Helper()
	t.Run("folder", func(t *testing.T) { test(t, newPass(t, passFiles(), "")) })
	t.Run("image", func(t *testing.T) { test(t, newPass(t, synth.Files{"d.iso": synth.ISO(passFiles())}, "d.iso")) })
}

func newPass(t *testing.T, files synth.Files, source string) *Pass {
	p := &Pass{Source: filepath.Join(testenv.Write(t, t.TempDir(), files), source), starts: map[string]int64{}}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		p.starts[name], p.size = p.size, p.size+int64(len(files[name]))
	}
	p.Options.Head = &volume.Head{Trace: p.read}
	p.Options.Head.SetSlow()
	return p
}

func (p *Pass) read(name string, offset int64, n int) {
	const near = 256 << 10 // a drive gets this far ahead by waiting, without a jump
	p.mu.Lock()
	defer p.mu.Unlock()
	for known, start := range p.starts {
		if strings.HasSuffix(filepath.ToSlash(name), known) {
			offset += start
		}
	}
	if offset < p.at || offset > p.at+near {
		p.jumps++
	}
	p.at, p.bytesOfPass = offset+int64(n), p.bytesOfPass+int64(n)
}

// Begin forgets the reads so far, which are those of opening the source.
func (p *Pass) Begin() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.jumps, p.bytesOfPass = 0, 0
}

// Require fails the test unless the reads since Begin were about one pass over the source, in at most some jumps.
func (p *Pass) Require(t *testing.T, jumps int64) {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	if passes := float64(p.bytesOfPass) / float64(p.size); p.jumps > jumps || passes < 0.95 || passes > 1.02 {
		t.Errorf("%.2f passes in %d jumps, want one pass in at most %d", passes, p.jumps, jumps)
	}
}

package disctest

import (
	"bytes"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// Open opens a source for the length of a test.
func Open(t *testing.T, path ...string) *volume.Volume {
	t.Helper()
	v, err := Try(t, path...)
	testenv.Check(t, err)
	return v
}

// Try is Open for a source that may be refused.
func Try(t *testing.T, path ...string) (*volume.Volume, error) {
	source, err := host.Open(filepath.Join(path...), volume.Options{})
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { testenv.Check(t, source.Close()) })
	return source.Volume()
}

// ReadFile reads a file of a volume.
func ReadFile(v *volume.Volume, name string) ([]byte, error) {
	f, ok := v.Files.Find(name)
	if !ok {
		return nil, fs.ErrNotExist
	}
	return io.ReadAll(io.NewSectionReader(f, 0, f.Size))
}

// CheckFiles expects the volume to have these files, and no problem.
func CheckFiles(t *testing.T, v *volume.Volume, want synth.Files) {
	t.Helper()
	for name, data := range want {
		if got, err := ReadFile(v, name); !bytes.Equal(got, data) {
			t.Errorf("%s differs (%v)", name, err)
		}
	}
	if len(v.Problems) > 0 {
		t.Errorf("problems: %v", v.Problems)
	}
}

// CheckThreeSessions expects the disc of ThreeSessions.
func CheckThreeSessions(t *testing.T, v *volume.Volume) {
	t.Helper()
	_, want := ThreeSessions()
	CheckFiles(t, v, want)
	if v.Info.Sessions != 3 || len(v.Files) != len(want) {
		t.Errorf("%d sessions and %d files, want 3 and %d", v.Info.Sessions, len(v.Files), len(want))
	}
}

// CheckOnlyDamaged expects the disc of ThreeSessions, where only one file fails, with cause in its message.
func CheckOnlyDamaged(t *testing.T, v *volume.Volume, damaged, cause string) {
	t.Helper()
	_, files := ThreeSessions()
	for name, want := range files {
		got, err := ReadFile(v, name)
		isAsWanted := bytes.Equal(got, want)
		if name == damaged {
			isAsWanted = err != nil && strings.Contains(err.Error(), cause)
		}
		if !isAsWanted {
			t.Errorf("%s: %v; want only %s to fail, with %q", name, err, damaged, cause)
		}
	}
}

// MemoryFile returns data as a file.
func MemoryFile(data []byte) *volume.File {
	return &volume.File{Path: "image", Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
}

// OpenBytes opens an image with no sheet.
func OpenBytes(data []byte) (*volume.Volume, error) {
	return container.Bare(MemoryFile(data)).Volume(volume.Options{})
}

// Exercise reads a little of everything that a parser accepted.
func Exercise(t *testing.T, image *container.DiscImage) {
	if image == nil || image.Layout == nil {
		return
	}
	l, err := image.Layout()
	if err != nil {
		return
	}
	v, err := l.Volume(volume.Options{})
	for i := 0; err == nil && i < len(v.Files); i++ {
		if name := v.Files[i].Path; !filepath.IsLocal(name) {
			t.Errorf("%q leads outside", name)
		}
		_, _ = io.CopyN(io.Discard, io.NewSectionReader(v.Files[i].Value, 0, v.Files[i].Value.Size), 10_000)
	}
}

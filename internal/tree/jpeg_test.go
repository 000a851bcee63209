package tree

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"image/jpeg"
	"io"
	iofs "io/fs"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestOnlyWebDAVHasJPEGByDefault(t *testing.T) {
	for want, opts := range map[string]Options{
		"README.txt metadata original profiles rimm srgb ycc":      {},
		"README.txt jpeg metadata original profiles rimm srgb ycc": {IsWebDAV: true},
		"README.txt metadata original profiles ycc":                {IsWebDAV: true, Encodings: []string{"ycc"}},
	} {
		if f, _ := mount(t, synth.Files{"a.pcd": small()}, ".", opts); names(t, f, ".") != want {
			t.Errorf("%+v gives %s", opts, names(t, f, "."))
		}
	}
}

func TestAJPEGHasItsSizeAndItsStartWithoutADecode(t *testing.T) {
	f, _ := mount(t, proDisc(), ".", Options{Encodings: []string{"jpeg"}})
	for resolution, kibibytes := range map[string]int64{
		"base16": 56, "base4": 128, "base": 320, "4base": 800, "16base": 3104, "64base": 12320,
	} {
		file, err := f.Open("jpeg/" + resolution + "/IMG0001.jpg")
		testenv.Check(t, err)
		defer file.Close()
		_, err = io.CopyN(io.Discard, file, 32<<10)
		testenv.Check(t, err)
		if info, _ := file.Stat(); info.Size() != kibibytes<<10 || f.planes.held.used > 0 {
			t.Errorf("%s has %d bytes, or was decoded", resolution, info.Size())
		}
	}
}

func TestADamagedJPEGIsOnlyInSalvaged(t *testing.T) {
	f, _ := mount(t, synth.Files{"bad.pcd": withBadRows()}, ".",
		Options{Options: volume.Options{Salvage: true}, Encodings: []string{"jpeg"}})
	_, err := iofs.ReadFile(f, "jpeg/best/bad.jpg")
	if _, ok := errors.AsType[*decode.DamageError](err); !ok {
		t.Errorf("got %v", err)
	}
	_, err = jpeg.Decode(bytes.NewReader(read(t, f, "salvaged/jpeg/best/bad.jpg")))
	testenv.Check(t, err)
}

// More files are open than have a window or keep their scan, so most bands are encoded again.
func TestJPEGsReadInTurnsAgree(t *testing.T) {
	f, _ := mount(t, synth.Files{"a.pcd": large()}, ".", Options{Encodings: []string{"jpeg"}})
	const name, step = "jpeg/4base/a.jpg", 200 << 10
	want, files := read(t, f, name), make([]iofs.File, maxWindows+2)
	for i := range files {
		file, err := f.Open(name)
		testenv.Check(t, err)
		defer file.Close()
		files[i] = file
	}
	for piece := range slices.Chunk(want, step) {
		for i, file := range files {
			got := make([]byte, len(piece))
			if _, err := io.ReadFull(file, got); err != nil || !bytes.Equal(got, piece) {
				t.Fatalf("reader %d gets other bytes: %v", i, err)
			}
		}
	}
}

// Like TestPinnedFiles, these must never change.
func TestPinnedJPEGs(t *testing.T) {
	pac := pinnedPicture()
	for _, warm := range []bool{false, true} {
		f, _ := mount(t, synth.Files{"a.pcd": pac, "b.pcd": blank16Base(pac)}, ".",
			Options{Encodings: []string{"jpeg"}, Views: []string{"soft=jpeg,highlights,rotate=90"}})
		if warm {
			f.Warm()
		}
		for name, want := range map[string]string{
			"jpeg/base16/a.jpg": "b4121503fac06daef0992a71",
			"jpeg/base/a.jpg":   "3fa4d99d0c0a18abba9bb322",
			"jpeg/16base/b.jpg": "47d0c3e13748442c1aaa2a60",
			"soft/base4/a.jpg":  "2986d76d95175dfe8503ee2e",
		} {
			if got := fmt.Sprintf("%.12x", sha256.Sum256(read(t, f, name))); got != want {
				t.Errorf("%s hashes to %s, want %s", name, got, want)
			}
		}
	}
}

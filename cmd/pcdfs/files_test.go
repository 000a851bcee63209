package main

import (
	"bytes"
	"image"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"testing"

	"pcdfs/internal/dev/testenv"
)

// This file has helpers that read what the program wrote.

func decodeImage(t *testing.T, data []byte) image.RGBA64Image {
	t.Helper()
	img, _, err := image.Decode(bytes.NewReader(data))
	testenv.Check(t, err)
	return img.(image.RGBA64Image)
}

func loadImage(t *testing.T, path ...string) image.RGBA64Image {
	t.Helper()
	return decodeImage(t, testenv.Read(t, path...))
}

// differences says how far two pictures are apart, in 8-bit codes, over all samples.
type differences struct{ mean, worst, shareOver2 float64 }

// compare measures the differences at the pixels for which only is true, or at all pixels if only is nil.
func compare(t *testing.T, a, b image.RGBA64Image, only func(x, y int) bool) (d differences) {
	t.Helper()
	if a.Bounds() != b.Bounds() {
		t.Fatalf("sizes %v and %v", a.Bounds(), b.Bounds())
	}
	samples := 0.0
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			if only != nil && !only(x, y) {
				continue
			}
			p, q := a.RGBA64At(x, y), b.RGBA64At(x, y)
			for _, pair := range [...][2]uint16{{p.R, q.R}, {p.G, q.G}, {p.B, q.B}} {
				off := math.Abs(float64(pair[0])-float64(pair[1])) / 257
				d.mean, d.worst, samples = d.mean+off, max(d.worst, off), samples+1
				if off > 2 {
					d.shareOver2++
				}
			}
		}
	}
	d.mean, d.shareOver2 = d.mean/samples, d.shareOver2/samples
	return d
}

// snapshot returns every file below dir, and every empty folder as nil.
func snapshot(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	testenv.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		entries, _ := os.ReadDir(filepath.Join(dir, name))
		if err == nil && !e.IsDir() {
			files[name] = testenv.Read(t, dir, name)
		} else if len(entries) == 0 {
			files[name] = nil
		}
		return err
	}))
	return files
}

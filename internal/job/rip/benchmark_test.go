package rip

import (
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/verify"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// BenchmarkMending compares verify and rip of a 650 MB image, with one sector in
// 100 damaged, with verify of a healthy one.
func BenchmarkMending(b *testing.B) {
	pac, files := synth.Bright(1).Encode().Pac, synth.Files{}
	for i := 0; i*len(pac)/sector.DataSize*sector.RawSize < 650e6; i++ {
		files[synth.ImagePath(i+1)] = slices.Clone(pac)
	}
	image := new(synth.Disc).Add(files).Raw(sector.RawSize)
	dir, r := testenv.Write(b, b.TempDir(), synth.Files{"healthy.bin": image}), rand.New(rand.NewPCG(1, 2))
	for at := 0; at < len(image); at += 100 * sector.RawSize {
		copy(image[at+sector.HeaderSize+r.IntN(2000):], "a burst of some forty bytes, from a scratch")
	}
	testenv.Write(b, dir, synth.Files{"worn.bin": image})
	timeVerify := func(name string) time.Duration {
		start := time.Now()
		source, err := catalog.Open(dir+name, catalog.Options{})
		testenv.Check(b, err)
		defer source.Close()
		if report, err := verify.Source(b.Context(), source.Catalog().Flatten(), func(string) {}); err != nil ||
			!report.Whole {
			b.Fatalf("%s is not whole (%v)", name, err)
		}
		return time.Since(start)
	}
	var healthy, worn, ripped time.Duration
	for b.Loop() {
		healthy, worn = healthy+timeVerify("/healthy.bin"), worn+timeVerify("/worn.bin")
		start := time.Now()
		if s, err := Run(b.Context(), dir+"/worn.bin", dir+"/out.cue", Options{}); err != nil || !s.IsWhole() {
			b.Fatalf("%+v, %v", s, err)
		}
		ripped += time.Since(start)
		testenv.Check(b, errors.Join(os.Remove(dir+"/out.bin"), os.Remove(dir+"/out.cue")))
	}
	b.ReportMetric(healthy.Seconds()/float64(b.N), "s/healthy")
	b.ReportMetric(float64(worn)/float64(healthy), "verify/healthy")
	b.ReportMetric(float64(ripped)/float64(healthy), "rip/healthy")
}

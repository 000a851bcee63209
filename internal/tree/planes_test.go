package tree

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func TestTheSourcesOwnCachesComeOutOfTheCache(t *testing.T) {
	const size = 256 << 20
	ceded := func(files synth.Files) int64 {
		f, _ := mount(t, files, "d", Options{CacheSize: size})
		read(t, f, "ycc/base/A.ycc")
		if f.planes.held.limit != f.planes.cache.Capacity() {
			t.Errorf("open files may hold %d bytes of a cache of %d", f.planes.held.limit, f.planes.cache.Capacity())
		}
		return size - f.planes.cache.Capacity()
	}
	pictures := synth.Files{"A.PCD": small()}
	if got := ceded(synth.Files{"d": synth.ISO(pictures)}); got != 0 {
		t.Errorf("an ISO image takes %d bytes", got)
	}
	if got := ceded(synth.Files{"d": synth.ZIP(pictures, synth.Deflated)}); got != 24<<20 {
		t.Errorf("a ZIP takes %d bytes", got)
	}
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(pictures)})
	testenv.Run(t, dir, "chdman", "createcd", "-c", "cdzl", "-i", "d.iso", "-o", "d.chd")
	if got := ceded(synth.Files{"d": testenv.Read(t, dir, "d.chd")}); got != 24<<20 {
		t.Errorf("a CHD takes %d bytes", got)
	}
}

func TestADecodeThatNobodyWaitsForIsNotStarted(t *testing.T) {
	p := newPlanes(DefaultCacheSize)
	for range maxDecodes { // as if others were at work
		p.decoding <- struct{}{}
	}
	var reads atomic.Int64
	picture := &catalog.Picture{File: &volume.File{Confirm: func() error { reads.Add(1); return nil }}}
	ctx, leave := context.WithCancel(t.Context())
	leave()
	if _, _, err := p.get(ctx, planesKey{picture, decode.Base, Quick}, volume.Now); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	<-p.decoding
	_, _, _ = p.get(t.Context(), planesKey{picture, decode.Base4, Quick}, volume.Now) // it queues behind the other
	if reads.Load() != 1 {
		t.Errorf("%d decodes were started, want 1", reads.Load())
	}
}

func TestOnlyAFewDecodesRunAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, finish := newPlanes(DefaultCacheSize), make(chan struct{})
		var started atomic.Int64
		for range 10 {
			picture := &catalog.Picture{File: &volume.File{Confirm: func() error {
				started.Add(1)
				<-finish
				return errors.New("it is no picture")
			}}}
			go func() { _, _, _ = p.get(t.Context(), planesKey{picture, decode.Base16, Quick}, volume.Now) }()
		}
		if synctest.Wait(); started.Load() != 2 {
			t.Errorf("%d decodes are running, want 2", started.Load())
		}
		close(finish)
		synctest.Wait()
	})
}

func TestAnOpenFileCountsItsPlanesInFull(t *testing.T) {
	files, err := Open(testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": basePac()}), Options{})
	testenv.Check(t, err)
	defer files.Close()
	file, err := files.Open("ycc/base/a.ycc")
	testenv.Check(t, err)
	_, err = file.Read(make([]byte, 1))
	testenv.Check(t, err)
	whileOpen := files.planes.held.used
	testenv.Check(t, file.Close())
	if after := files.planes.held.used; whileOpen != int64(decode.Base.Bytes()) || after != 0 {
		t.Errorf("it holds %d bytes while it is open, and %d after", whileOpen, after)
	}
}

package tree

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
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
	pictures := synth.Files{"A.PCD": small()}
	for name, c := range map[string]struct {
		source func(*testing.T) []byte
		takes  int64
	}{
		"an ISO image": {func(*testing.T) []byte { return synth.ISO(pictures) }, 0},
		"a ZIP":        {func(*testing.T) []byte { return synth.ZIP(pictures, synth.Deflated) }, 24 << 20},
		"a CHD": {func(t *testing.T) []byte {
			dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(pictures)})
			testenv.Run(t, dir, "chdman", "createcd", "-c", "cdzl", "-i", "d.iso", "-o", "d.chd")
			return testenv.Read(t, dir, "d.chd")
		}, 24 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			source := c.source(t)
			withFastSource(t, func(t *testing.T) {
				f, _ := mount(t, synth.Files{"d": source}, "d", Options{CacheSize: size})
				read(t, f, "ycc/base/A.ycc")
				if left := f.planes.cache.Capacity(); size-left != c.takes || f.planes.held.limit != left {
					t.Errorf("it takes %d bytes, and open files may hold %d of the %d left", size-left, f.planes.held.limit, left)
				}
			})
		})
	}
}

func TestTheCacheCountsPlanesInFull(t *testing.T) {
	withFastSource(t, func(t *testing.T) {
		files := synth.Files{"a.pcd": small(), "b.pcd": small(), "c.pcd": small()}
		f, _ := mount(t, files, ".", Options{CacheSize: int64(2 * decode.Base.Bytes())})
		for _, name := range []string{"c", "b", "a"} {
			read(t, f, "ycc/base/"+name+".ycc")
		}
		if got := cached(f, decode.Base); !slices.Equal(got, []string{"a", "b"}) {
			t.Errorf("a cache for two pictures has %q", got)
		}
		if f.planes.cache.Clear(); len(f.planes.spare[decode.Base]) != 1 {
			t.Errorf("%d evicted buffers are kept for reuse, want 1", len(f.planes.spare[decode.Base]))
		}
	})
}

// cached returns the names of the pictures whose planes are in the cache.
func cached(f *FS, res decode.Resolution) (names []string) {
	for _, item := range f.Source().Catalog().Names {
		if f.planes.cache.Has(planesKey{item.Value.Picture, res, Quick}) {
			names = append(names, item.Path)
		}
	}
	return names
}

func TestWhatIsCachedAfterReadingSomeOfFifteenPictures(t *testing.T) {
	files := synth.Files{}
	for _, name := range strings.Split("abcdefghijklmno", "") {
		files[name+".pcd"] = small()
	}
	dir, size := testenv.Write(t, t.TempDir(), files), decode.Base16.Bytes()
	for name, c := range map[string]struct {
		room       int    // in pictures
		read, want string // a letter for each picture
		onlyHalf   bool
	}{
		"one picture":                        {room: 15, read: "a", want: "a"},
		"out of order":                       {room: 15, read: "ac", want: "ac"},
		"in order, the next is prefetched":   {room: 4, read: "ab", want: "abc"},
		"but not after reading only half":    {room: 15, read: "ab", want: "ab", onlyHalf: true},
		"nor into a small cache":             {room: 3, read: "ab", want: "ab"},
		"nor beyond the last":                {room: 15, read: "no", want: "no"},
		"a long copy that fits is kept":      {room: 15, read: "abcdefghijklm", want: "abcdefghijklmn"},
		"a larger one reuses its own memory": {room: 14, read: "abcdefghijklm", want: "abcdefghijmn"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f, err := Open(dir, Options{CacheSize: int64(c.room * size)})
				testenv.Check(t, err)
				defer f.Close()
				buffer := make([]byte, size)
				if c.onlyHalf {
					buffer = buffer[:size/2]
				}
				for _, name := range strings.Split(c.read, "") {
					file, err := f.Open("ycc/base16/" + name + ".ycc")
					testenv.Check(t, err)
					_, err = io.ReadFull(file, buffer)
					testenv.Check(t, errors.Join(err, file.Close()))
					synctest.Wait() // for the prefetch
				}
				if got := strings.Join(cached(f, decode.Base16), ""); got != c.want {
					t.Errorf("the cache has %s, want %s", got, c.want)
				}
				if f.planes.cache.Clear(); cached(f, decode.Base16) != nil {
					t.Errorf("%q are still in use, and so could never be evicted", cached(f, decode.Base16))
				}
			})
		})
	}
}

func TestOnlyAThoroughDecodeComparesResolutions(t *testing.T) {
	noisy := slices.Clone(small())
	_, _ = rand.NewChaCha8([32]byte{}).Read(noisy[200*2048:][:2048]) // a sector of Base; it cannot fail
	f, _ := mount(t, synth.Files{"a.pcd": noisy}, ".", Options{})
	for _, care := range []Care{Quick, Thorough} {
		request := Request{Picture: f.Source().Catalog().Names[0].Value.Picture, Resolution: decode.Base, Care: care}
		testenv.Check(t, f.Fetch(t.Context(), request))
		var doubt *decode.Doubt
		testenv.Check(t, f.WithPlanes(t.Context(), request, func(d catalog.Decoded) error {
			doubt = d.Doubt
			return d.Err
		}))
		if (doubt != nil) != (care == Thorough) {
			t.Errorf("with care %d the doubt is %v", care, doubt)
		}
	}
	if Quick.highestRead(decode.Base16) != decode.Base16 || Thorough.highestRead(decode.Base16) != decode.Base {
		t.Error("only a thorough decode of a thumbnail should fetch Base")
	}
}

func TestADecodeThatNobodyWaitsForIsNotStarted(t *testing.T) {
	p := newPlaneCache(DefaultCacheSize)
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
		p, finish := newPlaneCache(DefaultCacheSize), make(chan struct{})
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
	files, _ := mount(t, synth.Files{"a.pcd": small()}, ".", Options{})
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

func TestAPrefetchLeavesRoomForOpenFiles(t *testing.T) {
	size := int64(decode.Base.Bytes())
	for name, c := range map[string]struct {
		room int64 // for the planes of open files, of which one is held
		want []string
	}{
		"with room for two more": {3 * size, []string{"a", "b", "c"}},
		"with less":              {3*size - 1, []string{"a", "b"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f, _ := mount(t, synth.Files{"a.pcd": small(), "b.pcd": small(), "c.pcd": small()}, ".", Options{})
				f.planes.held.setLimit(c.room)
				read(t, f, "ycc/base/a.ycc")
				read(t, f, "ycc/base/b.ycc")
				if synctest.Wait(); !slices.Equal(cached(f, decode.Base), c.want) {
					t.Errorf("the cache has %q, want %q", cached(f, decode.Base), c.want)
				}
			})
		})
	}
}

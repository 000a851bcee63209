package volume

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// platter has files whose every read takes 70 ms, and notes their order.
type platter struct {
	mu    sync.Mutex
	reads []string
}

type platterFile struct {
	*platter
	name string
}

func (f platterFile) ReadAt(p []byte, _ int64) (int, error) {
	f.mu.Lock()
	f.reads = append(f.reads, f.name)
	f.mu.Unlock()
	time.Sleep(70 * time.Millisecond)
	return len(p), nil
}

func (p *platter) file(name string) *File {
	return &File{ReaderAt: platterFile{p, name}, Path: name, Size: 2 * step}
}

func TestTheOrderOfReads(t *testing.T) {
	type ask struct {
		name    string
		urgency Urgency
	}
	for name, c := range map[string]struct {
		asks []ask // a millisecond apart
		want []string
	}{
		"whole files, onward and then from the start": {
			[]ask{{"b", Now}, {"a", Now}, {"d", Now}, {"c", Now}}, []string{"b", "b", "c", "c", "d", "d", "a", "a"}},
		"a person interrupts reading ahead": {[]ask{{"a", Soon}, {"z", Now}}, []string{"a", "z", "z", "a"}},
		"the background comes last": {
			[]ask{{"m", Now}, {"n", Background}, {"a", Soon}}, []string{"m", "m", "a", "a", "n", "n"}},
		"two who want one file read it once": {[]ask{{"a", Soon}, {"a", Now}}, []string{"a", "a"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var head Head
				var disc platter
				var readers sync.WaitGroup
				head.SetSlow()
				files := map[string]*File{}
				for _, a := range c.asks {
					if files[a.name] == nil {
						files[a.name] = disc.file(a.name)
					}
					file := files[a.name]
					readers.Go(func() {
						if _, err := head.Fetch(t.Context(), file, file.Size, a.urgency); err != nil {
							t.Error(err)
						}
					})
					time.Sleep(time.Millisecond)
				}
				if readers.Wait(); !slices.Equal(disc.reads, c.want) {
					t.Errorf("read %v, want %v", disc.reads, c.want)
				}
			})
		})
	}
}

func TestAReaderWhoLeavesIsReadForNoLonger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var head Head
		var disc platter
		head.SetSlow()
		ctx, leave := context.WithTimeout(t.Context(), time.Millisecond)
		defer leave()
		_, err := head.Fetch(ctx, disc.file("a"), 2*step, Now)
		if !errors.Is(err, context.DeadlineExceeded) || len(disc.reads) != 1 {
			t.Errorf("%v after %d reads", err, len(disc.reads))
		}
	})
}

func TestWhatIsTakenForSlow(t *testing.T) {
	for name, c := range map[string]struct {
		reads, bytes int
		took         time.Duration
		want         bool
	}{
		"a drive's seeks":        {2, 2048, 100 * time.Millisecond, true},
		"one hiccup":             {1, 2048, time.Second, false},
		"a hard disk's seeks":    {100, 2048, 15 * time.Millisecond, false},
		"a hard disk's pictures": {100, 4 << 20, 100 * time.Millisecond, false},
	} {
		var head Head
		for range c.reads {
			head.Note("a", 0, c.bytes, c.took)
		}
		if head.IsSlow() != c.want {
			t.Errorf("%s: slow is %v", name, head.IsSlow())
		}
	}
}

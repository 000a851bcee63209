package volume

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/fault"
)

const stepTime = 70 * time.Millisecond

// platter has files whose every read takes stepTime, and notes the order of the reads.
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
	time.Sleep(stepTime)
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

// readerFunc is a function as an io.ReaderAt.
type readerFunc func(p []byte, offset int64) (int, error)

func (f readerFunc) ReadAt(p []byte, offset int64) (int, error) { return f(p, offset) }

// withFirstRead returns content as a file whose first read calls first instead.
func withFirstRead(first func() error) *File {
	var once sync.Once
	return &File{Size: int64(len(content)), ReaderAt: readerFunc(func(p []byte, offset int64) (n int, err error) {
		if once.Do(func() { err = first() }); err != nil {
			return 0, err
		}
		return bytes.NewReader(content).ReadAt(p, offset)
	})}
}

func slowHead() *Head {
	head := new(Head)
	head.SetSlow()
	return head
}

func TestAFetchThatFailsIsNotRemembered(t *testing.T) {
	errDrive := fault.New(fault.DriveFailure, "not ready")
	for name, firstRead := range map[string]func(leave func()) error{
		"a transient failure":        func(func()) error { return errDrive },
		"one whose reader then left": func(leave func()) error { leave(); return errDrive },
		"a panic":                    func(func()) error { panic("bug") },
	} {
		t.Run(name, func(t *testing.T) {
			ctx, leave := context.WithCancel(t.Context())
			defer leave()
			head, file := slowHead(), withFirstRead(func() error { return firstRead(leave) })
			err := parallel.Safely(func() error {
				fetched, err := head.Fetch(ctx, file, file.Size, Now)
				if err != nil {
					return err
				}
				return fetched.CheckReadable()
			})
			if err == nil {
				t.Error("the first reader saw no failure")
			}
			fetched, err := head.Fetch(t.Context(), file, file.Size, Now)
			if err != nil || !bytes.Equal(Peek(fetched, 0, len(content)), content) {
				t.Errorf("the second reader did not get the content (%v)", err)
			}
		})
	}
}

func TestABadSectorIsFetchedOnlyOnce(t *testing.T) {
	head, file := slowHead(), withFirstRead(func() error { return errBadSector })
	for range 2 {
		fetched, err := head.Fetch(t.Context(), file, file.Size, Now)
		if err != nil || !errors.Is(fetched.CheckReadable(), errBadSector) {
			t.Errorf("the gap has gone (%v)", err)
		}
	}
}

func TestWhatLiesBeyondTheFetchedStartIsReadFromTheFile(t *testing.T) {
	bytesRead := 0
	file := &File{Size: int64(len(content)), ReaderAt: readerFunc(func(p []byte, offset int64) (int, error) {
		bytesRead += len(p)
		return bytes.NewReader(content).ReadAt(p, offset)
	})}
	fetched, err := slowHead().Fetch(t.Context(), file, 4000, Now)
	if err != nil || bytesRead != 4000 {
		t.Fatalf("%d bytes were fetched (%v)", bytesRead, err)
	}
	if !bytes.Equal(Peek(fetched, 3000, 1500), content[3000:4500]) || bytesRead != 4500 {
		t.Errorf("the bytes are wrong, or %d were read in all", bytesRead)
	}
}

func TestFetchReadsNothingWhereThatWouldNotHelp(t *testing.T) {
	for name, c := range map[string]struct {
		head *Head
		size int64
	}{
		"no head":                     {nil, 1},
		"a fast source":               {new(Head), 1},
		"a file too large to be kept": {slowHead(), maxKept + 1},
	} {
		t.Run(name, func(t *testing.T) {
			file := &File{Size: c.size, ReaderAt: Failing{errNoAnswer}}
			if fetched, err := c.head.Fetch(t.Context(), file, file.Size, Now); fetched != file || err != nil {
				t.Errorf("got another file, or %v", err)
			}
		})
	}
}

func TestFetchedFilesStayWithinTheMemoryThatWasAnnounced(t *testing.T) {
	var announced int64
	head := &Head{Keeping: func(bytes int64) { announced += bytes }}
	head.SetSlow()
	head.SetSlow()
	reads := 0
	counted := readerFunc(func(p []byte, _ int64) (int, error) { reads++; return len(p), nil })
	a, b := &File{Size: announced/2 + 1, ReaderAt: counted}, &File{Size: announced/2 + 1, ReaderAt: counted}
	for _, file := range []*File{a, a, b, a} {
		if _, err := head.Fetch(t.Context(), file, 1, Now); err != nil {
			t.Fatal(err)
		}
	}
	if announced != maxKept || reads != 3 {
		t.Errorf("%d bytes are announced; %d reads, want 3, as the second file displaces the first", announced, reads)
	}
}

func TestBackgroundWorkWaitsUntilAFetchHasEndedAndLingered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		head, start := slowHead(), time.Now()
		go func() { _, _ = head.Fetch(t.Context(), new(platter).file("a"), 2*step, Now) }()
		synctest.Wait()
		if err := head.GiveWay(t.Context()); err != nil || time.Since(start) != 2*stepTime+linger {
			t.Errorf("it waited %v (%v)", time.Since(start), err)
		}
	})
}

func TestFilesOnADiscAreOrderedByTheirSectors(t *testing.T) {
	early, late := &File{Path: "z", Sectors: rawSectors(20)}, &File{Path: "a", Sectors: rawSectors(30)}
	if ComparePositions(early, late) >= 0 || ComparePositions(nil, early) >= 0 {
		t.Error("the order is not nil, sector 20, sector 30")
	}
}

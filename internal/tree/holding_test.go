package tree

import (
	"bytes"
	"context"
	"errors"
	"io"
	iofs "io/fs"
	"testing"
	"testing/synctest"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// These tests run on synctest's clock, so the times that they measure are exact.

// withRoomForOne returns a tree of the pictures a and b, whose open files may hold only one picture's planes.
func withRoomForOne(t *testing.T) *FS {
	f, _ := mount(
		t,
		synth.Files{"a.pcd": large(), "b.pcd": large()},
		".",
		Options{Options: volume.Options{Salvage: true}},
	)
	f.planes.held.setLimit(1)
	return f
}

// openAndRead opens a file for the rest of the test, and reads its first n bytes.
func openAndRead(t *testing.T, f *FS, name string, n int) iofs.File {
	t.Helper()
	file, err := f.Open(name)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, file.Close()) })
	_, err = io.ReadFull(file, make([]byte, n))
	testenv.Check(t, err)
	return file
}

func expectWait(t *testing.T, want time.Duration, action func()) {
	t.Helper()
	start := time.Now()
	action()
	if waited := time.Since(start); waited < want || waited > want+2*briefPause {
		t.Errorf("it waited %v, want %v", waited, want)
	}
}

func TestAReaderWaitsUntilAnIdleFileGivesUpItsPlanes(t *testing.T) {
	size := decode.Base16.Bytes()
	for name, c := range map[string]struct {
		read int
		wait time.Duration
	}{
		"it has been read in part":    {size - 1, minIdleTime},
		"it has been read to its end": {size, briefPause},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := withRoomForOne(t)
				idle := openAndRead(t, f, "ycc/base16/a.ycc", 1)
				_, err := io.ReadFull(idle, make([]byte, c.read-1))
				testenv.Check(t, err)
				expectWait(t, c.wait, func() { openAndRead(t, f, "ycc/base16/b.ycc", 1) })
				if f.planes.held.used != int64(size) {
					t.Errorf("%d bytes are held, want %d", f.planes.held.used, size)
				}
			})
		})
	}
}

func TestASlowReaderGetsTheRightBytesAndKeepsItsPlanesLonger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := withRoomForOne(t)
		const name, start = "ycc/base16/a.ycc", 100
		want, got := read(t, f, name)[start:][:start], make([]byte, start)
		slow := openAndRead(t, f, name, start)
		read(t, f, "ycc/base4/b.ycc") // this takes the planes away
		if _, err := io.ReadFull(slow, got); err != nil || !bytes.Equal(got, want) {
			t.Errorf("it goes on with other bytes: %v", err)
		}
		expectWait(t, 4*minIdleTime, func() { read(t, f, "ycc/base4/b.ycc") })
	})
}

func TestAReaderThatNeverPausesForLongGivesWayInTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := withRoomForOne(t)
		steady, stop, stopped := openAndRead(t, f, "ycc/base16/a.ycc", 1), make(chan struct{}), make(chan struct{})
		go func() {
			defer close(stopped)
			for {
				select {
				case <-stop:
					return
				case <-time.After(minIdleTime / 3):
					if _, err := steady.Read(make([]byte, 1)); err != nil {
						t.Error(err)
					}
				}
			}
		}()
		expectWait(t, maxWait, func() { read(t, f, "ycc/base16/b.ycc") })
		close(stop)
		<-stopped
	})
}

func TestOnlyAFewFilesAreRenderedAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := withRoomForOne(t)
		const name, intoThePixels = "srgb/base/a.png", 300 << 10
		expectWait(t, 0, func() {
			for range maxWindows {
				openAndRead(t, f, name, intoThePixels)
			}
		})
		expectWait(t, briefPause, func() { openAndRead(t, f, name, intoThePixels) })
		if f.planes.windows.used != maxWindows {
			t.Errorf("%d files have a window", f.planes.windows.used)
		}
	})
}

func TestASalvagedFileIsNeverAMixtureOfTwoDecodes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := withRoomForOne(t)
		source := f.Source().Catalog().Names[0].Value.Picture.File
		intact := source.ReaderAt
		source.ReaderAt = failingFrom{intact, within4Base, fault.New(fault.ReadFailure, "no answer")}
		salvaged := openAndRead(t, f, "salvaged/ycc/4base/a.ycc", 1)
		source.ReaderAt = intact
		read(t, f, "ycc/base16/b.ycc") // this takes the planes away
		if _, err := salvaged.Read(make([]byte, 1)); !errors.Is(err, errPixelsLost) {
			t.Errorf("reading on gives %v", err)
		}
		if !bytes.Equal(read(t, f, "salvaged/ycc/4base/a.ycc"), read(t, f, "ycc/4base/b.ycc")) {
			t.Error("opened again, it still has the rebuilt rows")
		}
	})
}

func TestARequestThatGivesUpHoldsNothing(t *testing.T) {
	for name, othersHold := range map[string]int{"while it waits for room": 1, "while it waits for the decode": 0} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := withRoomForOne(t)
				for range othersHold {
					openAndRead(t, f, "ycc/base16/a.ycc", 1)
				}
				for range maxDecodes { // as if others were at work
					f.planes.decoding <- struct{}{}
				}
				before, file := f.planes.held.used, openAndRead(t, f, "ycc/base4/b.ycc", 0)
				ctx, cancel := context.WithTimeout(t.Context(), briefPause)
				defer cancel()
				if err := lazyfs.Check(
					ctx,
					file,
					0,
					1,
				); !errors.Is(err, context.DeadlineExceeded) ||
					f.planes.held.used != before {
					t.Errorf("it gives %v, and %d bytes are held, want %d", err, f.planes.held.used, before)
				}
			})
		})
	}
}

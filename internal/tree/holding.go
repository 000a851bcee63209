package tree

import (
	"context"
	"errors"
	"time"

	"pcdfs/internal/source/volume"
)

// An open picture holds two scarce things while it is read. Its planes cost a
// decode to get back, so it keeps them through pauses, and other readers wait.
// Its window of rendered bands is cheap to make again, and goes to whoever needs it.
const (
	maxWindows = 8
	// minHeld lets two 64Base pictures be read at once, however small the cache.
	minHeld = 80 << 20
	// firstPatience is how long a file keeps its planes, unread, while others wait.
	// It grows each time that the file turns out to have been only slow.
	firstPatience = 300 * time.Millisecond
)

var errProvisional = errors.New("the salvaged picture had to give way to other readers; open it again")

func (f *pictureFile) holdPlanes(ctx context.Context) error {
	planes := f.fs.planes
	f.patience = min(max(firstPatience, 4*f.patience), maxWait)
	if err := planes.held.acquire(ctx, f, f.key, int64(f.key.res.Bytes()), (*pictureFile).yieldPlanes); err != nil {
		return err
	}
	d, release, err := planes.get(ctx, f.key, volume.Now)
	if err != nil {
		planes.held.release(f, f.key)
		return err
	}
	f.releasePlanes = release
	if err := f.judge(d); err != nil {
		f.dropPlanes()
		return err
	}
	f.image, f.provisional = d.Image, isProvisional(d)
	f.isReady.Store(true)
	return nil
}

func (f *pictureFile) holdWindow() {
	// Only the end of a context can fail it.
	_ = f.fs.planes.windows.acquire(context.Background(), f, f, 1, (*pictureFile).yieldWindow)
	f.window = f.layout.NewReader(f.folder.Rows(f.image))
}

func (f *pictureFile) dropWindow() {
	f.loans.Wait()
	if f.window != nil {
		f.window.Close()
		f.window = nil
		f.fs.planes.windows.release(f, f)
	}
}

func (f *pictureFile) dropPlanes() {
	f.dropWindow()
	if f.releasePlanes != nil {
		f.isReady.Store(false)
		f.releasePlanes()
		f.releasePlanes, f.image = nil, nil
		f.fs.planes.held.release(f, f.key)
	}
}

func (f *pictureFile) yieldWindow(bool) bool {
	if !f.mu.TryLock() {
		return false
	}
	defer f.mu.Unlock()
	if f.window == nil || time.Since(f.lastRead) < briefPause {
		return false
	}
	f.dropWindow()
	return true
}

func (f *pictureFile) yieldPlanes(urgent bool) bool {
	if !f.mu.TryLock() {
		return false
	}
	defer f.mu.Unlock()
	patience := f.patience
	if urgent || f.atEnd {
		patience = briefPause
	}
	if f.image == nil || time.Since(f.lastRead) < patience {
		return false
	}
	if f.provisional {
		f.err = errProvisional
	}
	f.dropPlanes()
	return true
}

package tree

import (
	"context"
	"errors"
	"time"

	"pcdfs/internal/source/volume"
)

// An open picture holds two things while it is read, and a quota limits each of them.
//
// Its planes cost a whole decode to get back. So it keeps them through pauses in its reading, and other readers wait.
// Its window, a few rendered bands of rows, is cheap to make again. So it gives that up after a brief pause.
const (
	// maxWindows is how many files can be rendered at once.
	maxWindows = 8
	// minHeld is the least that open files may hold in planes, however small the cache. It is enough for two 64Base
	// pictures.
	minHeld = 80 << 20
	// minIdleTime is how long a file may at first go unread and still keep its planes while others wait. The time is
	// quadrupled, up to maxWait, whenever the file needs its planes again, since its reader was then only slow.
	minIdleTime = 300 * time.Millisecond
)

// errPixelsLost ends the reading of a file in salvaged/ that had rows which could not be read, and has lost its planes.
// A second decode might read those rows, and the file would then be a mixture of two pictures.
var errPixelsLost = errors.New("the salvaged picture had to give way to other readers; open it again")

// holdPlanes waits for room in the quota, and gets the picture's planes. Like the other hold and drop methods, it is
// called with f.mu held.
func (f *pictureFile) holdPlanes(ctx context.Context) error {
	planes := f.fs.planes
	f.idleTime = min(max(minIdleTime, 4*f.idleTime), maxWait)
	if err := planes.held.acquire(ctx, f, f.key, int64(f.key.res.Bytes()), (*pictureFile).yieldPlanes); err != nil {
		return err
	}
	d, release, err := planes.get(ctx, f.key, volume.Now)
	if err != nil {
		planes.held.release(f, f.key)
		return err
	}
	f.releasePlanes = release
	if err := f.checkDamage(d); err != nil {
		f.dropPlanes()
		return err
	}
	f.image, f.hasUnreadRows = d.Image, hasUnreadRows(d)
	f.isReady.Store(true)
	return nil
}

// holdWindow waits until fewer than maxWindows files are being rendered, and gives this one a window.
func (f *pictureFile) holdWindow() {
	// acquire fails only when its context ends.
	_ = f.fs.planes.windows.acquire(context.Background(), f, f, 1, (*pictureFile).yieldWindow)
	f.window = f.layout.NewReader(f.folder.Rows(f.image))
}

// dropWindow gives up the window, if the file has one. It first waits until all lent bytes have been given back.
func (f *pictureFile) dropWindow() {
	f.loans.Wait()
	if f.window != nil {
		f.window.Close()
		f.window = nil
		f.fs.planes.windows.release(f, f)
	}
}

// dropPlanes gives up the window and the planes, if the file has them.
func (f *pictureFile) dropPlanes() {
	f.dropWindow()
	if f.releasePlanes != nil {
		f.isReady.Store(false)
		f.releasePlanes()
		f.releasePlanes, f.image = nil, nil
		f.fs.planes.held.release(f, f.key)
	}
}

// yieldWindow is a reclaimFunc. It gives up the window unless the file is being read.
func (f *pictureFile) yieldWindow(need) bool {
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

// yieldPlanes is a reclaimFunc. It gives up the planes if the file has gone unread for its idleTime. A brief pause is
// enough if the need is urgent, or if the file has been read to its end.
func (f *pictureFile) yieldPlanes(n need) bool {
	if !f.mu.TryLock() {
		return false
	}
	defer f.mu.Unlock()
	idleTime := f.idleTime
	if n == urgentNeed || f.atEnd {
		idleTime = briefPause
	}
	if f.image == nil || time.Since(f.lastRead) < idleTime {
		return false
	}
	if f.hasUnreadRows {
		f.err = errPixelsLost
	}
	f.dropPlanes()
	return true
}

package tree

import (
	"context"
	"fmt"
	iofs "io/fs"
	"sync"
	"sync/atomic"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// pictureEntry describes a picture's file in this folder, from the picture's header alone.
func (d encodingFolder) pictureEntry(name string, key planesKey) lazyfs.Entry {
	e := lazyfs.Entry{Name: name, ModTime: key.picture.ModTime, Size: int64(key.res.Bytes())}
	if !d.folder.IsRaw() {
		e.Size = d.folder.Layout(key.picture, key.res).Size()
	}
	// An earlier release gave wrong bytes for such a file. Its size may be the same, so rsync needs a new time.
	if d.folder.WasCorrected(key.picture) {
		e.ModTime = e.ModTime.Add(2 * time.Second) // the resolution of times on FAT
	}
	e.Volatile = d.salvage
	e.Open = func() lazyfs.Content { return &pictureFile{encodingFolder: d, key: key, size: e.Size} }
	return e
}

var _ lazyfs.Lender = (*pictureFile)(nil)

// pictureFile is an open file of a picture. It decodes the picture when its pixels are first read.
type pictureFile struct {
	encodingFolder
	key  planesKey
	size int64

	// loans counts the calls of Lend whose bytes have not been given back. Those point into the planes or the window.
	loans   sync.WaitGroup
	isReady atomic.Bool // the planes are held

	mu         sync.Mutex
	layout     *imagefile.Layout // nil for raw planes
	hasLogged  bool
	isPastHalf bool  // a read has gone beyond the middle of the file
	atEnd      bool  // the last read reached the end of the file
	err        error // once this is set, every read gives it
	lastRead   time.Time
	// idleTime is how long the file may go unread before it has to give its planes to a reader that is waiting.
	idleTime time.Duration

	// These are set while the planes are held.
	image         *decode.Image
	releasePlanes func()
	hasUnreadRows bool

	// window renders the file's bands of rows, and keeps the last few. It is nil unless it is held.
	window *imagefile.Reader
}

// maxLoan is the most bytes that ReadAt borrows at once. It bounds the rendered bands that one call keeps in memory.
const maxLoan = 1 << 20

// ReadAt implements io.ReaderAt for ranges within the file. Package lazyfs asks for no others.
func (f *pictureFile) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		pieces, giveBack, err := f.Lend(offset+int64(done), min(len(p)-done, maxLoan))
		if err != nil {
			return done, err
		}
		for _, piece := range pieces {
			done += copy(p[done:], piece)
		}
		giveBack()
	}
	return done, nil
}

// Check implements lazyfs.Checker. It decodes the picture, whatever the range.
func (f *pictureFile) Check(ctx context.Context, _, _ int64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.image != nil || f.err != nil {
		return f.err
	}
	defer func() { f.lastRead = time.Now() }()
	return f.holdPlanes(ctx)
}

// IsReady implements lazyfs.Lender.
func (f *pictureFile) IsReady() bool { return f.isReady.Load() }

// Lend implements lazyfs.Lender.
func (f *pictureFile) Lend(offset int64, n int) (pieces [][]byte, giveBack func(), err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.loans.Wait()
	if f.err == nil {
		f.err = parallel.Safely(func() (err error) {
			pieces, err = f.pieces(offset, n)
			return err
		})
	}
	if f.err != nil {
		f.logOnce(fault.Explain(f.err))
		return nil, nil, f.err
	}
	f.lastRead, f.atEnd = time.Now(), offset+int64(n) == f.size
	f.loans.Add(1)
	return pieces, f.loans.Done, nil
}

// pieces returns n bytes of the file, in one or more slices. The caller holds f.mu.
func (f *pictureFile) pieces(offset int64, n int) ([][]byte, error) {
	if f.layout == nil && !f.folder.IsRaw() {
		f.layout = f.folder.Layout(f.key.picture, f.key.res)
	}
	// A file's header and trailer need no decode, so a program that only looks at its type costs nothing.
	// A picture that is already known to be damaged does not take this shortcut, and so fails from its first byte.
	if f.layout != nil && f.key.picture.Suspect(f.key.res) == nil {
		if fixed := f.layout.Fixed(offset, n); fixed != nil {
			return fixed, nil
		}
	}
	if f.image == nil {
		if err := f.holdPlanes(context.Background()); err != nil {
			return nil, err
		}
	}
	// A program that has read half of the file is likely to be copying it, and to want the next picture too.
	if !f.isPastHalf && offset+int64(n) > f.size/2 {
		f.isPastHalf = true
		f.fs.planes.noteRead(f.key)
	}
	if f.folder.IsRaw() {
		return [][]byte{f.image.Pix[offset:][:n]}, nil
	}
	if f.window == nil {
		f.holdWindow()
	}
	return f.window.Pieces(offset, n)
}

// logOnce logs a message about the picture, unless this open file has logged one already.
func (f *pictureFile) logOnce(message string) {
	if !f.hasLogged {
		f.hasLogged = true
		f.fs.report(f.key.picture.Name + ": " + message)
	}
}

// checkDamage logs any damage that a decode has found. It returns nil if the file may be made from those planes: if
// they are intact, or if the file lies in salvaged/ and there are pixels.
func (f *pictureFile) checkDamage(d catalog.Decoded) error {
	damage := d.Damage()
	if damage == nil {
		return nil
	}
	switch isSalvaged := f.salvage && d.Image != nil; {
	case isSalvaged && len(damage.Rows) == 0:
		f.logOnce(fmt.Sprintf("%v; it is given as it is", damage))
		return nil
	case isSalvaged:
		f.logOnce(fmt.Sprintf("%v; those rows were rebuilt from the resolution below", damage))
		return nil
	case fault.IsTransient(damage):
		f.logOnce(fmt.Sprintf("%v cannot be read for now: %s", f.key.res, fault.Explain(damage.Err)))
		return damage.Err // a failure to read is not damage
	case d.Image == nil:
		f.logOnce(fault.Explain(damage))
	default:
		f.logOnce(fmt.Sprintf("%s. Until then, use a lower resolution (`pcdfs verify` lists the whole ones), "+
			"or mount with --salvage and look in salvaged/", fault.Explain(damage)))
	}
	return damage
}

func (f *pictureFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.dropPlanes()
	f.err, f.hasLogged = iofs.ErrClosed, true // a later read fails, and is not worth a line in the log
	return nil
}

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

func (d resolutionsDir) picture(name string, key planesKey) lazyfs.Entry {
	e := lazyfs.Entry{Name: name, ModTime: key.picture.ModTime, Size: int64(key.res.Bytes())}
	if !d.folder.IsRaw() {
		e.Size = d.folder.Layout(key.picture, key.res).Size()
	}
	if d.folder.WasCorrected(key.picture) { // its size may be the same, and rsync must still see the change
		e.ModTime = e.ModTime.Add(2 * time.Second) // the least that FAT can tell
	}
	e.Volatile = d.salvage
	e.Open = func() lazyfs.Content { return &pictureFile{resolutionsDir: d, key: key, size: e.Size} }
	return e
}

var _ lazyfs.Lender = (*pictureFile)(nil)

// pictureFile is an open picture.
type pictureFile struct {
	resolutionsDir
	key  planesKey
	size int64

	// loans counts the pieces that are out. They point into the planes or the window.
	loans   sync.WaitGroup
	isReady atomic.Bool // the planes are held

	mu       sync.Mutex
	layout   *imagefile.Layout // nil for raw planes
	reported bool
	halfway  bool
	atEnd    bool  // the last read reached the end of the file
	err      error // the end of all reading
	lastRead time.Time
	patience time.Duration

	image         *decode.Image // while the planes are held
	releasePlanes func()
	provisional   bool
	window        *imagefile.Reader // while it is held
}

// maxLoan bounds the bands that one call holds.
const maxLoan = 1 << 20

// ReadAt gets only ranges within the file, from the io.SectionReader around it.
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
		f.report(fault.Explain(f.err))
		return nil, nil, f.err
	}
	f.lastRead, f.atEnd = time.Now(), offset+int64(n) == f.size
	f.loans.Add(1)
	return pieces, f.loans.Done, nil
}

func (f *pictureFile) pieces(offset int64, n int) ([][]byte, error) {
	if f.layout == nil && !f.folder.IsRaw() {
		f.layout = f.folder.Layout(f.key.picture, f.key.res)
	}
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
	// By now the reader has plenty to work on, and is no mere sniffer.
	if !f.halfway && offset+int64(n) > f.size/2 {
		f.halfway = true
		f.fs.planes.anticipate(f.key)
	}
	if f.layout == nil {
		return [][]byte{f.image.Pix[offset:][:n]}, nil
	}
	if f.window == nil {
		f.holdWindow()
	}
	return f.window.Pieces(offset, n)
}

func (f *pictureFile) report(message string) {
	if !f.reported {
		f.reported = true
		f.fs.report(f.key.picture.Name + ": " + message)
	}
}

// judge logs any damage, and returns it unless the folder takes what could be salvaged.
func (f *pictureFile) judge(d catalog.Decoded) error {
	damage := d.Damage()
	switch {
	case damage == nil:
	case fault.IsTransient(damage) && (d.Image == nil || !f.salvage):
		f.report(fmt.Sprintf("%v cannot be read for now: %s", f.key.res, fault.Explain(damage.Err)))
		return damage.Err
	case d.Image == nil:
		f.report(fault.Explain(damage))
	case f.salvage && len(damage.Rows) == 0:
		f.report(fmt.Sprintf("%v; it is given as it is", damage))
	case f.salvage:
		f.report(fmt.Sprintf("%v; those rows were rebuilt from the resolution below", damage))
	default:
		f.report(fmt.Sprintf("%s. Until then, use a lower resolution (`pcdfs verify` lists the whole ones), "+
			"or mount with --salvage and look in salvaged/", fault.Explain(damage)))
	}
	if d.Image == nil || damage != nil && !f.salvage {
		return damage
	}
	return nil
}

func (f *pictureFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.dropPlanes()
	f.err, f.reported = iofs.ErrClosed, true
	return nil
}

package fs

import (
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"sync"
	"time"

	"pcdfs/internal/disc"
	"pcdfs/internal/encode"
	"pcdfs/internal/tree"
)

func (d resolutionsDir) picture(name string, key planesKey) tree.Entry {
	e := tree.Entry{Name: name, ModTime: key.picture.ModTime, Size: int64(key.res.Bytes())}
	if !d.folder.IsRaw() {
		e.Size = d.folder.Layout(key.picture, key.res).Size()
	}
	e.Open = func() tree.Content { return &pictureFile{resolutionsDir: d, key: key} }
	return e
}

// pictureFile is an open picture. It holds pixels only while it has a seat.
type pictureFile struct {
	resolutionsDir
	key planesKey

	mu       sync.Mutex
	layout   *encode.Layout // nil for raw planes
	reported bool
	err      error // the end of all reading
	lastRead time.Time

	// While seated:
	release func()
	pix     []byte
	reader  *encode.Reader
}

// ReadAt gets only ranges within the file, from the io.SectionReader around it.
func (f *pictureFile) ReadAt(p []byte, offset int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	defer func() { f.lastRead = time.Now() }()
	if f.layout == nil && !f.folder.IsRaw() {
		f.layout = f.folder.Layout(f.key.picture, f.key.res)
	}
	if f.err == nil && f.layout != nil && f.key.picture.Suspect(f.key.res) == "" && f.layout.ReadFixed(p, offset) {
		return len(p), nil
	}
	if f.err == nil && f.release == nil {
		f.err = f.sit()
	}
	switch {
	case f.err != nil:
		return 0, f.err
	case f.reader == nil:
		return copy(p, f.pix[offset:]), nil
	}
	if f.err = f.reader.Fill(p, offset); f.err != nil {
		f.report(f.err.Error())
		return 0, f.err
	}
	return len(p), nil
}

func (f *pictureFile) report(message string) {
	if !f.reported {
		f.reported = true
		f.fs.report(f.key.picture.Name + ": " + message)
	}
}

func (f *pictureFile) sit() error {
	planes := f.fs.planes
	planes.seats.take(f, int64(f.key.res.Bytes()))
	d, release, err := planes.get(f.key)
	if err != nil {
		planes.seats.leave(f)
		f.report(fmt.Sprintf("%v; try its file in original/", err))
		return err
	}
	f.release = release
	switch {
	case d.damage == nil:
	case d.image == nil:
		f.report(fmt.Sprintf("%v; nothing is left to salvage, so copy or rip it again", d.damage))
	case f.salvage:
		f.report(fmt.Sprintf("%v; those rows were rebuilt from the resolution below", d.damage))
	default:
		f.report(fmt.Sprintf("%v; use a lower resolution (`pcdfs verify` lists the whole ones), or mount with --salvage and look in salvaged/", d.damage))
	}
	if d.image == nil || d.damage != nil && !f.salvage {
		f.stand()
		return d.damage
	}
	if f.pix = d.image.Pix; f.layout != nil {
		f.reader = f.layout.NewReader(f.folder.Rows(d.image))
	}
	planes.anticipate(f.key)
	return nil
}

func (f *pictureFile) stand() {
	if f.reader != nil {
		f.reader.Close()
	}
	if f.release != nil {
		f.release()
		f.fs.planes.seats.leave(f)
	}
	f.reader, f.release, f.pix = nil, nil, nil
}

func (f *pictureFile) leaveIfIdle() {
	if f.mu.TryLock() {
		defer f.mu.Unlock()
		if time.Since(f.lastRead) > idleAfter {
			f.stand()
		}
	}
}

func (f *pictureFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stand()
	f.err = iofs.ErrClosed
	return nil
}

// originalFile is an open file of the source.
type originalFile struct {
	fs       *FS
	file     *disc.File
	reported sync.Once
}

func (f *originalFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	if n == len(p) {
		return n, nil
	}
	if errors.Is(err, io.EOF) { // the size was promised, so this is no clean end
		err = io.ErrUnexpectedEOF
	}
	f.reported.Do(func() { f.fs.report(fmt.Sprintf("%s: %v; copy or rip it again", f.file.Path, err)) })
	return n, err
}

func (f *originalFile) Close() error { return nil }

package host

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// hostFile reads a file of this computer. The file is opened on the first read, and its handle is kept in the folder's
// cache, so that a source of many thousand files needs only a few handles.
type hostFile struct {
	folder *folder
	name   string
	file   *volume.File
}

// file returns the file at name, with the size and time that info gives. It opens nothing.
func (f *folder) file(name string, info fs.FileInfo) *volume.File {
	file := &volume.File{Path: name, Size: info.Size(), ModTime: info.ModTime()}
	file.ReaderAt = &volume.Watched{ReaderAt: &hostFile{f, name, file}}
	return file
}

var errChanged = errors.New("the file has changed since the source was opened")

func (h *hostFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, io.EOF
	}
	start := time.Now()
	n, err := h.read(p, offset)
	h.folder.opts.Head.Note(h.name, offset, n, time.Since(start))
	if err == nil || errors.Is(err, io.EOF) {
		return n, err
	}
	failure := fault.OfHost(err)
	if errors.Is(err, errChanged) {
		failure = fault.New(fault.SourceChanged, "%w", err)
	}
	h.folder.handles.Expire(h.file) // a handle on a network share may have gone stale
	return n, failure
}

func (h *hostFile) read(p []byte, offset int64) (int, error) {
	file, release, err := h.folder.handles.Get(context.Background(), h.file, 1, func() (*os.File, error) {
		return h.folder.root.Open(h.name)
	})
	if err != nil {
		return 0, err
	}
	defer release()
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	// What has been read of the file so far, such as its header, would not fit its new content.
	if info.Size() != h.file.Size || !info.ModTime().Equal(h.file.ModTime) {
		return 0, errChanged
	}
	return file.ReadAt(p, offset)
}

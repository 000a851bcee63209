package desk

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"time"

	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/tree"
)

// closeTimeout is how long closing a disc waits for the requests that still use it, such as a stalled download.
const closeTimeout = 2 * time.Second

var errNoDisc = errors.New("no disc is shown just now; see the gallery's page")

// openDisc is a source with its gallery.
type openDisc struct {
	source string
	files  *tree.FS
	pages  http.Handler
	// tag is the ETag of all its pictures. They have the same addresses as those of the disc before, so only the tag
	// keeps a browser from showing that disc's pictures from its cache.
	tag string
	// lifetime ends when the disc is closed, and with it the requests that use the disc.
	lifetime context.Context
	end      context.CancelFunc
	// inUse is held for reading by each request.
	inUse sync.RWMutex
}

// open opens a source and makes its gallery. The caller must present it as the very next scene, whose number it has.
func (d *Desk) open(ctx context.Context, source string) (*openDisc, error) {
	number := d.scene().Number + 1
	disc := &openDisc{source: source, tag: fmt.Sprintf(`"scene-%d"`, number)}
	disc.lifetime, disc.end = context.WithCancel(ctx)
	files, opts, err := d.opts.Begin(disc.lifetime, source)
	if err != nil {
		disc.end()
		return nil, err
	}
	disc.files, opts.Scene = files, number
	opts.Quit = func() { d.scene().submit(choice{action: quit}) }
	if disc.pages, err = gallery.New(files, opts); err != nil {
		disc.close()
		return nil, err
	}
	return disc, nil
}

// close cancels the disc's requests, waits a while for them to end, and closes the source.
func (o *openDisc) close() {
	o.end()
	idle := make(chan struct{})
	go func() {
		o.inUse.Lock()
		defer o.inUse.Unlock()
		close(idle)
	}()
	select {
	case <-idle:
	case <-time.After(closeTimeout):
	}
	_ = o.files.Close() // it was only read
}

// ServeHTTP passes a request to the gallery. The browser may keep a picture, but must ask whether it is this disc's.
func (o *openDisc) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	o.inUse.RLock()
	defer o.inUse.RUnlock()
	if o.lifetime.Err() != nil {
		http.Error(w, "The disc is closed.", http.StatusServiceUnavailable)
		return
	}
	if r.Header.Get("If-None-Match") == o.tag {
		w.WriteHeader(http.StatusNotModified)
		return
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(o.lifetime, cancel)()
	r = r.Clone(ctx)
	r.Header.Del("If-Modified-Since") // two discs' pictures may be of the same age
	o.pages.ServeHTTP(revalidated{w, o.tag}, r)
}

// revalidated changes the caching headers of the gallery's responses. What the gallery lets a browser keep for a time,
// the browser must now revalidate by the disc's ETag. What has no such header is not stored at all.
type revalidated struct {
	http.ResponseWriter
	tag string
}

func (r revalidated) WriteHeader(status int) {
	r.retag()
	r.ResponseWriter.WriteHeader(status)
}

func (r revalidated) Write(p []byte) (int, error) {
	r.retag()
	return r.ResponseWriter.Write(p)
}

func (r revalidated) Unwrap() http.ResponseWriter { return r.ResponseWriter }

func (r revalidated) retag() {
	switch header := r.Header(); {
	case strings.Contains(header.Get("Cache-Control"), "max-age"):
		header.Set("Cache-Control", "private, no-cache")
		header.Set("ETag", r.tag)
	case header.Get("Cache-Control") == "":
		header.Set("Cache-Control", "no-store")
	}
}

// Open implements io/fs.FS. It fails unless a disc is being shown.
func (d *Desk) Open(name string) (fs.File, error) {
	if disc := d.scene().disc; disc != nil {
		return disc.files.Open(name)
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: errNoDisc}
}

// Stat implements io/fs.StatFS.
func (d *Desk) Stat(name string) (fs.FileInfo, error) {
	if disc := d.scene().disc; disc != nil {
		return disc.files.Stat(name)
	}
	return nil, &fs.PathError{Op: "stat", Path: name, Err: errNoDisc}
}

// Edition returns a number that differs for each disc shown, for package serve to put in the files' ETags.
func (d *Desk) Edition() int { return d.scene().Number }

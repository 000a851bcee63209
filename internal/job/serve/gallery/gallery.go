// Package gallery is the contact sheet and the picture viewer that a browser shows. Its pages use only relative
// addresses, so it can be served below any path.
package gallery

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"pcdfs/internal/output"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

//go:embed static
var static embed.FS

// Static serves the style, the scripts and the icon, which are below /static/.
func Static() http.Handler { return http.FileServerFS(static) }

// Options are the settings of a gallery.
type Options struct {
	// Title names the source.
	Title string
	// Views are offered as downloads beside the encodings.
	Views []string
	// Warm builds the colour table in the background at once, so that the first picture comes sooner. Leave it off for
	// a gallery that may not be looked at, such as that of a WebDAV mount.
	Warm bool
	// Quit, if set, is what the Close button does.
	Quit func()
	// Scene is the number of package desk's scene that shows this gallery, or 0 if there is no desk. With a desk, the
	// sheet has the buttons that keep a disc.
	Scene int
}

// maxRenderings is how many pictures are worked on at once, which bounds the memory that they take. Each rendering uses
// every core, so more would be no quicker.
const maxRenderings = 3

type gallery struct {
	Options
	files *tree.FS
	// downloads are the encodings and views of the Download menu, and looks those that the viewer shows on screen.
	downloads, looks []*output.Folder
	// renderings is a semaphore, with an element for each picture that is being worked on.
	renderings chan struct{}
	discs      *knownDiscs
}

// New returns the gallery of a tree.
func New(files *tree.FS, opts Options) (http.Handler, error) {
	downloads, err := output.AllFolders(opts.Views)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(downloads, func(a, b *output.Folder) int { return cmp.Compare(menuRank(a), menuRank(b)) })
	looks, err := viewerLooks()
	if err != nil {
		return nil, err
	}
	g := &gallery{opts, files, downloads, looks, make(chan struct{}, maxRenderings), newKnownDiscs()}
	if srgb, err := g.findFolder("srgb"); opts.Warm && err == nil {
		go srgb.Warm() // while the browser starts; the JPEGs share its colour table
	}
	return g.routes(), nil
}

// viewerLooks returns the views "jpeg+highlights" and "jpeg+hdr". A user's view cannot have a plus sign in its name,
// so none can take their place.
func viewerLooks() ([]*output.Folder, error) {
	looks, err := output.Folders(nil, []string{"highlights=jpeg,highlights", "hdr=hdr"})
	for _, look := range looks {
		look.Name = "jpeg+" + look.Name
	}
	return looks, err
}

func (g *gallery) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /static/", Static())
	mux.Handle("GET /{$}", handler(g.serveSheet))
	mux.Handle("GET /thumbnail", handler(g.serveThumbnail))
	mux.Handle("GET /picture", handler(g.servePicture))
	mux.Handle("GET /opening", handler(g.serveProgress))
	mux.Handle("GET /disc", handler(g.serveDiscSummary))
	mux.Handle("GET /check", handler(g.serveCheck))
	mux.Handle("POST /save", handler(g.serveZIP))
	if g.Quit != nil {
		mux.HandleFunc("POST /quit", func(http.ResponseWriter, *http.Request) { g.Quit() })
	}
	return mux
}

var (
	errNotFound   = errors.New("there is no such picture or disc; reload the page")
	errBadRequest = errors.New("pcdfs cannot use this request")
	// errMidResponse marks a failure after part of the response has been sent, when it is too late for a status.
	errMidResponse = errors.New("the response was broken off")
)

// handler is an http.Handler whose error becomes the response. An error that it returns after it has begun to write
// must wrap errMidResponse.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch err := parallel.Safely(func() error { return h(w, r) }); {
	case err == nil:
	case errors.Is(err, errMidResponse):
		panic(http.ErrAbortHandler) // so that the browser shows a failed download
	case errors.Is(err, errNotFound):
		http.Error(w, err.Error(), http.StatusNotFound)
	case errors.Is(err, errBadRequest):
		http.Error(w, text.Printable(err.Error()), http.StatusBadRequest)
	default:
		Fail(w, err)
	}
}

// Fail answers with an error of the source. The status is 503 if the error is transient, so that a client tries again,
// and otherwise 500.
func Fail(w http.ResponseWriter, err error) {
	status := http.StatusInternalServerError
	if fault.IsTransient(err) {
		status = http.StatusServiceUnavailable
	}
	http.Error(w, text.Printable(fault.Explain(err)), status)
}

// sendJSON answers with a value that the browser must not cache.
func sendJSON[T discSummary | progressResponse | checkResponse](w http.ResponseWriter, value T) error {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	return json.NewEncoder(w).Encode(value)
}

// findPicture returns the picture with a name. While a slow disc is still being opened it reads just that picture's
// header, if the disc's overview lists the picture, so as not to wait for all the others.
func (g *gallery) findPicture(ctx context.Context, name string) (*catalog.Picture, error) {
	if progress := g.files.Progress(); !progress.IsDone && progress.Preview != nil {
		if p, _ := progress.Preview.Picture(ctx, name); p != nil { // otherwise the catalog says what is wrong
			return p, nil
		}
	}
	top, err := g.findDisc(ctx, "")
	if err != nil {
		return nil, err
	}
	m, err := top.Find(name)
	if err == nil && m.Picture == nil {
		err = errNotFound
	}
	return m.Picture, err
}

// findDisc waits until the source is open, and returns the catalog of one of its discs. The name "" stands for the
// source itself.
func (g *gallery) findDisc(ctx context.Context, name string) (*catalog.Catalog, error) {
	if err := g.files.Wait(ctx); err != nil {
		return nil, err
	}
	top := g.files.Source().Catalog()
	if name == "" {
		return top, nil
	}
	m, err := top.Find(name)
	switch {
	case err != nil:
		return nil, err
	case m.Disc == nil:
		return nil, errNotFound
	}
	return g.discs.open(name, m.Disc)
}

// findFolder returns the encoding, view or look with a name.
func (g *gallery) findFolder(name string) (*output.Folder, error) {
	for _, folder := range slices.Concat(g.downloads, g.looks) {
		if folder.Name == name {
			return folder, nil
		}
	}
	return nil, fmt.Errorf("%w: unknown encoding %q", errBadRequest, name)
}

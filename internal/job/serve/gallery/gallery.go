// Package gallery is the contact sheet and the viewer that a browser shows. All its addresses are relative.
package gallery

import (
	"cmp"
	"context"
	"embed"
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
	// Warm builds the table of colours at once, for a gallery that will be looked at. That of a WebDAV mount is not.
	Warm bool
	// Quit, if set, is what the Close button does.
	Quit func()
	// Scene is not 0 if package desk shows the gallery, and has its buttons on the sheet. It is that scene's number.
	Scene int
}

// maxRenders bounds the pictures in memory. Each uses every core, so more would be no quicker.
const maxRenders = 3

type gallery struct {
	Options
	files            *tree.FS
	downloads, looks []*output.Folder
	rendering        chan struct{}
	discs            *knownDiscs
}

// New returns the gallery of a tree.
func New(files *tree.FS, opts Options) (http.Handler, error) {
	folders, err := output.AllFolders(opts.Views)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(folders, func(a, b *output.Folder) int { return cmp.Compare(rank(a), rank(b)) })
	// The viewer's looks have names that no view of a user's can have.
	looks, err := output.Folders(nil, []string{"highlights=jpeg,highlights", "hdr=hdr"})
	if err != nil {
		return nil, err
	}
	for _, look := range looks {
		look.Name = "jpeg+" + look.Name
	}
	g := &gallery{opts, files, folders, looks, make(chan struct{}, maxRenders), newKnownDiscs()}
	if srgb, err := g.findFolder("srgb"); opts.Warm && err == nil {
		go srgb.Warm() // while the browser starts; the JPEGs share its table of colours
	}
	mux := http.NewServeMux()
	mux.Handle("GET /static/", Static())
	mux.Handle("GET /{$}", handler(g.sheet))
	mux.Handle("GET /thumbnail", handler(g.thumbnail))
	mux.Handle("GET /picture", handler(g.picture))
	mux.Handle("GET /opening", handler(g.opening))
	mux.Handle("GET /disc", handler(g.disc))
	mux.Handle("GET /check", handler(g.check))
	mux.Handle("POST /save", handler(g.save))
	if opts.Quit != nil {
		mux.HandleFunc("POST /quit", func(http.ResponseWriter, *http.Request) { opts.Quit() })
	}
	return mux, nil
}

var (
	errNotFound   = errors.New("there is no such picture or disc")
	errBadRequest = errors.New("the address or the form is not valid")
)

// handler returns its error before it has written anything.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch err := parallel.Safely(func() error { return h(w, r) }); {
	case err == nil:
	case errors.Is(err, errBroken):
		panic(http.ErrAbortHandler) // so that the browser shows a failed download
	case errors.Is(err, errNotFound):
		http.Error(w, err.Error(), http.StatusNotFound)
	case errors.Is(err, errBadRequest):
		http.Error(w, text.Printable(err.Error()), http.StatusBadRequest)
	default:
		Fail(w, err)
	}
}

// Fail answers with a source's error. One that may pass is 503, so that a client tries again.
func Fail(w http.ResponseWriter, err error) {
	status := http.StatusInternalServerError
	if fault.IsTransient(err) {
		status = http.StatusServiceUnavailable
	}
	http.Error(w, text.Printable(fault.Explain(err)), status)
}

// findPicture does not wait for the other pictures' headers, where the disc has a preview.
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

// findDisc takes "" for the source itself.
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

func (g *gallery) findFolder(name string) (*output.Folder, error) {
	for _, folder := range slices.Concat(g.downloads, g.looks) {
		if folder.Name == name {
			return folder, nil
		}
	}
	return nil, fmt.Errorf("%w: unknown encoding %q", errBadRequest, name)
}

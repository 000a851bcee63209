package desk

import (
	"embed"
	"errors"
	"html/template"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/output"
	"pcdfs/internal/text"
)

//go:embed static page.html
var assets embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(
		template.New("").Funcs(template.FuncMap{"printable": text.Printable}).ParseFS(assets, "page.html"),
	)
})

// sceneHeader has the number of the scene that a page shows. No form can send it, nor any page of another origin.
const sceneHeader = "Pcdfs-Scene"

// asking is a page of the scene that shows a disc, and no scene of its own: other pages go on showing the pictures.
const asking stage = "asking"

func (d *Desk) newRoutes() *http.ServeMux {
	mux := http.NewServeMux()
	for _, name := range []string{"desk.css", "desk.js"} {
		mux.HandleFunc("GET /desk/"+name, func(w http.ResponseWriter, r *http.Request) {
			http.ServeFileFS(w, r, assets, "static/"+name)
		})
	}
	mux.Handle("GET /static/", gallery.Static())
	mux.HandleFunc("GET /desk/news", d.serveNews)
	mux.Handle("POST /desk/{action}", http.NewCrossOriginProtection().Handler(http.HandlerFunc(d.serveChoice)))
	mux.Handle("POST /quit", http.NewCrossOriginProtection().Handler(http.HandlerFunc(d.serveScene)))
	mux.HandleFunc("GET /keep", d.serveQuestions)
	mux.HandleFunc("/", d.serveScene)
	return mux
}

// ServeHTTP takes addresses that are relative to the gallery's.
func (d *Desk) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	defer d.audience.enter()()
	d.routes.ServeHTTP(w, r)
}

func (d *Desk) serveScene(w http.ResponseWriter, r *http.Request) {
	s := d.scene()
	if s.disc != nil && s.disc.lifetime.Err() != nil { // the next scene is on its way
		select {
		case <-s.over:
			s = d.scene()
		case <-r.Context().Done():
		}
	}
	switch {
	case s.disc != nil:
		s.disc.ServeHTTP(w, r)
	case r.URL.Path == "/" && r.Method == http.MethodGet:
		d.render(w, page{scene: *s})
	default:
		http.Error(w, errNotShown.Error(), http.StatusServiceUnavailable)
	}
}

func (d *Desk) serveQuestions(w http.ResponseWriter, r *http.Request) {
	p := page{scene: *d.scene(), IsCollection: r.FormValue("all") != ""}
	if p.Stage == showing {
		p.Stage = asking
	}
	d.render(w, p)
}

// page is what the template shows.
type page struct {
	scene
	Library string
	// IsCollection changes only the wording of the questions.
	IsCollection bool
}

func (d *Desk) render(w http.ResponseWriter, p page) {
	p.Library, _ = d.library() // keeping says why there is none
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	_ = templates().ExecuteTemplate(w, "page.html", p) // fails only if the browser has left
}

// serveChoice takes the press of a button. The page learns from the news what came of it.
func (d *Desk) serveChoice(w http.ResponseWriter, r *http.Request) {
	s := d.scene()
	c := choice{action(r.PathValue("action")),
		label{strings.TrimSpace(r.PostFormValue("title")), strings.TrimSpace(r.PostFormValue("year"))}}
	switch err := c.label.check(); {
	case r.Header.Get(sceneHeader) == "":
		http.Error(w, "Only the page of pcdfs can ask for this.", http.StatusForbidden)
	case err != nil:
		http.Error(w, text.Printable(err.Error()), http.StatusBadRequest)
	case r.Header.Get(sceneHeader) != strconv.Itoa(s.Number) || !s.offer(c):
		http.Error(w, "That cannot be done just now.", http.StatusConflict)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}

// offer reports whether the scene has such a button, and has no other choice to deal with first.
func (s *scene) offer(c choice) bool {
	if !slices.Contains(s.offers, c.action) {
		return false
	}
	select {
	case s.choices <- c:
		return true
	default:
		return false
	}
}

func (l label) check() error {
	if (keep.Options{Date: l.Year}).Check() != nil {
		return errors.New("write the year with four figures, such as 1994, or leave it empty")
	}
	_, err := output.ParseTitle(l.Title)
	return err
}

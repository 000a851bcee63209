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

// sceneHeader is the request header in which a page sends the number of the scene that it shows. It also guards against
// forged requests, since neither a form nor a page of another origin can send it.
const sceneHeader = "Pcdfs-Scene"

// asking is the page that asks for a title and a year. It is not a scene of its own, so other pages go on showing the
// disc's pictures.
const asking stage = "asking"

func (d *Desk) newRoutes() *http.ServeMux {
	mux := http.NewServeMux()
	for _, name := range []string{"desk.css", "desk.js"} {
		mux.HandleFunc("GET /desk/"+name, func(w http.ResponseWriter, r *http.Request) {
			http.ServeFileFS(w, r, assets, "static/"+name)
		})
	}
	mux.Handle("GET /static/", gallery.Static())
	mux.HandleFunc("GET /desk/news", d.serveUpdates)
	mux.Handle("POST /desk/{action}", http.NewCrossOriginProtection().Handler(http.HandlerFunc(d.serveChoice)))
	mux.Handle("POST /quit", http.NewCrossOriginProtection().Handler(http.HandlerFunc(d.serveScene)))
	mux.HandleFunc("GET /keep", d.serveQuestions)
	mux.HandleFunc("/", d.serveScene)
	return mux
}

// ServeHTTP implements http.Handler. A request's path is relative to the gallery's address.
func (d *Desk) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	defer d.activity.enter()()
	d.routes.ServeHTTP(w, r)
}

// serveScene passes a request to the gallery if a disc is shown, and otherwise sends the current scene's page.
func (d *Desk) serveScene(w http.ResponseWriter, r *http.Request) {
	s := d.scene()
	if s.disc != nil && s.disc.lifetime.Err() != nil { // the disc has been closed, so the next scene is about to come
		select {
		case <-s.replaced:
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
		http.Error(w, errNoDisc.Error(), http.StatusServiceUnavailable)
	}
}

// serveQuestions sends the form that starts keeping, or the current scene's page if no disc is shown.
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
	p.Library, _ = d.library() // if there is none, the user is told when keeping starts
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	_ = templates().ExecuteTemplate(w, "page.html", p) // fails only if the browser has left
}

// serveChoice takes the press of a button. The response only says whether it was accepted: the page learns of the
// result from its WebSocket.
func (d *Desk) serveChoice(w http.ResponseWriter, r *http.Request) {
	s := d.scene()
	c := choice{action(r.PathValue("action")),
		userLabel{strings.TrimSpace(r.PostFormValue("title")), strings.TrimSpace(r.PostFormValue("year"))}}
	switch err := c.label.check(); {
	case r.Header.Get(sceneHeader) == "":
		http.Error(w, "Only the page of pcdfs can ask for this.", http.StatusForbidden)
	case err != nil:
		http.Error(w, text.Printable(err.Error()), http.StatusBadRequest)
	case r.Header.Get(sceneHeader) != strconv.Itoa(s.Number) || !s.submit(c):
		http.Error(w, "pcdfs is busy, or this page is out of date. Reload it, and try again.", http.StatusConflict)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}

// submit hands a choice to the scene's step, and reports whether it was accepted. It is refused if the scene has no
// such button, or if an earlier choice is still waiting.
func (s *scene) submit(c choice) bool {
	if !slices.Contains(s.buttons, c.action) {
		return false
	}
	select {
	case s.choices <- c:
		return true
	default:
		return false
	}
}

// check returns an error, in words for the page, if the year or the title cannot be used.
func (l userLabel) check() error {
	if (keep.Options{Date: l.Year}).Check() != nil {
		return errors.New("write the year with four figures, such as 1994, or leave it empty")
	}
	_, err := output.ParseTitle(l.Title)
	return err
}

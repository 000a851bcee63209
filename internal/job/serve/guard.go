package serve

import (
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"time"
)

const (
	filesFolder = "files"
	policy      = "default-src 'none'; img-src 'self'; style-src 'self'; script-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// guard lets through the requests that have the secret, and sends them to the gallery or to WebDAV.
type guard struct {
	secret   string
	name     string // of the host, as the user gave it
	proxies  HostNames
	isPublic bool
	gallery  http.Handler
	dav      *dav
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", policy)
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	w = deadlined{w}
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)

	first, rest, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	folder, name, _ := strings.Cut(rest, "/")
	isDAV := r.Method == http.MethodOptions || r.Method == methodPropfind
	switch {
	case !g.isOwnHost(r.Host):
		http.Error(w, "This server does not answer to that name.", http.StatusForbidden)
	case r.ContentLength > maxBody:
		http.Error(w, "The request is too large.", http.StatusRequestEntityTooLarge)
	case r.URL.Path == "/" && isDAV: // Explorer asks for each parent, so this one seems an empty folder
		g.dav.serveParent(w, r, "/")
	case subtle.ConstantTimeCompare([]byte(first), []byte(g.secret)) != 1:
		http.Error(w, "Use the whole address that pcdfs printed.", http.StatusNotFound)
	case folder == filesFolder:
		g.dav.serve(w, r, strings.TrimSuffix(name, "/"))
	case rest == "" && isDAV:
		g.dav.serveParent(w, r, "/"+g.secret, filesFolder)
	case !hasSlash:
		http.Redirect(w, r, "/"+g.secret+"/", http.StatusFound)
	default:
		http.StripPrefix("/"+g.secret, g.gallery).ServeHTTP(w, r)
	}
}

// isOwnHost stops a web page from reaching the server under a name of its own that it points here.
func (g *guard) isOwnHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if g.proxies.has(host) {
		return true
	}
	if ip, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return ip.IsLoopback() || g.isPublic
	}
	if strings.EqualFold(host, "localhost") || host != "" && strings.EqualFold(host, g.name) {
		return true
	}
	own, err := os.Hostname()
	return g.isPublic && err == nil && (strings.EqualFold(host, own) || strings.EqualFold(host, own+".local"))
}

// deadlined gives each write its own deadline, so that a long download goes on and a stalled one ends.
type deadlined struct{ http.ResponseWriter }

func (d deadlined) Write(p []byte) (int, error) {
	connection := http.NewResponseController(d.ResponseWriter)
	_ = connection.SetWriteDeadline(time.Now().Add(stallTime)) // fails only when the write will
	return d.ResponseWriter.Write(p)
}

func (d deadlined) Unwrap() http.ResponseWriter { return d.ResponseWriter }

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

// filesFolder is where the WebDAV tree lies, below the gallery's address.
const filesFolder = "files"

// contentSecurityPolicy lets a page load from this server alone, and keeps it out of other sites' frames.
const contentSecurityPolicy = "default-src 'none'; img-src 'self'; style-src 'self'; script-src 'self'; " +
	"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// guard is the server's one entrance. It refuses a request unless that names this server in its Host header and has
// the secret as the first element of its path. It passes the others on, to WebDAV or to the pages.
type guard struct {
	secret     string
	listenHost string // the host of --listen, as the user wrote it
	proxies    HostNames
	isPublic   bool // other computers can connect
	pages      http.Handler
	dav        *dav
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("Referrer-Policy", "no-referrer") // a referrer would hold the secret
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	w = deadlineWriter{w}
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)

	secret, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	switch {
	case !g.isOwnHost(r.Host):
		http.Error(w, "This server does not answer to that name. Use the address that pcdfs printed, "+
			"or start it with --host NAME.", http.StatusForbidden)
	case r.ContentLength > maxBody:
		http.Error(w, "The request is too large. Select fewer pictures.", http.StatusRequestEntityTooLarge)
	case r.URL.Path == "/" && isDAVQuery(r):
		// Explorer asks about each parent of the folder that it mounts, so the root is shown as an empty folder.
		g.dav.serveParent(w, r, "/")
	case subtle.ConstantTimeCompare([]byte(secret), []byte(g.secret)) != 1:
		http.Error(w, "Use the whole address that pcdfs printed.", http.StatusNotFound)
	default:
		g.route(w, r)
	}
}

// route passes on a request whose path starts with the secret.
func (g *guard) route(w http.ResponseWriter, r *http.Request) {
	base := "/" + g.secret
	rest, hasSlash := strings.CutPrefix(strings.TrimPrefix(r.URL.Path, base), "/")
	folder, name, _ := strings.Cut(rest, "/")
	switch {
	case folder == filesFolder:
		g.dav.serve(w, r, strings.TrimSuffix(name, "/"))
	case rest == "" && isDAVQuery(r):
		g.dav.serveParent(w, r, base, filesFolder)
	case !hasSlash: // the pages' relative links need it
		http.Redirect(w, r, base+"/", http.StatusFound)
	default:
		http.StripPrefix(base, g.pages).ServeHTTP(w, r)
	}
}

// isDAVQuery reports whether a request is one with which a WebDAV client asks about a folder.
func isDAVQuery(r *http.Request) bool {
	return r.Method == http.MethodOptions || r.Method == methodPropfind
}

// isOwnHost reports whether a Host header names this server. The check prevents DNS rebinding, in which a web site
// points its own name at this computer so that the browser lets its scripts read the responses.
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
	isListenHost := host != "" && strings.EqualFold(host, g.listenHost)
	return strings.EqualFold(host, "localhost") || isListenHost || g.isPublic && isThisComputer(host)
}

// isThisComputer reports whether host is this computer's name, or the form of it that multicast DNS announces.
func isThisComputer(host string) bool {
	own, err := os.Hostname()
	return err == nil && (strings.EqualFold(host, own) || strings.EqualFold(host, own+".local"))
}

// deadlineWriter gives each write its own deadline, so that a long download goes on and a stalled one ends.
type deadlineWriter struct{ http.ResponseWriter }

func (d deadlineWriter) Write(p []byte) (int, error) {
	connection := http.NewResponseController(d.ResponseWriter)
	_ = connection.SetWriteDeadline(time.Now().Add(stallTime)) // fails only when the write will
	return d.ResponseWriter.Write(p)
}

func (d deadlineWriter) Unwrap() http.ResponseWriter { return d.ResponseWriter }

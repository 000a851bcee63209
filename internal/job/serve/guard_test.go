package serve

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/lazyfs"
)

// newGuard returns a guard with the secret SECRET, in front of one file and of pages that read the request's body.
// These tests call it directly, so nothing is sent to the hosts that they name.
func newGuard() *guard {
	files := lazyfs.FS{Root: lazyfs.Fixed{lazyfs.File("a.txt", 7, lazyfs.Epoch, strings.NewReader("private"))}}
	pages := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := io.Copy(io.Discard, r.Body); err != nil {
			w.WriteHeader(http.StatusBadRequest)
		}
	})
	return &guard{secret: "SECRET", pages: pages, dav: &dav{files, "SECRET"}}
}

func (g *guard) answer(request *http.Request) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	g.ServeHTTP(answer, request)
	return answer
}

func localRequest(method, path string) *http.Request {
	request := httptest.NewRequest(method, "http://localhost"+path, nil)
	request.Header.Set("Depth", "1")
	return request
}

func TestARequestNeedsTheWholeSecret(t *testing.T) {
	for name, path := range map[string]string{
		"no secret":              "/files/a.txt",
		"an empty one":           "//files/a.txt",
		"its first letter":       "/S/files/a.txt",
		"all but its last":       "/SECRE/files/a.txt",
		"all but its first":      "/ECRET/files/a.txt",
		"a letter more":          "/SECRETS/files/a.txt",
		"another of its length":  "/SECRES/files/a.txt",
		"in small letters":       "/secret/files/a.txt",
		"later in the path":      "/x/../SECRET/files/a.txt",
		"a prefix, for the page": "/SEC/",
		"none, for the style":    "/static/gallery.css",
	} {
		t.Run(name, func(t *testing.T) {
			for _, method := range []string{"GET", "HEAD", "POST", "OPTIONS", methodPropfind} {
				got := newGuard().answer(localRequest(method, path))
				if got.Code != http.StatusNotFound || strings.Contains(got.Body.String(), "SECRET") {
					t.Errorf("%s gives %d: %s", method, got.Code, got.Body)
				}
			}
		})
	}
}

func TestWithoutTheSecretTheRootIsAnEmptyFolder(t *testing.T) {
	for method, want := range map[string]int{
		"GET": http.StatusNotFound, "OPTIONS": http.StatusOK, methodPropfind: http.StatusMultiStatus,
	} {
		got := newGuard().answer(localRequest(method, "/"))
		if body := got.Body.String(); got.Code != want || strings.Contains(body, "SECRET") ||
			strings.Count(body, "<D:href>") > 1 {
			t.Errorf("%s gives %d, want %d: %s", method, got.Code, want, body)
		}
	}
}

func TestARequestWithTheSecret(t *testing.T) {
	for name, c := range map[string]struct {
		method, path string
		want         int
	}{
		"the page":                {"GET", "/SECRET/", http.StatusOK},
		"the page with no slash":  {"GET", "/SECRET", http.StatusFound},
		"a file":                  {"GET", "/SECRET/files/a.txt", http.StatusOK},
		"a path out of the files": {"GET", "/SECRET/files/%2e%2e/files/a.txt", http.StatusNotFound},
		"the parent of the files": {methodPropfind, "/SECRET", http.StatusMultiStatus},
		"a query for a page":      {methodPropfind, "/SECRET/picture", http.StatusOK},
	} {
		t.Run(name, func(t *testing.T) {
			got := newGuard().answer(localRequest(c.method, c.path))
			if got.Code != c.want {
				t.Errorf("got %d, want %d", got.Code, c.want)
			}
			for header, want := range map[string]string{
				"Content-Security-Policy":      "default-src 'none'",
				"Referrer-Policy":              "no-referrer",
				"X-Content-Type-Options":       "nosniff",
				"Cross-Origin-Resource-Policy": "same-origin",
			} {
				if !strings.HasPrefix(got.Header().Get(header), want) {
					t.Errorf("%s is %q", header, got.Header().Get(header))
				}
			}
		})
	}
}

func TestARequestMustNameThisServer(t *testing.T) {
	computer, err := os.Hostname()
	testenv.Check(t, err)
	loopback, public, named, proxied := newGuard(), newGuard(), newGuard(), newGuard()
	public.isPublic, named.listenHost = true, "Gallery.test"
	for _, name := range []string{"Photos.example.org:8443", "2001:db8::1", "[2001:db8::2]:80"} {
		testenv.Check(t, proxied.proxies.Set(name))
	}
	const accepted, refused = http.StatusOK, http.StatusForbidden
	ownNameOnLoopback := refused // others on the network can point that name here
	if strings.EqualFold(computer, "localhost") {
		ownNameOnLoopback = accepted
	}
	for name, c := range map[string]struct {
		guard *guard
		host  string
		want  int
	}{
		"loopback: localhost":            {loopback, "LocalHost:1", accepted},
		"loopback: its address":          {loopback, "127.0.0.1:8080", accepted},
		"loopback: its IPv6 address":     {loopback, "[::1]", accepted},
		"loopback: no host":              {loopback, "", refused},
		"loopback: another address":      {loopback, "192.0.2.1", refused},
		"loopback: another name":         {loopback, "example.com", refused},
		"loopback: a name like its own":  {loopback, "127.0.0.1.example.com:80", refused},
		"loopback: the computer's name":  {loopback, computer, ownNameOnLoopback},
		"loopback: its name with .local": {loopback, computer + ".local", refused},
		"public: any address":            {public, "192.0.2.1", accepted},
		"public: the computer's name":    {public, computer + ":80", accepted},
		"public: its name with .local":   {public, computer + ".local", accepted},
		"public: its name in a domain":   {public, computer + ".example.com", refused},
		"public: another name":           {public, "example.com", refused},
		"named: the name of --listen":    {named, "gallery.test:80", accepted},
		"named: another name":            {named, "example.com", refused},
		"proxy: its name":                {proxied, "photos.example.org", accepted},
		"proxy: on another port":         {proxied, "photos.example.org:444", accepted},
		"proxy: its IPv6 address":        {proxied, "[2001:db8::1]", accepted},
		"proxy: one given with a port":   {proxied, "[2001:db8::2]:81", accepted},
		"proxy: the domain above":        {proxied, "example.org", refused},
		"proxy: a name below":            {proxied, "a.photos.example.org", refused},
		"proxy: its name as a prefix":    {proxied, "photos.example.org.invalid", refused},
	} {
		t.Run(name, func(t *testing.T) {
			request := localRequest("GET", "/SECRET/")
			request.Host = c.host
			request.Header.Set("X-Forwarded-Host", "photos.example.org") // anyone can send this, so it must not count
			if got := c.guard.answer(request).Code; got != c.want {
				t.Errorf("%q gives %d, want %d", c.host, got, c.want)
			}
		})
	}
}

func TestAProxysNameIsGivenAlone(t *testing.T) {
	for _, name := range []string{"", "*", "*.example.org", "https://example.org", "example.org/photos", ":80"} {
		if new(HostNames).Set(name) == nil {
			t.Errorf("%q is accepted", name)
		}
	}
}

func TestTheBodyOfARequestIsLimited(t *testing.T) {
	for name, c := range map[string]struct {
		size, declared int64
		want           int
	}{
		"at the limit":            {maxBody, maxBody, http.StatusOK},
		"over it":                 {maxBody + 1, maxBody + 1, http.StatusRequestEntityTooLarge},
		"over it, with no length": {maxBody + 1, -1, http.StatusBadRequest},
	} {
		t.Run(name, func(t *testing.T) {
			request := localRequest("POST", "/SECRET/save")
			request.Body, request.ContentLength = io.NopCloser(
				strings.NewReader(strings.Repeat("x", int(c.size))),
			), c.declared
			if got := newGuard().answer(request).Code; got != c.want {
				t.Errorf("got %d, want %d", got, c.want)
			}
		})
	}
}

package serve

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestAProxysNameIsLetInAndNothingElse(t *testing.T) {
	g := guard{secret: "s", gallery: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})}
	for _, name := range []string{"Photos.example.org:8443", "2001:db8::1", "[2001:db8::2]:80"} {
		testenv.Check(t, g.proxies.Set(name))
	}
	for address, want := range map[string]int{
		"http://photos.example.org/s/":         http.StatusOK,
		"https://photos.example.org:444/s/":    http.StatusOK,
		"http://[2001:db8::1]/s/":              http.StatusOK,
		"http://[2001:db8::2]:81/s/":           http.StatusOK,
		"http://localhost/s/":                  http.StatusOK,
		"http://photos.example.org/":           http.StatusNotFound,
		"http://example.org/s/":                http.StatusForbidden,
		"http://a.photos.example.org/s/":       http.StatusForbidden,
		"http://photos.example.org.invalid/s/": http.StatusForbidden,
		"http://192.0.2.1/s/":                  http.StatusForbidden,
	} {
		request, answer := httptest.NewRequest(http.MethodGet, address, nil), httptest.NewRecorder()
		request.Header.Set("X-Forwarded-Host", "photos.example.org")
		if g.ServeHTTP(answer, request); answer.Code != want {
			t.Errorf("%s gives %d, want %d", address, answer.Code, want)
		}
	}
}

func TestAHostIsANameAlone(t *testing.T) {
	for _, name := range []string{"", "*", "*.example.org", "https://example.org", "example.org/photos", ":80"} {
		if new(HostNames).Set(name) == nil {
			t.Errorf("%q is accepted", name)
		}
	}
}

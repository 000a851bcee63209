package serve

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"log"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

var (
	whole = sync.OnceValue(
		func() []byte { return synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3}.Encode().Pac },
	)
	damaged = sync.OnceValue(func() []byte {
		pac := slices.Clone(whole())
		clear(pac[820_000:][:4096])
		return pac
	})
)

// site is a running server, and a client for it.
type site struct {
	*Server
	t     *testing.T
	files *tree.FS
}

func open(t *testing.T, files synth.Files) site {
	source, err := tree.Open(testenv.Write(t, t.TempDir(), files),
		tree.Options{Log: log.New(io.Discard, "", 0), IsWebDAV: true})
	testenv.Check(t, err)
	server, err := Start(source, Options{})
	testenv.Check(t, err)
	t.Cleanup(func() {
		testenv.Check(t, server.Close())
		testenv.Check(t, source.Close())
	})
	return site{server, t, source}
}

func sample(t *testing.T) site {
	return open(t, synth.Files{"a & b%.pcd": whole(), "bad.pcd": damaged(), "lost.pcd": make([]byte, 9000)})
}

// ask sends a request to an address relative to the gallery's, and expects a status. Headers come as name, value.
func (s site) ask(want int, method, address, body string, headers ...string) (http.Header, []byte) {
	s.t.Helper()
	base, _ := url.Parse(s.URL)
	target, err := base.Parse(address)
	testenv.Check(s.t, err)
	request, err := http.NewRequest(method, target.String(), strings.NewReader(body))
	testenv.Check(s.t, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	testenv.Check(s.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	isCutOff := err != nil && want != http.StatusRequestHeaderFieldsTooLarge // that one ends its connection
	if isCutOff || response.StatusCode != want {
		s.t.Fatalf("%s %s: %s (%v), want %d\n%.300s", method, address, response.Status, err, want, data)
	}
	return response.Header, data
}

type davEntry struct {
	Href string `xml:"href"`
	Size int64  `xml:"propstat>prop>getcontentlength"`
	Tag  string `xml:"propstat>prop>getetag"`
	Type string `xml:"propstat>prop>getcontenttype"`
}

func (s site) list(address, depth, body string) []davEntry {
	s.t.Helper()
	_, data := s.ask(http.StatusMultiStatus, methodPropfind, address, body, "Depth", depth)
	var answer struct {
		Entries []davEntry `xml:"response"`
	}
	testenv.Check(s.t, xml.Unmarshal(data, &answer))
	return answer.Entries
}

// `pcdfs serve` and the WebDAV mounts use Start, and must not let a visitor write to this computer.
func TestAPlainServerKeepsNothing(t *testing.T) {
	s := sample(t)
	for _, action := range []string{"keep", "stop", "next", "folder", "pictures", "quit"} {
		s.ask(http.StatusNotFound, "POST", "desk/"+action, "", "Pcdfs-Scene", "1")
	}
	for _, address := range []string{"keep", "desk/news", "desk/desk.js"} {
		s.ask(http.StatusNotFound, "GET", address, "")
	}
	if _, page := s.ask(http.StatusOK, "GET", "", ""); bytes.Contains(page, []byte(`id="keep"`)) {
		t.Error("the page has the button")
	}
}

func TestEachServerHasItsOwnSecretAndListensOnThisComputerAlone(t *testing.T) {
	first, second := sample(t), sample(t)
	if first.IsPublic || !strings.HasPrefix(first.URL, "http://127.0.0.1:") {
		t.Errorf("the address is %s; public: %v", first.URL, first.IsPublic)
	}
	if secret := path.Base(first.URL); len(secret) < 26 || secret == path.Base(second.URL) { // 128 bits in base 32
		t.Errorf("the addresses are %s and %s", first.URL, second.URL)
	}
	first.ask(http.StatusOK, "GET", first.FilesURL()+"README.txt", "")
	first.ask(http.StatusNotFound, "GET", "/"+path.Base(second.URL)+"/", "")
	first.ask(http.StatusForbidden, "GET", "", "", "Host", "192.0.2.1") // only a public server takes any address
}

func TestTheHeadersOfARequestAreLimited(t *testing.T) {
	t.Parallel() // the server waits half a second before it closes such a connection
	sample(t).ask(http.StatusRequestHeaderFieldsTooLarge, "GET", "", "", "Long", strings.Repeat("x", 2*maxHeader))
}

func TestAnAddressWithoutAHostIsLoopback(t *testing.T) {
	for listen, want := range map[string]string{
		"":               "127.0.0.1:0",
		"8080":           "127.0.0.1:8080",
		":8080":          ":8080",
		"192.0.2.1":      "192.0.2.1:0",
		"192.0.2.1:8080": "192.0.2.1:8080",
		"localhost":      "localhost:0",
		"::1":            "[::1]:0",
		"[::1]":          "[::1]:0",
	} {
		if got := completeAddress(listen); got != want {
			t.Errorf("%q becomes %q, want %q", listen, got, want)
		}
	}
}

func TestWaitStopsTheServerWhenItsContextEnds(t *testing.T) {
	s := sample(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	testenv.Check(t, s.Wait(ctx))
	if err := s.Wait(t.Context()); !errors.Is(err, http.ErrServerClosed) {
		t.Errorf("it ended with %v", err)
	}
}

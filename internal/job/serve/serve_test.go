package serve

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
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

type site struct {
	*Server
	t     *testing.T
	files *tree.FS
}

func open(t *testing.T, files synth.Files) site {
	source, err := tree.Open(testenv.Write(t, t.TempDir(), files), tree.Options{Log: log.New(io.Discard, "", 0)})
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

// Start is all that serve and the WebDAV mounts use.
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

func TestOnlyTheSecretAndOurOwnNameLetARequestIn(t *testing.T) {
	s := sample(t)
	secret := path.Base(s.URL)
	for _, address := range []string{
		"/", "/files/README.txt", "/static/gallery.css", "/" + secret[1:] + "/", "/" + secret + "x/",
		"/" + secret[:1] + "/", "/" + secret[:len(secret)-1] + "/", "/" + secret[:len(secret)-1] + "/files/README.txt",
	} {
		s.ask(http.StatusNotFound, "GET", address, "")
	}
	_, data := s.ask(http.StatusMultiStatus, methodPropfind, "/", "", "Depth", "1")
	if bytes.Contains(data, []byte(secret)) {
		t.Error("the top folder gives the secret away")
	}
	for _, host := range []string{"example.com", "127.0.0.1.example.com:80", "192.0.2.1"} {
		s.ask(http.StatusForbidden, "GET", "", "", "Host", host)
	}
	machine, _ := os.Hostname() // a name that others can point here
	if machine != "" && !strings.EqualFold(machine, "localhost") {
		s.ask(http.StatusForbidden, "GET", "", "", "Host", machine)
	}
	header, _ := s.ask(http.StatusOK, "GET", "", "", "Host", "localhost:1")
	if !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") ||
		header.Get("Referrer-Policy") != "no-referrer" ||
		s.IsPublic {
		t.Errorf("headers: %v", header)
	}
	s.ask(http.StatusNotFound, "GET", "files/%2e%2e/%2e%2e/etc/passwd", "")
	s.ask(http.StatusForbidden, methodPropfind, "files/", "", "Depth", "infinity")
	s.ask(http.StatusForbidden, methodPropfind, "files/", "")
	s.ask(http.StatusRequestHeaderFieldsTooLarge, "GET", "", "", "Long", strings.Repeat("x", 2*maxHeader))
	for _, method := range []string{"PUT", "DELETE", "MKCOL", "MOVE", "COPY", "LOCK", "PROPPATCH"} {
		s.ask(http.StatusMethodNotAllowed, method, "files/README.txt", "")
	}
}

// Explorer asks for each parent, leaves the slash off a folder, sends no body, and follows no redirect well.
func TestExplorersRequests(t *testing.T) {
	s := sample(t)
	secret := "/" + path.Base(s.URL)
	for _, parent := range []string{"/", secret, secret + "/files", secret + "/files/srgb"} {
		header, _ := s.ask(http.StatusOK, "OPTIONS", parent, "", "Translate", "f")
		if header.Get("DAV") != "1" || header.Get("MS-Author-Via") != "DAV" {
			t.Errorf("%s: %v", parent, header)
		}
		if got := s.list(parent, "0", ""); len(got) != 1 || path.Clean(got[0].Href) != parent {
			t.Errorf("%s is described as %v", parent, got)
		}
	}
	if got := s.list("files/ycc/base", "1", ""); len(got) != 3 {
		t.Errorf("a folder without its slash has %v", got)
	}
	s.ask(http.StatusNotFound, methodPropfind, "files/desktop.ini", "", "Depth", "0")
}

// The sequence is the one that sabre/dav and jsDAV record of Finder, with the probes that dav-server lists.
func TestFindersRequests(t *testing.T) {
	asking := func(properties string) string {
		return `<?xml version="1.0" encoding="utf-8"?><D:propfind ` +
			`xmlns:D="DAV:"><D:prop>` + properties + `</D:prop></D:propfind>`
	}
	usual := asking(`<D:getlastmodified/><D:getcontentlength/><D:resourcetype/>`)
	s := sample(t)
	if header, _ := s.ask(http.StatusOK, "OPTIONS", "files/", ""); header.Get("DAV") != "1" {
		t.Error("with class 2, which has locks, Finder would mount it for writing")
	}
	for _, body := range []string{usual, asking(`<D:quota-available-bytes/><D:quota-used-bytes/>`), usual} {
		if got := s.list("files/", "0", body); len(got) != 1 {
			t.Errorf("the top is %v", got)
		}
	}
	probes := "mach_kernel .Spotlight-V100 ._. .metadata_never_index .ql_disablethumbnails .DS_Store " +
		"ycc/.localized ycc/base/._bad.ycc"
	for name := range strings.FieldsSeq(probes) {
		s.ask(http.StatusNotFound, methodPropfind, "files/"+name, usual, "Depth", "0")
	}
	if got := s.list("files/ycc/base/", "1", usual); len(got) != 3 || got[1].Size != int64(decode.Base.Bytes()) {
		t.Errorf("got %v", got)
	}
}

func TestFilesAreTheMounts(t *testing.T) {
	s := sample(t)
	want, err := fs.ReadFile(s.files, "srgb/best/a & b%.png")
	testenv.Check(t, err)
	listed := s.list("files/srgb/best/", "1", "")[1]
	header, got := s.ask(http.StatusOK, "GET", listed.Href, "")
	if !bytes.Equal(got, want) || listed.Size != int64(len(want)) || header.Get("ETag") != listed.Tag ||
		header.Get("Last-Modified") == "" {
		t.Errorf("%d bytes with %v, listed as %v", len(got), header, listed)
	}
	_, got = s.ask(http.StatusPartialContent, "GET", listed.Href, "", "Range", "bytes=1000000-1000099")
	if !bytes.Equal(got, want[1e6:][:100]) {
		t.Error("the range differs")
	}
	s.ask(http.StatusNotModified, "GET", listed.Href, "", "If-None-Match", listed.Tag)
	s.ask(http.StatusRequestedRangeNotSatisfiable, "GET", "files/original/bad.pcd", "", "Range", "bytes=99999999-")
}

const macClient = "WebDAVFS/3.0.0 (03008000) Darwin/24.1.0 (arm64)"

func TestDamageIsAStatus(t *testing.T) {
	s := sample(t)
	s.ask(http.StatusOK, "HEAD", "files/srgb/best/bad.png", "") // decodes nothing
	for _, address := range []string{"files/srgb/best/bad.png", "files/ycc/4base/bad.ycc", "picture?name=bad"} {
		_, got := s.ask(http.StatusInternalServerError, "GET", address, "", "Range", "bytes=0-9")
		if !bytes.Contains(got, []byte("damaged")) {
			t.Errorf("%s: %s", address, got)
		}
	}
	s.ask(http.StatusUnprocessableEntity, "GET", "files/srgb/best/bad.png", "", "User-Agent", macClient)
	s.ask(http.StatusOK, "GET", "files/srgb/base/bad.png", "")
	if _, got := s.ask(http.StatusOK, "GET", "check?name=bad", ""); !bytes.Contains(got, []byte(`"whole":"base"`)) {
		t.Errorf("got %s", got)
	}
}

func TestAFileThatWentAwayIsAStatus(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": whole()})
	source, err := tree.Open(dir, tree.Options{Log: log.New(io.Discard, "", 0)})
	testenv.Check(t, err)
	defer source.Close()
	server, err := Start(source, Options{})
	testenv.Check(t, err)
	defer func() { testenv.Check(t, server.Close()) }()
	testenv.Write(t, dir, synth.Files{"a.pcd": whole()[:5000]})
	site{server, t, source}.ask(http.StatusServiceUnavailable, "GET", "files/original/a.pcd", "")
	site{server, t, source}.ask(http.StatusLocked, "GET", "files/original/a.pcd", "", "User-Agent", macClient)
}

func TestSave(t *testing.T) {
	s := sample(t)
	for form, want := range map[string]string{
		"": "[a & b%.jpg bad (damaged).jpg LEFT OUT.txt]",
		"as=masters": "[rimm/a & b%.tif rimm/bad (damaged).tif " +
			"original/a & b%.pcd original/bad.pcd original/lost.pcd LEFT OUT.txt]",
		"as=masters&key=" + url.QueryEscape(url.QueryEscape("a & b%")): "[rimm/a & b%.tif original/a & b%.pcd]",
	} {
		_, data := s.ask(http.StatusOK, "POST", "save", form, "Content-Type", "application/x-www-form-urlencoded")
		saved, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		testenv.Check(t, err)
		var names []string
		for _, file := range saved.File {
			content, err := fs.ReadFile(saved, file.Name)
			testenv.Check(t, err)
			names = append(names, file.Name)
			note := string(content)
			if file.Name == "LEFT OUT.txt" && (!strings.Contains(note, "bad: ") || !strings.Contains(note, "lost.pcd: ")) {
				t.Errorf("the note is %q", note)
			}
			if file.Name == "original/bad.pcd" && !bytes.Equal(content, damaged()) {
				t.Error("the original differs")
			}
		}
		if fmt.Sprint(names) != want {
			t.Errorf("%q gives %q", form, names)
		}
	}
	s.ask(http.StatusNotFound, "POST", "save?key=other", "")
}

func TestEachDiscHasAPage(t *testing.T) {
	s := open(t, synth.Files{
		"1994/summer.iso": synth.ISO(synth.Files{synth.ImagePath(1): whole()}),
		"broken.iso":      make([]byte, 99999),
	})
	for address, want := range map[string]string{
		"": "?disc=1994%2fsummer", "?disc=1994/summer": "name=1994%2fsummer%2fIMG0001", "?disc=broken": "Not shown",
		"thumbnail?disc=1994/summer": "\xff\xd8", "picture?name=1994/summer/IMG0001&as=dng&size=base": "II*",
	} {
		if _, got := s.ask(http.StatusOK, "GET", address, ""); !bytes.Contains(got, []byte(want)) {
			t.Errorf("%q lacks %q", address, want)
		}
	}
	s.ask(http.StatusNotFound, "GET", "?disc=other", "")
	s.ask(http.StatusBadRequest, "GET", "picture?name=1994/summer/IMG0001&as=gif", "")
}

// halfListed is a folder that gives one entry and then fails.
type halfListed struct{ lazyfs.Fixed }

func (halfListed) List() ([]lazyfs.Entry, error) {
	return []lazyfs.Entry{lazyfs.Folder("a", lazyfs.Fixed{})}, fault.New(fault.ReadFailure, "no answer")
}

func TestAListingThatIsNotCompleteIsAStatus(t *testing.T) {
	request, answer := httptest.NewRequest(methodPropfind, "/s/files/", nil), httptest.NewRecorder()
	request.Header.Set("Depth", "1")
	newDAV(lazyfs.FS{Root: halfListed{}}, "s").serve(answer, request, "")
	if answer.Code != http.StatusServiceUnavailable {
		t.Errorf("got %d", answer.Code)
	}
}

func TestAnOriginalWithAGapIsLeftOut(t *testing.T) {
	s := open(t, synth.Files{"a.pcd": whole()})
	file := s.files.Source().Catalog().Names[0].Value.Picture.File
	*file = *file.Without([]volume.Gap{{Start: 0, End: 2048, Err: fault.New(fault.BadSector, "a scratch")}})
	_, data := s.ask(http.StatusOK, "POST", "save?as=masters", "")
	if bytes.Contains(data, []byte("original/a.pcd")) || !bytes.Contains(data, []byte("a.pcd: a scratch")) {
		t.Error("it is in the ZIP, or not in the note")
	}
}

package serve

import (
	"bytes"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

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
			t.Errorf("%s is resource as %v", parent, got)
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

func TestFilesHaveTheTreesBytes(t *testing.T) {
	s := sample(t)
	want, err := fs.ReadFile(s.files, "srgb/best/a & b%.png")
	testenv.Check(t, err)
	propfindFile := s.list("files/srgb/best/", "1", "")[1]
	header, got := s.ask(http.StatusOK, "GET", propfindFile.Href, "")
	if !bytes.Equal(got, want) || propfindFile.Size != int64(len(want)) || header.Get("ETag") != propfindFile.Tag ||
		header.Get("Last-Modified") == "" {
		t.Errorf("%d bytes with %v, propfindFile as %v", len(got), header, propfindFile)
	}
	_, got = s.ask(http.StatusPartialContent, "GET", propfindFile.Href, "", "Range", "bytes=1000000-1000099")
	if !bytes.Equal(got, want[1e6:][:100]) {
		t.Error("the range differs")
	}
	s.ask(http.StatusNotModified, "GET", propfindFile.Href, "", "If-None-Match", propfindFile.Tag)
	s.ask(http.StatusRequestedRangeNotSatisfiable, "GET", "files/original/bad.pcd", "", "Range", "bytes=99999999-")
}

const macClient = "WebDAVFS/3.0.0 (03008000) Darwin/24.1.0 (arm64)"

func TestDamageIsAStatus(t *testing.T) {
	s := sample(t)
	header, _ := s.ask(http.StatusOK, "HEAD", "files/srgb/best/bad.png", "") // these two decode nothing
	s.ask(http.StatusNotModified, "GET", "files/srgb/best/bad.png", "", "If-None-Match", header.Get("ETag"))
	for _, address := range []string{"files/srgb/best/bad.png", "files/ycc/4base/bad.ycc", "picture?name=bad"} {
		_, got := s.ask(http.StatusInternalServerError, "GET", address, "", "Range", "bytes=0-9")
		if !bytes.Contains(got, []byte("damaged")) {
			t.Errorf("%s: %s", address, got)
		}
	}
	s.ask(http.StatusUnprocessableEntity, "GET", "files/srgb/best/bad.png", "", "User-Agent", macClient)
	s.ask(http.StatusUnprocessableEntity, "GET", "files/srgb/best/bad.png", "", "User-Agent", "WebDAVLib/1.3")
	s.ask(http.StatusOK, "GET", "files/srgb/base/bad.png", "")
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

// halfListed is a folder that gives one entry and then fails.
type halfListed struct{ lazyfs.Fixed }

func (halfListed) List() ([]lazyfs.Entry, error) {
	return []lazyfs.Entry{lazyfs.Folder("a", lazyfs.Fixed{})}, fault.New(fault.ReadFailure, "no answer")
}

func TestAListingThatIsNotCompleteIsAStatus(t *testing.T) {
	for depth, want := range map[string]int{
		"1": http.StatusServiceUnavailable,
		"0": http.StatusMultiStatus, // the folder itself is described without being listed
	} {
		request, answer := httptest.NewRequest(methodPropfind, "/s/files/", nil), httptest.NewRecorder()
		request.Header.Set("Depth", depth)
		(&dav{lazyfs.FS{Root: halfListed{}}, "s"}).serve(answer, request, "")
		if answer.Code != want {
			t.Errorf("depth %s gives %d, want %d", depth, answer.Code, want)
		}
	}
}

func TestABrowserIsToldHowToOpenAFolder(t *testing.T) {
	got := getFrom(lazyfs.FS{Root: lazyfs.Fixed{lazyfs.Folder("a", lazyfs.Fixed{})}}).Body.String()
	if !strings.Contains(got, "This is a WebDAV folder") {
		t.Errorf("got %q", got)
	}
}

func TestWritingAndListingAWholeTreeAreRefused(t *testing.T) {
	s := sample(t)
	for _, method := range []string{"PUT", "DELETE", "MKCOL", "MOVE", "COPY", "LOCK", "PROPPATCH"} {
		s.ask(http.StatusMethodNotAllowed, method, "files/README.txt", "")
	}
	s.ask(http.StatusForbidden, methodPropfind, "files/", "", "Depth", "infinity")
	s.ask(http.StatusForbidden, methodPropfind, "files/", "") // no depth means infinity
	s.ask(http.StatusMultiStatus, methodPropfind, "files/README.txt", "")
	s.ask(http.StatusMultiStatus, methodPropfind, "files/README.txt", "", "Depth", "1")
}

func TestOnlyFilesThatPcdfsMakesHaveAContentType(t *testing.T) {
	s := open(t, synth.Files{
		"d.iso": synth.ISO(synth.Files{synth.ImagePath(1): whole(), "A.HTML": []byte("<script>")}),
		"b.png": whole(), // a picture with a misleading name
	})
	for name, want := range map[string]string{
		"srgb/base/d/IMG0001.png": "image/png",
		"jpeg/base/d/IMG0001.jpg": "image/jpeg",
		"rimm/base/d/IMG0001.tif": "image/tiff",
		"metadata/d/IMG0001.json": "application/json",
		"README.txt":              "text/plain; charset=utf-8",
		"original/d/A.HTML":       "application/octet-stream",
		"original/b.png":          "application/octet-stream",
	} {
		header, _ := s.ask(http.StatusOK, "HEAD", "files/"+name, "")
		if sent, listed := header.Get(
			"Content-Type",
		), s.list("files/"+name, "0", "")[0].Type; sent != want ||
			listed != want {
			t.Errorf("%s is sent as %s and listed as %s, want %s", name, sent, listed, want)
		}
	}
}

func TestAllThatMayBeSentIsChecked(t *testing.T) {
	const size = 100
	for name, c := range map[string]struct {
		byteRange, ifRange string
		offset, n          int64
	}{
		"no range":              {"", "", 0, size},
		"one range":             {"bytes=10-19", "", 10, 10},
		"to the end":            {"bytes=10-", "", 10, 90},
		"beyond the end":        {"bytes=90-500", "", 90, 10},
		"starting beyond it":    {"bytes=200-", "", 200, 0},
		"the last bytes":        {"bytes=-10", "", 0, size},
		"two ranges":            {"bytes=0-9,50-59", "", 0, size},
		"a range on conditions": {"bytes=10-19", `"old"`, 0, size},
	} {
		t.Run(name, func(t *testing.T) {
			request := httptest.NewRequest("GET", "/", nil)
			request.Header = http.Header{"Range": {c.byteRange}, "If-Range": {c.ifRange}}
			if offset, n := rangeToCheck(request, size); offset != c.offset || n != c.n {
				t.Errorf("%d bytes at %d are checked, want %d at %d", n, offset, c.n, c.offset)
			}
		})
	}
}

// getFrom asks for the file "a" of a tree. Headers come as name, value.
func getFrom(files fs.StatFS, headers ...string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest("GET", "/s/files/a", nil), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	(&dav{files, "s"}).serve(answer, request, "a")
	return answer
}

func fileA() lazyfs.Entry { return lazyfs.File("a", 4, lazyfs.Epoch, strings.NewReader("abcd")) }

func TestADownloadOfAVolatileFileIsNotResumed(t *testing.T) {
	volatile := fileA()
	volatile.Volatile = true
	for name, c := range map[string]struct {
		file lazyfs.Entry
		want string
	}{"steady": {fileA(), "cd"}, "volatile": {volatile, "abcd"}} {
		files := lazyfs.FS{Root: lazyfs.Fixed{c.file}}
		etag := getFrom(files).Header().Get("ETag")
		if got := getFrom(files, "Range", "bytes=2-", "If-Range", etag).Body.String(); got != c.want {
			t.Errorf("a %s file goes on with %q, want %q", name, got, c.want)
		}
	}
}

// edition is one disc of a changingFS.
type edition struct {
	lazyfs.FS
	number int
}

func (e edition) Edition() int { return e.number }

func TestTheNextDiscsFileIsNotTakenFromACache(t *testing.T) {
	files := lazyfs.FS{Root: lazyfs.Fixed{fileA()}}
	first := getFrom(edition{files, 1}).Header()
	same := getFrom(edition{files, 1}, "If-None-Match", first.Get("ETag")).Code
	next := getFrom(edition{files, 2}, "If-None-Match", first.Get("ETag")).Code
	if first.Get("Cache-Control") != "no-cache" || same != http.StatusNotModified || next != http.StatusOK {
		t.Errorf("it comes with %v; then the same disc gives %d, and the next %d", first, same, next)
	}
}

// failsLate is a file that cannot be read beyond its start, and cannot tell beforehand.
type failsLate struct{}

func (failsLate) ReadAt(p []byte, offset int64) (int, error) {
	if offset > 0 {
		return 0, fault.New(fault.ReadFailure, "no answer")
	}
	return len(p), nil
}

func TestAFailureDuringADownloadCutsTheConnection(t *testing.T) {
	server, err := StartWith(
		lazyfs.FS{Root: lazyfs.Fixed{lazyfs.File("a", 1<<20, lazyfs.Epoch, failsLate{})}},
		nil,
		Options{},
	)
	testenv.Check(t, err)
	defer func() { testenv.Check(t, server.Close()) }()
	response, err := http.Get(server.FilesURL() + "a")
	testenv.Check(t, err)
	defer response.Body.Close()
	if n, err := io.Copy(io.Discard, response.Body); err == nil {
		t.Errorf("the download ended without an error after %d bytes", n)
	}
}

package gallery

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"image/jpeg"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

var (
	basePac  = sync.OnceValue(func() []byte { return synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac })
	largePac = sync.OnceValue(func() []byte {
		return synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3}.Encode().Pac
	})
)

func zeroed(pac []byte, start, size int) []byte {
	pac = slices.Clone(pac)
	clear(pac[start:][:size])
	return pac
}

// withBadRows returns a picture whose 4Base is damaged, and whose Base is intact.
func withBadRows() []byte { return zeroed(largePac(), 820_000, 4096) }

// withNoise returns a picture with a sector of noise in Base, which only a comparison with Base/4 shows.
func withNoise() []byte {
	noisy := slices.Clone(basePac())
	_, _ = rand.NewChaCha8([32]byte{}).Read(noisy[200*2048:][:2048]) // it cannot fail
	return noisy
}

// notAPicture is what a file looks like whose sectors have all been lost.
func notAPicture() []byte { return make([]byte, 9000) }

// site is a gallery, and a client for it.
type site struct {
	t     *testing.T
	pages http.Handler
	files *tree.FS
	log   *bytes.Buffer
}

func openSource(t *testing.T, source string, opts Options) site {
	t.Helper()
	s := site{t: t, log: &bytes.Buffer{}}
	var err error
	s.files, err = tree.Open(source, tree.Options{Log: log.New(s.log, "", 0), HasGallery: true})
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, s.files.Close()) })
	s.pages, err = New(s.files, opts)
	testenv.Check(t, err)
	return s
}

func openFiles(t *testing.T, files synth.Files) site {
	t.Helper()
	return openSource(t, testenv.Write(t, t.TempDir(), files), Options{})
}

func (s site) ask(method, address string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	s.pages.ServeHTTP(answer, httptest.NewRequest(method, address, nil))
	return answer
}

func (s site) get(address string) *httptest.ResponseRecorder { return s.ask(http.MethodGet, address) }

// addGap makes a range of the first picture's file unreadable.
func (s site) addGap(start, end int64, cause fault.Cause) {
	file := s.files.Source().Catalog().Names[0].Value.Picture.File
	*file = *file.Without([]volume.Gap{{Start: start, End: end, Err: fault.New(cause, "a scratch")}})
}

func TestTheCheckSaysWhatCanBeShown(t *testing.T) {
	for name, c := range map[string]struct {
		pac   []byte
		want  checkResponse
		words string
	}{
		"intact": {basePac(), checkResponse{Verdict: fault.Delivered, Whole: "base", Offered: "base"}, ""},
		"bad rows": {withBadRows(),
			checkResponse{Verdict: fault.Damaged, Mark: "Damaged", Whole: "base", Offered: "4base", Salvaged: true},
			"A smaller copy on the disc, 768 × 512, is whole."},
		"noise that only a comparison shows": {withNoise(),
			checkResponse{Verdict: fault.Doubtful, Mark: "Doubtful", Whole: "base", Offered: "base"},
			"shown as the disc has it"},
	} {
		t.Run(name, func(t *testing.T) {
			var got checkResponse
			testenv.Check(
				t,
				json.Unmarshal(openFiles(t, synth.Files{"a.pcd": c.pac}).get("/check?name=a").Body.Bytes(), &got),
			)
			if !strings.Contains(got.Words, c.words) || (got.Detail == "") != (c.words == "") {
				t.Errorf("it says %q and %q, want %q", got.Words, got.Detail, c.words)
			}
			if got.Words, got.Detail = "", ""; got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
		})
	}
}

func TestAFailureToReadIsNotShownAsDamage(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac()})
	s.addGap(200*2048, 201*2048, fault.ReadFailure)
	if got := s.get("/check?name=a").Body.String(); !strings.Contains(got, `"mark":"Cannot be read"`) {
		t.Errorf("the check gives %s", got)
	}
	if got := s.get("/picture?name=a").Code; got != http.StatusServiceUnavailable {
		t.Errorf("the picture gives %d", got)
	}
}

func TestPicturesAndThumbnails(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac(), "bad.pcd": withBadRows()})
	const cached, uncached = "private, max-age=3600", "no-store"
	for name, c := range map[string]struct {
		address           string
		width             int
		caching, fileName string
	}{
		"a thumbnail":        {"/thumbnail?name=a", 384, cached, ""},
		"a small one":        {"/thumbnail?name=a&small=1", 192, cached, ""},
		"the source's cover": {"/thumbnail", 384, cached, ""},
		"a download":         {"/picture?name=a&download=1", 768, cached, "attachment; filename=a.jpg"},
		"an intact size":     {"/picture?name=bad&size=base", 768, cached, ""},
		"a salvaged download": {"/picture?name=bad&salvaged=1&download=1", 1536, uncached,
			`attachment; filename="bad (damaged).jpg"`},
	} {
		t.Run(name, func(t *testing.T) {
			answer := s.get(c.address)
			config, err := jpeg.DecodeConfig(answer.Body)
			testenv.Check(t, err)
			if header := answer.Header(); config.Width != c.width || header.Get("Cache-Control") != c.caching ||
				header.Get("Content-Disposition") != c.fileName {
				t.Errorf("it is %d wide, and comes with %v", config.Width, header)
			}
		})
	}
	for address, want := range map[string]int{
		"/picture?name=bad":          http.StatusInternalServerError, // damage is sent only to one who asks for it
		"/picture?name=other":        http.StatusNotFound,
		"/picture?name=a&size=4base": http.StatusNotFound,
		"/picture?name=a&size=huge":  http.StatusBadRequest,
		"/picture?name=a&as=gif":     http.StatusBadRequest,
		"/check?name=other":          http.StatusNotFound,
		"/disc?disc=a":               http.StatusNotFound,
		"/?disc=other":               http.StatusNotFound,
	} {
		if got := s.get(address).Code; got != want {
			t.Errorf("%s gives %d, want %d", address, got, want)
		}
	}
}

func TestADamagedThumbnailGivesWayToTheOtherSize(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac()})
	s.addGap(30*2048, 31*2048, fault.BadSector) // within Base/4
	if config, err := jpeg.DecodeConfig(s.get("/thumbnail?name=a").Body); err != nil || config.Width != 192 {
		t.Errorf("it is %d wide: %v", config.Width, err)
	}
}

func TestTheSheetShowsProblemsAndKeepsNamesAsText(t *testing.T) {
	s := openFiles(t, synth.Files{"d.zip": synth.ZIP(synth.Files{
		"<i>.pcd": basePac(), "short.pcd": basePac()[:300_000], "<u>.pcd": notAPicture(),
	}, synth.Stored)})
	page := s.get("/?disc=d").Body.String()
	for _, want := range []string{`alt="&lt;i&gt;"`, `<b class="mark">Damaged</b></a>`, "1 not shown", "&lt;u&gt;.pcd"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page does not have %q", want)
		}
	}
	if markup := regexp.MustCompile(`<[iu]>`).FindString(page); markup != "" {
		t.Errorf("a name has become the markup %s", markup)
	}
}

func TestASheetThatIsSentEarlyShowsTheOverview(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{
		synth.ImagePath(1): basePac(), "PHOTO_CD/OVERVIEW.PCD": synth.Overview(basePac()),
	})
	reached, goOn := make(chan struct{}), make(chan struct{})
	stall := sync.OnceFunc(func() { close(reached); <-goOn })
	head := &volume.Head{Trace: func(name string, _ int64, _ int) {
		if strings.Contains(name, "IMG0001") {
			stall()
		}
	}}
	head.SetSlow() // as in a drive
	files, err := tree.Begin(dir, tree.Options{Options: volume.Options{Head: head}})
	testenv.Check(t, err)
	defer files.Close()
	pages, err := New(files, Options{})
	testenv.Check(t, err)
	s := site{pages: pages}
	<-reached
	page, progress := s.get("/").Body.String(), s.get("/opening").Body.String()
	thumbnail := s.get("/thumbnail?name=IMG0001&preview=1").Code
	close(goOn)
	if !strings.Contains(page, "name=IMG0001&amp;preview=1") || !strings.Contains(progress, `"done":false`) ||
		thumbnail != http.StatusOK {
		t.Errorf("the progress is %s, the thumbnail gives %d, and the page is\n%s", progress, thumbnail, page)
	}
}

func TestOnlyAGalleryWithAQuitFunctionCanBeClosed(t *testing.T) {
	dir, quits := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": basePac()}), 0
	if got := openSource(t, dir, Options{}).ask("POST", "/quit").Code; got != http.StatusNotFound {
		t.Errorf("without the function it gives %d", got)
	}
	s := openSource(t, dir, Options{Quit: func() { quits++ }})
	s.get("/quit")
	if s.ask("POST", "/quit"); quits != 1 {
		t.Errorf("a GET and a POST quit %d times", quits)
	}
}

func TestOnlyAFewPicturesAreRenderedAtOnce(t *testing.T) {
	s := openFiles(t, synth.Files{"a.pcd": basePac()})
	g := gallery{files: s.files, renderings: make(chan struct{}, 1)}
	request := tree.Request{Picture: s.files.Source().Catalog().Names[0].Value.Picture, Resolution: decode.Base16}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	second := g.withPlanes(t.Context(), request, func(catalog.Decoded) error {
		return g.withPlanes(ctx, request, func(catalog.Decoded) error { return errors.New("it did not wait") })
	})
	if !errors.Is(second, context.DeadlineExceeded) || len(g.renderings) != 0 {
		t.Errorf("the second rendering gave %v, and %d slots are still taken", second, len(g.renderings))
	}
}

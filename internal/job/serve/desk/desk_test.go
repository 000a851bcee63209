package desk

import (
	"context"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/rip"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

// stuckTray is a drive that does not eject. It has each disc that is sent to it.
type stuckTray chan string

func (stuckTray) Find(context.Context) (string, bool) { return "", false }
func (stuckTray) IsDrive(string) bool                 { return true }
func (stuckTray) Eject(string) error                  { return errors.New("<i>jammed") }

func (s stuckTray) Next(ctx context.Context, _ string) (string, error) {
	select {
	case source := <-s:
		return source, nil
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

func beginQuietly(_ context.Context, source string) (*tree.FS, gallery.Options, error) {
	files, err := tree.Open(source, tree.Options{Log: log.New(io.Discard, "", 0)})
	return files, gallery.Options{}, err
}

func folderWith(t *testing.T, spec synth.Spec) string {
	spec.Highest = decode.Base
	return testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": spec.Encode().Pac})
}

// running returns a desk that shows a picture.
func running(t *testing.T, tray Tray, keeping keep.Options) *Desk {
	keeping.Library = t.TempDir()
	d, err := New(t.Context(),
		Options{Source: folderWith(t, synth.Spec{Scene: synth.Sunset}), Tray: tray, Begin: beginQuietly, Keep: keeping})
	testenv.Check(t, err)
	result := make(chan error)
	go func() { result <- d.Run() }()
	t.Cleanup(func() { testenv.Check(t, <-result) })
	return d
}

func ask(d *Desk, method, address, form string, header http.Header) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(method, address, strings.NewReader(form)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for name, values := range header {
		request.Header[name] = values
	}
	d.ServeHTTP(answer, request)
	return answer
}

// press returns once the next scene has come.
func press(t *testing.T, d *Desk, a action) {
	t.Helper()
	s := d.scene()
	got := ask(d, "POST", "/desk/"+string(a), "", http.Header{sceneHeader: {strconv.Itoa(s.Number)}})
	if got.Code != http.StatusNoContent {
		t.Fatalf("%s: %d %s", a, got.Code, got.Body)
	}
	<-s.replaced
}

func TestRefusedRequestsChangeNothing(t *testing.T) {
	const site = "Sec-Fetch-Site"
	d, own := running(t, nil, keep.Options{}), http.Header{sceneHeader: {"1"}}
	for name, c := range map[string]struct {
		method, address, form string
		header                http.Header
		want                  int
	}{
		"a GET":           {"GET", "/desk/keep", "", own, 404},
		"a plain form":    {"POST", "/desk/keep", "", nil, 403},
		"another origin":  {"POST", "/desk/keep", "", http.Header{sceneHeader: {"1"}, "Origin": {"null"}}, 403},
		"another port":    {"POST", "/desk/keep", "", http.Header{sceneHeader: {"1"}, site: {"same-site"}}, 403},
		"another's quit":  {"POST", "/quit", "", http.Header{site: {"cross-site"}}, 403},
		"an old page":     {"POST", "/desk/keep", "", http.Header{sceneHeader: {"0"}}, 409},
		"no such button":  {"POST", "/desk/folder", "", own, 409},
		"a short year":    {"POST", "/desk/keep", "year=94", own, 400},
		"two lines":       {"POST", "/desk/keep", "title=a%0Ab", own, 400},
		"a title of 5000": {"POST", "/desk/keep", "title=" + strings.Repeat("a", 5000), own, 400},
	} {
		t.Run(name, func(t *testing.T) {
			if got := ask(d, c.method, c.address, c.form, c.header); got.Code != c.want {
				t.Errorf("%d %s, want %d", got.Code, got.Body, c.want)
			}
		})
	}
	if written, _ := os.ReadDir(d.opts.Keep.Library); len(written) > 0 || d.scene().Number != 1 {
		t.Errorf("it is in scene %d, and has written %v", d.scene().Number, written)
	}
}

func TestNothingElseReadsADiscThatIsBeingKept(t *testing.T) {
	goOn := make(chan struct{})
	defer close(goOn)
	d := running(t, nil, keep.Options{Progress: func(string, int, int) { <-goOn }})
	addresses := []string{"/thumbnail?name=a", "/check?name=a", "/picture?name=a"}
	answers := func(want int) {
		for _, address := range addresses {
			if got := ask(d, "GET", address, "", nil); got.Code != want {
				t.Errorf("%s: %d, want %d", address, got.Code, want)
			}
		}
	}
	answers(http.StatusOK)
	press(t, d, keepDisc)
	answers(http.StatusServiceUnavailable)
	if _, err := d.Stat("."); !errors.Is(err, errNoDisc) {
		t.Errorf("the files give %v", err)
	}
}

func TestACachedPictureIsGoodOnlyForItsOwnDisc(t *testing.T) {
	tray := make(stuckTray)
	d := running(t, tray, keep.Options{})
	const address = "/thumbnail?name=a"
	first := ask(d, "GET", address, "", nil)
	cached := http.Header{
		"If-None-Match":     {first.Header().Get("ETag")},
		"If-Modified-Since": {time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)},
	}
	if again := ask(d, "GET", address, "", cached); first.Header().Get("Cache-Control") != "private, no-cache" ||
		again.Code != http.StatusNotModified {
		t.Errorf("it comes with %v, and then gives %d", first.Header(), again.Code)
	}
	press(t, d, nextDisc)
	if page := ask(d, "GET", "/", "", nil).Body.String(); !strings.Contains(page, "&lt;i&gt;jammed") {
		t.Errorf("the page does not say why the disc stays in:\n%s", page)
	}
	waiting := d.scene()
	tray <- folderWith(t, synth.Spec{Scene: synth.Balloons})
	<-waiting.replaced
	next := ask(d, "GET", address, "", cached)
	if next.Code != http.StatusOK || next.Body.String() == first.Body.String() {
		t.Errorf("the next disc gives %d, or the same picture", next.Code)
	}
}

func TestADeskWithoutASourceEndsAfterItsPages(t *testing.T) {
	for name, c := range map[string]struct{ openFor, want time.Duration }{
		"no page opens":  {0, startingTime},
		"open for a day": {24 * time.Hour, 24*time.Hour + closingTime},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				d, err := New(t.Context(), Options{Tray: make(stuckTray)})
				testenv.Check(t, err)
				time.AfterFunc(c.openFor, d.activity.enter())
				testenv.Check(t, d.Run())
				if got := time.Since(start); got < c.want || got > c.want+time.Second {
					t.Errorf("it ended after %v, want %v", got, c.want)
				}
			})
		})
	}
}

func TestTheTimeLeftFollowsThePassesSpeed(t *testing.T) {
	for name, c := range map[string]struct {
		pass        string
		from, to    int // of 1000
		elapsed     time.Duration
		doing, left string
	}{
		"too early":   {rip.Reading, 0, 10, time.Second, "Copying", ""},
		"stuck":       {"trying bad sectors", 5, 5, time.Minute, "Trying again", ""},
		"reading":     {rip.Reading, 0, 200, time.Minute, "Copying", "About 4 minutes left of this step"},
		"resumed":     {rip.Reading, 800, 900, time.Minute, "Copying", "About a minute left of this step"},
		"photographs": {keep.MakingPhotographs, 0, 500, 25 * time.Second, "Making", "About 30 seconds left."},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var m meter
				m.advance(c.pass, c.from, 1000)
				time.Sleep(c.elapsed)
				m.advance(c.pass, c.to, 1000)
				got := m.read()
				if !strings.HasPrefix(got.Doing, c.doing) || !strings.HasPrefix(got.Left, c.left) ||
					c.left == "" && got.Left != "" {
					t.Errorf("%+v, want %q and %q", got, c.doing, c.left)
				}
			})
		})
	}
}

func TestACollectionIsSafeOnlyIfEachDiscIs(t *testing.T) {
	for headline, c := range map[string]struct {
		discs []grade
		want  grade
	}{
		"All 2 discs are safe.":                   {[]grade{allSafe, allSafe}, allSafe},
		"2 of 3 discs are safe.":                  {[]grade{allSafe, someDamaged, allSafe}, someDamaged},
		"1 of 2 discs is safe.":                   {[]grade{failed, allSafe}, failed},
		"No disc is whole yet.":                   {[]grade{someDamaged, someDamaged}, someDamaged},
		"Stopped before all the discs were safe.": {[]grade{allSafe, stopped}, stopped},
	} {
		t.Run(headline, func(t *testing.T) {
			var discs []keptDisc
			for _, g := range c.discs {
				discs = append(discs, keptDisc{Grade: g})
			}
			if got, words := sumUp(discs); got != c.want || words != headline {
				t.Errorf("%s, %q; want %s", got, words, c.want)
			}
		})
	}
}

func TestADiscIsCalledSafeOnlyIfAllOfItWasKept(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	for name, c := range map[string]struct {
		files   synth.Files
		library string
		want    grade
	}{
		"an intact picture":        {synth.Files{"a.pcd": pac}, "new", allSafe},
		"one is cut short":         {synth.Files{"a.pcd": pac, "b.pcd": pac[:500_000]}, "new", someDamaged},
		"the library is no folder": {synth.Files{"a.pcd": pac}, "file", failed},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			library := filepath.Join(testenv.Write(t, t.TempDir(), synth.Files{"file": nil}), c.library)
			d := &Desk{opts: Options{Keep: keep.Options{Library: library}}}
			got := d.outcomeOf(d.runKeep(t.Context(), testenv.Write(t, t.TempDir(), c.files), &scene{meter: &meter{}}))
			answer := httptest.NewRecorder()
			d.render(answer, page{scene: scene{Stage: ended, Outcome: got}})
			if got.Grade != c.want || !strings.Contains(answer.Body.String(), `class="emblem `+string(c.want)) {
				t.Errorf("got %+v, want %s", got, c.want)
			}
		})
	}
}

func TestOnlyTheDesksOwnPageMayOpenTheWebSocket(t *testing.T) {
	for origin, isAllowed := range map[string]bool{
		"http://localhost:80": true, "http://localhost:81": false, "http://example.com": false, "null": false, "": false,
	} {
		request := httptest.NewRequest("GET", "http://localhost:80/desk/news", nil)
		request.Header.Set("Origin", origin)
		if err := checkOrigin(nil, request); (err == nil) != isAllowed {
			t.Errorf("%q gives %v", origin, err)
		}
	}
}

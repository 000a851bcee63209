//go:build system

package system

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/keep"
	server "pcdfs/internal/job/serve"
	"pcdfs/internal/job/serve/desk"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

// playedDrive is a drive into which a test puts disc images.
type playedDrive struct {
	inserted, ejected chan string
}

func (playedDrive) Find(context.Context) (string, bool) { return "", false }
func (playedDrive) IsDrive(string) bool                 { return true }

func (p playedDrive) Eject(source string) error {
	p.ejected <- source
	return nil
}

func (p playedDrive) Next(ctx context.Context, _ string) (string, error) {
	select {
	case source := <-p.inserted:
		return source, nil
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// visit is a desk without a source, and a browser that shows it.
type visit struct {
	tab
	playedDrive
	address, library string
	folders          chan string
	ended            chan struct{}
	// hold keeps the work from going past its second step, while it is locked.
	hold *sync.Mutex
}

func newVisit(t *testing.T) visit {
	v := visit{
		tab: newTab(t), playedDrive: playedDrive{make(chan string), make(chan string, 10)},
		library: filepath.Join(t.TempDir(), "Photo CDs"), folders: make(chan string, 10),
		ended: make(chan struct{}), hold: new(sync.Mutex),
	}
	pages, err := desk.New(t.Context(), desk.Options{
		Tray: v.playedDrive,
		Begin: func(_ context.Context, source string) (*tree.FS, gallery.Options, error) {
			files, err := tree.Begin(source, tree.Options{Log: log.New(io.Discard, "", 0)})
			return files, gallery.Options{Title: "Photo CD"}, err
		},
		Keep: keep.Options{Library: v.library, Progress: func(_ string, done, _ int) {
			if done == 2 {
				v.hold.Lock()
				defer v.hold.Unlock()
			}
		}},
		ShowFolder: func(folder string) { v.folders <- folder },
	})
	testenv.Check(t, err)
	site, err := server.StartWith(pages, pages, server.Options{})
	testenv.Check(t, err)
	go func() {
		defer close(v.ended)
		if err := pages.Run(); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() {
		v.hold.TryLock() // a test that failed may have left it locked
		v.hold.Unlock()
		<-v.ended
		testenv.Check(t, site.Close())
	})
	v.address = site.URL
	v.do(chromedp.Navigate(v.address))
	return v
}

// sees waits for a page that has finished loading, and has some words.
func (t tab) sees(selector, words string) {
	t.tb.Helper()
	t.until(fmt.Sprintf(`document.readyState == "complete" && $(%q).textContent.includes(%q)`, selector, words))
}

// shoot writes a wide and a narrow screenshot to the folder in PCDFS_SCREENSHOTS. Nothing may overflow either screen.
func (t tab) shoot(name string) {
	t.tb.Helper()
	for _, width := range []int64{360, 1280} {
		t.do(chromedp.EmulateViewport(width, 800))
		t.until(fmt.Sprint(`document.documentElement.scrollWidth <= `, width))
		if dir := os.Getenv("PCDFS_SCREENSHOTS"); dir != "" {
			png, err := chromedp.Run(t.ctx, chromedp.CaptureScreenshot())
			testenv.Check(t.tb, err)
			testenv.Write(t.tb, dir, synth.Files{fmt.Sprintf("%s-%d.png", name, width): png})
		}
	}
}

func (t tab) keepAs(title, year string) {
	t.tb.Helper()
	t.sees("#keep", "Keep")
	t.do(click("#keep"))
	t.sees("#asking", "What is on")
	t.answer(title, year)
}

func (t tab) answer(title, year string) {
	t.tb.Helper()
	t.until(fmt.Sprintf(`($("[name=title]").value = %q, $("[name=year]").value = %q, true)`, title, year))
	t.do(click("button.main"))
}

func (t tab) press(choice string) { t.do(click("button[data-choice=" + choice + "]")) }

func wantNames(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	testenv.Check(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s has %q, want %q", dir, got, want)
	}
}

// discOf returns a disc image with some copies of a picture. Those of the given numbers are damaged.
func discOf(spec synth.Spec, pictures int, damaged ...int) []byte {
	spec.Highest, spec.Grain = decode.Base4x, 3
	files, pac := synth.Files{}, spec.Encode().Pac
	for n := 1; n <= pictures; n++ {
		files[synth.ImagePath(n)] = slices.Clone(pac)
		if slices.Contains(damaged, n) {
			clear(files[synth.ImagePath(n)][820_000:][:4096])
		}
	}
	return synth.ISO(files)
}

func smallDisc(t *testing.T) string {
	return testenv.Write(t, t.TempDir(), synth.Files{"a.iso": discOf(synth.Spec{Scene: synth.Sunset}, 3)}) + "/a.iso"
}

// firstThumbnail is an expression for the pixels that the page shows.
const firstThumbnail = `((canvas = document.createElement("canvas")) =>
	(canvas.getContext("2d").drawImage(document.querySelector(".frame img"), 0, 0), canvas.toDataURL()))()`

func TestFromTheWaitingPageToTheFilesOnDisk(t *testing.T) {
	const markup = `<img src=x onerror=alert(1)><i>"&`
	v, drive := newVisit(t), t.TempDir()
	insert := func(image []byte) { // each disc has the same name, as in a drive
		v.sees("#waiting", "Put in")
		v.inserted <- testenv.Write(t, drive, synth.Files{"sr0": image}) + "/sr0"
	}
	v.sees("h1", "Put in a Photo CD")
	v.shoot("waiting")
	insert(discOf(synth.Spec{Scene: synth.Sunset}, 6))
	v.until(`$$("#pictures li").length == 6 && ` + allThumbnails + ` && (sessionStorage.first = ` + firstThumbnail + `)`)
	v.shoot("gallery")
	v.do(click("#keep"))
	v.sees("#asking", "What is on it?")
	v.shoot("asking")
	v.answer("../../Wales", "94")
	v.sees("#refusal", "four figures")
	v.shoot("asking-again")

	v.hold.Lock()
	v.answer("../../Wales", "1994")
	v.sees("#working", "Making the photographs")
	v.do(chromedp.Navigate(v.address))
	v.sees("#left", " left.")
	v.until(`$("progress").value == 2 && $("h1").textContent.includes("../../Wales")`)
	v.shoot("working")
	v.press("stop")
	v.sees("#working", "Stopping")
	v.hold.Unlock()
	v.sees("h1", "Stopped before the disc was safe.")
	v.shoot("stopped")
	v.do(click("#again"))
	v.sees("h1", "All 6 photographs are safe.")
	v.shoot("safe")
	v.press("folder")
	wales := <-v.folders
	wantNames(t, filepath.Dir(v.library), "Photo CDs")
	wantNames(t, v.library, "Wales")
	if jpeg := string(testenv.Read(t, wales, "IMG0006.jpg")); !strings.Contains(jpeg, "../../Wales") ||
		!strings.Contains(jpeg, "1994") {
		t.Error("the photograph lacks the title or the year")
	}

	v.press("next")
	v.sees("h1", "Put in the next disc")
	if len(v.ejected) != 1 {
		t.Errorf("%d discs were ejected", len(v.ejected))
	}
	insert(discOf(synth.Spec{Scene: synth.Balloons}, 4, 2))
	v.until(fmt.Sprintf(`location.href == %q && $$("#pictures li").length == 4 && %s && sessionStorage.first != %s`,
		v.address, allThumbnails, firstThumbnail))
	v.hold.Lock()
	v.keepAs(markup, "")
	v.sees("#working h1", markup)
	v.hold.Unlock()
	v.sees("h1", "3 photographs are safe, and 1 is not.")
	v.until(`$(".troubles").textContent.includes("IMG0002") && $(".advice") && !$("i") && !$("img")`)
	v.shoot("damaged")
	v.press("folder")
	testenv.Read(t, <-v.folders, "IMG0002 (damaged).jpg")
	wantNames(t, v.library, "Wales", "_img src=x onerror=alert(1)__i__&")

	v.press("next")
	insert(make([]byte, 1<<16))
	v.sees("h1", "This disc cannot be shown")
	v.shoot("unreadable")
	v.press("quit")
	v.sees("h1", "pcdfs has ended")
	<-v.ended
	testenv.Run(t, wales, built(t), "verify", ".")
}

func TestACollectionIsKeptAfterAFailure(t *testing.T) {
	v := newVisit(t)
	testenv.Check(t, os.WriteFile(v.library, nil, 0o644)) // in the folder's way
	v.inserted <- smallDisc(t)
	v.keepAs("", "")
	v.sees("h1", "The disc is not safe yet.")
	v.shoot("failed")
	testenv.Check(t, os.Remove(v.library))
	v.press("pictures")
	v.sees("#keep", "Keep")
	v.press("next")
	v.inserted <- testenv.Write(t, t.TempDir(), synth.Files{
		"a.iso": discOf(synth.Spec{Scene: synth.Sunset}, 2), "b.iso": discOf(synth.Spec{Scene: synth.Balloons}, 2, 1),
	})
	v.until(`$$(".disc").length == 2 && $("#keep").textContent == "Keep all discs"`)
	v.keepAs("Attic", "")
	v.sees("h1", "1 of 2 discs")
	v.until(`$$(".discs h2 + p").map(p => p.textContent).join(" ") ==
		"All 2 photographs are safe. 1 photograph is safe, and 1 is not."`)
	v.shoot("collection")
	v.press("folder")
	if folder := <-v.folders; folder != v.library {
		t.Errorf("the button shows %s", folder)
	}
}

func TestAPageOfAnotherOriginCannotKeep(t *testing.T) {
	v := newVisit(t)
	v.inserted <- disc(t, 1)
	v.sees("#keep", "Keep this disc")
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method=post action="%sdesk/keep"><button>Go</button></form>`, v.address)
	}))
	defer other.Close()
	v.do(chromedp.Navigate(other.URL))
	script := fmt.Sprintf(`Promise.allSettled([
		fetch("%[1]sdesk/keep", { method: "POST", headers: { "Pcdfs-Scene": 2 } }),
		fetch("%[1]sdesk/keep", { method: "POST", mode: "no-cors" }),
		fetch("%[1]squit", { method: "POST", mode: "no-cors" }),
		new Promise((onopen, onerror) => Object.assign(new WebSocket("ws%[2]sdesk/news"), { onopen, onerror })),
	]).then(all => all.some(one => one.status == "fulfilled"))`, v.address, strings.TrimPrefix(v.address, "http"))
	isAnswered, err := chromedp.Run(v.ctx, chromedp.Evaluate[bool](script, chromedp.EvalAwaitPromise))
	if err != nil || isAnswered {
		t.Errorf("a request was answered, or: %v", err)
	}
	v.do(click("button"))
	v.sees("body", "cross-origin request")
	v.do(chromedp.Navigate(v.address))
	v.until(`$("nav").dataset.scene == 2`)
	if _, err := os.Stat(v.library); err == nil {
		t.Error("the disc was kept")
	}
}

func TestADeskEndsAfterItsLastPageButNotWhileKeeping(t *testing.T) {
	v := newVisit(t)
	staysFor := func(d time.Duration, when string) {
		select {
		case <-v.ended:
			t.Fatal("it ended " + when)
		case <-time.After(d):
		}
	}
	v.inserted <- smallDisc(t)
	v.sees("#keep", "Keep")
	staysFor(7*time.Second, "with a page open")
	v.hold.Lock()
	v.keepAs("Wales", "")
	v.sees("#working", "Making")
	v.do(chromedp.Navigate("about:blank"))
	staysFor(7*time.Second, "while keeping")
	v.hold.Unlock()
	select {
	case <-v.ended:
	case <-time.After(30 * time.Second):
		t.Error("it does not end")
	}
	testenv.Read(t, v.library, "Wales", "IMG0003.jpg")
}

func TestOpenWithGalleryKeepsAmongTheUsersPictures(t *testing.T) {
	home, page := t.TempDir(), newTab(t)
	cmd := exec.Command(built(t), "open", "--gallery", disc(t, 1))
	cmd.Env = []string{"HOME=" + home, "PATH=" + home} // with no browser to start
	page.do(chromedp.Navigate(serving(t, cmd)))
	page.keepAs("Wales", "1994")
	page.sees("h1", "The photograph is safe.")
	testenv.Read(t, home, "Pictures", "Photo CDs", "Wales", "IMG0001.jpg")
	page.press("pictures")
	page.sees("#keep", "Keep")
	page.do(click("#quit"))
	testenv.Check(t, cmd.Wait())
}

// The buttons are pressed with curl here, since the guest has no browser.
func TestTheDeskKeepsAndEjectsADiscInADrive(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "curl")
	const helpers = `export HOME=/mnt
		sees() { for i in $(seq 120); do
			curl -s "$(cat url)" >page; grep -q "$1" page && return; sleep .5
		done; cat page log; false; }
		press() { curl -sf -H "Pcdfs-Scene: $(grep -o 'data-scene="[0-9]*' page | tr -dc 0-9)" \
			-d "$2" "$(cat url)desk/$1"; }`
	inGuest(
		t,
		quiet(helpers),
		quiet(`insert; pcdfs open >url 2>log & sees "Put in a Photo CD"`),
		quiet(`insert $DISCS/three; sees 'id="keep"' && press keep title=Wales && sees "photographs are safe"`),
		quiet(`press next && sees "Put in the next disc" && ! grep "did not come out" page`),
		quiet(
			`insert $DISCS/three; sees 'id="keep"' && press keep && sees "had a folder already" && press quit && wait $!`,
		),
		step{`ls Pictures/*/*/disc &&
			pcdfs verify "Pictures/Photo CDs/Wales"`, `disc\.bin\s+disc\.cue\n.*exit 0\n`},
	)
}

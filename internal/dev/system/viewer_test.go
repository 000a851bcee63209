//go:build system

package system

import (
	"fmt"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// shoebox returns a collection. The second picture of the disc named scratched has bad rows.
func shoebox(t *testing.T) string {
	whole := synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3}.Encode().Pac
	scratched := slices.Clone(whole)
	clear(scratched[820_000:][:4096])
	disc := func(second []byte) synth.Files {
		return synth.Files{synth.ImagePath(1): whole, synth.ImagePath(2): second, synth.ImagePath(3): whole}
	}
	return testenv.Write(t, t.TempDir(), synth.Files{
		"a & b+é.iso": synth.ISO(disc(whole)), "cut.iso": synth.ISO(disc(whole[:500_000])),
		"scratched.iso": synth.ISO(disc(scratched)),
	})
}

// run evaluates an expression once.
func (t tab) run(expression string) {
	t.tb.Helper()
	t.until("(" + expression + ", true)")
}

const isOnSheet = `!$("#viewer").open && $("#pictures li") && !location.search.includes("picture")`

func TestAPictureHasAnAddressAndBackClosesIt(t *testing.T) {
	page := newTab(t)
	page.do(chromedp.Navigate(serve(t, shoebox(t))), click(".frame"))
	page.until(isOnSheet + ` && ` + hasScripts)
	page.run(`sessionStorage.entries = history.length`)
	page.do(click(".frame"), chromedp.KeyEvent(kb.ArrowRight+kb.ArrowRight))
	const hasOneEntry = ` && history.length == +sessionStorage.entries + 1`
	page.until(showing("IMG0003", 1536) + hasOneEntry)
	shared, err := chromedp.Run(page.ctx, chromedp.Evaluate[string](`location.href`))
	testenv.Check(t, err)
	page.run(`history.back()`)
	page.until(isOnSheet)
	page.run(`history.forward()`)
	page.until(showing("IMG0003", 1536))
	page.run(`window.isOld = true, location.reload()`)
	page.until(`!window.isOld && ` + showing("IMG0003", 1536) + hasOneEntry)
	page.do(chromedp.KeyEvent(kb.Escape))
	page.until(isOnSheet)
	page.run(`history.back()`)
	page.until(`$(".disc")`)

	page.do(chromedp.Navigate(shared))
	page.until(showing("IMG0003", 1536))
	page.do(click("#close"))
	page.until(isOnSheet + ` && $("h1").textContent == "a & b+é"`)
}

func TestACollectionCountsAndMarksItsDiscs(t *testing.T) {
	marks := func(want string) string {
		return fmt.Sprintf(`$$(".disc .mark").map(m => m.textContent).join() == %q && `+
			`$$(".count").every(c => c.textContent == "3 pictures")`, want)
	}
	page := newTab(t)
	page.do(chromedp.Navigate(serve(t, shoebox(t))))
	page.until(marks(",Damaged,"))
	page.do(click("li:last-child .frame"))
	page.until(`$("#damage").textContent == "1 not whole"`)
	page.run(`history.back()`)
	page.until(marks(",Damaged,Damaged"))
}

func TestTheMenuOffersThreeDownloadsOfWhatIsShown(t *testing.T) {
	page := newTab(t)
	page.do(chromedp.Navigate(serve(t, shoebox(t)) + "?disc=scratched&picture=scratched/IMG0002"))
	page.until(showing("IMG0002", 1536) + ` && !$("#smaller").hidden`)
	page.do(click("summary"))
	const offered = `$$("[data-as] b").filter(b => b.checkVisibility()).map(b => b.textContent)`
	page.until(offered + `.join() == "To share,To edit,To archive"`)
	page.do(click("#more summary"))
	page.until(offered + `.length == 14`)
	for link, name := range map[string]string{"[data-as=dng]": "IMG0002 (damaged).dng", "#smaller": "IMG0002.jpg"} {
		page.run(fmt.Sprintf(`fetch($(%q).href).then(a => window.got = a.headers.get("Content-Disposition"))`, link))
		page.until(fmt.Sprintf(`window.got?.includes(%q)`, name))
	}
}

func TestSlideShow(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac, "b.pcd": pac, "c.pcd": pac, "d.pcd": pac})
	address, page := serve(t, dir), newTab(t)
	testenv.Write(t, dir, synth.Files{"b.pcd": nil})
	page.do(chromedp.Navigate(address), click("#slides-all"))
	const isOn = ` && document.fullscreenElement && $("#controls").checkVisibility()`
	page.until(showing("a", 768) + isOn)
	page.until(`performance.getEntriesByType("resource").some(r => r.name.includes("picture?name=c")) && ` +
		showing("a", 768))
	page.until(showing("c", 768) + isOn)
	page.do(chromedp.KeyEvent(" "), chromedp.Sleep(6*time.Second))
	page.until(showing("c", 768) + ` && $("#pause").textContent == "Play"`)
	for _, step := range []struct{ key, want string }{{kb.ArrowLeft, "a"}, {kb.ArrowLeft, "d"}, {kb.ArrowRight, "a"}} {
		page.do(chromedp.KeyEvent(step.key))
		page.until(showing(step.want, 768))
	}
	page.do(chromedp.KeyEvent(kb.Escape))
	page.until(isOnSheet + ` && !document.fullscreenElement && document.activeElement.matches(".frame")`)

	page.do(click("li:last-child .frame"), chromedp.KeyEvent("s"))
	page.until(showing("d", 768) + isOn)
	page.run(`document.exitFullscreen()`) // as the browser does for a real Esc
	page.until(showing("d", 768) + ` && $(".bar").checkVisibility()`)
	page.do(chromedp.KeyEvent("s"))
	page.until(`true` + isOn)
	page.run(`history.back()`)
	page.until(isOnSheet + ` && !document.fullscreenElement`)
}

func TestTheGalleryWorksBehindAProxy(t *testing.T) {
	const name = "photos.test"
	own, err := url.Parse(serve(t, shoebox(t), "--host", name))
	testenv.Check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: own.Scheme, Host: own.Host})
	for scheme, front := range map[string]*httptest.Server{
		"http": httptest.NewServer(proxy), "https": httptest.NewTLSServer(proxy),
	} {
		defer front.Close()
		t.Run(scheme, func(t *testing.T) {
			page, downloads := newTab(t, chromedp.IgnoreCertErrors, chromedp.Flag("no-proxy-server", true),
				chromedp.Flag("host-resolver-rules", "MAP "+name+" 127.0.0.1")), t.TempDir()
			_, err := chromedp.CallBrowser(page.ctx, browser.SetDownloadBehavior,
				browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
			testenv.Check(t, err)
			page.do(chromedp.Navigate(strings.Replace(front.URL, "127.0.0.1", name, 1) + own.Path + "?disc=scratched"))
			page.until(allThumbnails + ` && $("#damage").textContent == "1 not whole"`)
			page.do(click("#save-button"))
			const want = "scratched/IMG0001.jpg, scratched/IMG0002 (damaged).jpg, scratched/IMG0003.jpg, LEFT OUT.txt"
			if got := savedNames(t, filepath.Join(downloads, "scratched.zip")); got != want {
				t.Errorf("the ZIP has %s", got)
			}
		})
	}
}

//go:build system

package system

import (
	"archive/zip"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

type tab struct {
	tb  testing.TB
	ctx context.Context
}

func newTab(tb testing.TB, more ...chromedp.ExecAllocatorOption) tab {
	testenv.Tools(tb, "chromium")
	ctx, stop := context.WithTimeout(context.Background(), 4*time.Minute)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.ExecPath("chromium"),
		chromedp.WSURLReadTimeout(time.Minute))
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, append(options, more...)...)
	ctx, closeTab := chromedp.NewContext(ctx)
	tb.Cleanup(func() {
		closeTab()
		closeBrowser()
		stop()
	})
	t := tab{tb, ctx}
	t.do(chromedp.EmulateViewport(1280, 800))
	return t
}

func (t tab) do(actions ...chromedp.Action[chromedp.Void]) {
	t.tb.Helper()
	testenv.Check(t.tb, chromedp.Do(t.ctx, actions...))
}

// until waits for an expression to be true. In it, $ finds an element and $$ an array of them.
func (t tab) until(expression string) {
	t.tb.Helper()
	const helpers = `($ = s => document.querySelector(s), $$ = s => [...document.querySelectorAll(s)]) => Boolean`
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(5 * time.Millisecond) {
		isTrue, err := chromedp.Run(t.ctx, chromedp.Evaluate[bool]("("+helpers+"("+expression+"))()"))
		if isTrue {
			return
		}
		if time.Now().After(deadline) {
			t.tb.Fatalf("never true (%v): %s", err, expression)
		}
	}
}

func click(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.Click(chromedp.CSS(selector))
}

const allThumbnails = `$$(".frame img").every(i => i.complete && i.naturalWidth > 0)`

func showing(name string, width int) string {
	return fmt.Sprintf(
		`$("#viewer").open && $("#name").textContent == %q && $("#large").complete && $("#large").naturalWidth == %d`,
		name,
		width,
	)
}

func TestGallery(t *testing.T) {
	const markup = `<img src=x onerror=alert(1)>"&`
	whole := synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 3, Scanned: time.Unix(777e6, 0)}.Encode().Pac
	damaged := slices.Clone(whole)
	clear(damaged[820_000:][:4096])
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{markup + ".pcd": whole, "b.pcd": whole, "c.pcd": damaged, "d.pcd": make([]byte, 9000)})
	page, downloads := newTab(t), t.TempDir()
	page.do(chromedp.Navigate(serve(t, dir)))

	page.until(allThumbnails + ` && $$("#pictures li").length == 3 && $$("img").length == 5`)
	page.until(
		`$$("#pictures .mark").map(m => m.textContent).join() == ",,Damaged" && $("#problems").textContent.includes("d.pcd")`,
	)

	page.do(click(".frame"))
	page.until(showing(markup, 1536) + ` && $("#facts").textContent.includes("Scanned 16 August 1994")`)
	page.do(chromedp.KeyEvent(kb.ArrowRight))
	page.until(showing("b", 1536))
	page.do(chromedp.KeyEvent("z"))
	page.until(`$("#large").width == 1536 && $("#stage").scrollLeft > 0`)
	page.do(chromedp.KeyEvent("zh"))
	page.until(showing("b", 1536) + ` && $("#large").src.includes("highlights")`)
	page.do(chromedp.KeyEvent("h" + kb.ArrowRight))
	page.until(showing("c", 1536) + ` && $("#notice").textContent.includes("damaged")`)
	page.do(chromedp.KeyEvent(kb.Escape))
	page.until(`!$("#viewer").open && document.activeElement.matches("li:last-child .frame")`)

	page.do(chromedp.KeyEvent(" " + kb.ArrowLeft + kb.ArrowLeft + " "))
	page.until(`$("#save-button").textContent == "Save 2 selected"`)
	_, err := chromedp.CallBrowser(page.ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
	testenv.Check(t, err)
	page.do(click("#save-button"))
	got := savedNames(t, filepath.Join(downloads, filepath.Base(dir)+".zip"))
	if got != "_img src=x onerror=alert(1)__&.jpg, c (damaged).jpg, LEFT OUT.txt" {
		t.Errorf("the ZIP has %s", got)
	}

	page.do(chromedp.EmulateViewport(340, 700))
	page.until(`document.documentElement.scrollWidth <= 340`)
}

func savedNames(t *testing.T, name string) string {
	var names []string
	for range 300 {
		if saved, err := zip.OpenReader(name); err == nil {
			for _, file := range saved.File {
				names = append(names, file.Name)
			}
			testenv.Check(t, saved.Close())
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	return strings.Join(names, ", ")
}

func TestMarkupInAHeaderAndADiscsNameStaysText(t *testing.T) {
	const markup = "<i>x</i>"
	info := synth.Info(markup, 1)
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	const characterSetAt, photofinisherAt, ascii = 0x884, 0x8A5, 2
	pac[characterSetAt] = ascii
	copy(pac[photofinisherAt:], markup)
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"<i>.iso": synth.ISO(synth.Files{synth.ImagePath(1): pac, "PHOTO_CD/INFO.PCD": info})})
	page := newTab(t)
	page.do(chromedp.Navigate(serve(t, dir)))
	page.until(allThumbnails + ` && $(".label").textContent == "<i>" && !$("i")`)
	page.do(click(".frame"))
	page.until(`$("h1").textContent == "<i>" && document.readyState == "complete"`)
	page.do(click(".frame"))
	page.until(showing("IMG0001", 768) + ` && $("#facts").textContent.includes("<i>x") && !$("i")`)
}

func TestSixThousandPicturesLoadAsTheyScroll(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"0000.pcd": synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac})
	for i := 1; i < 6000; i++ {
		testenv.Check(t, os.Link(dir+"/0000.pcd", fmt.Sprintf("%s/%04d.pcd", dir, i)))
	}
	page := newTab(t)
	page.do(chromedp.Navigate(serve(t, dir)))
	page.until(`$(".frame img").naturalWidth > 0`)
	page.until(`(scrollTo(0, 1e9), $("li:last-child .frame img").naturalWidth > 0)`)
	page.until(`$$(".frame img").length == 6000 && $$(".frame img").filter(i => i.naturalWidth > 0).length < 600`)
}

func TestChromiumReadsTheJPEGs(t *testing.T) {
	address, page := serve(t, testenv.Corpus(t, "real/Portrait.PCD")), newTab(t)
	for _, encoding := range []string{"jpeg", "hdr"} {
		page.do(chromedp.Navigate(address + "picture?name=Portrait&as=" + encoding))
		page.until(`$("img").complete && $("img").naturalHeight == 3072`)
	}
}

// BenchmarkGallery times a new server each round.
func BenchmarkGallery(b *testing.B) {
	image, page := disc(b, 100), newTab(b)
	// The last picture is one that no check has decoded yet. The second frame starts when the first has been drawn.
	const openLast = `new Promise(done => {
		const start = performance.now(), large = document.querySelector("#large");
		large.onload = () => large.naturalWidth == 3072 &&
			requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - start)));
		document.querySelector("li:last-child .frame").click();
	})`
	elapsed := func(script string) float64 {
		milliseconds, err := chromedp.Run(page.ctx, chromedp.Evaluate[float64](script, chromedp.EvalAwaitPromise))
		testenv.Check(b, err)
		return milliseconds
	}
	var sheet, picture []float64
	for b.Loop() {
		cmd := exec.Command(built(b), "serve", image)
		address := serving(b, cmd)
		page.do(chromedp.Navigate(address)) // returns once every thumbnail has loaded
		sheet = append(sheet, elapsed(`performance.getEntriesByType("navigation")[0].loadEventStart`))
		page.until(allThumbnails)
		picture = append(picture, elapsed(openLast))
		page.until(showing("IMG0100", 3072))
		testenv.Check(b, cmd.Process.Kill())
	}
	for name, times := range map[string][]float64{"ms/sheet": sheet, "ms/picture": picture} {
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2], name)
	}
}

// TestScreenshots writes them to the folder in PCDFS_SCREENSHOTS, for the README and for judging the design by eye.
func TestScreenshots(t *testing.T) {
	dir, page := cmp.Or(os.Getenv("PCDFS_SCREENSHOTS"), t.TempDir()), newTab(t)
	shoot := func(name string) {
		page.do(chromedp.Sleep(500 * time.Millisecond))
		png, err := chromedp.Run(page.ctx, chromedp.CaptureScreenshot())
		testenv.Check(t, err)
		testenv.Write(t, dir, synth.Files{name + ".png": png})
	}
	address := serve(t, cmp.Or(os.Getenv("PCDFS_SCREENSHOT_SOURCE"), testenv.Corpus(t, "pcd0992")))
	collection := serve(t, shoebox(t))
	for scheme, width := range map[string]int64{"light": 1280, "dark": 390} {
		page.do(chromedp.EmulateViewport(width, 800), chromedp.Navigate(address))
		features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
		_, err := chromedp.Call(page.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
		testenv.Check(t, err)
		page.until(`$(".frame img").complete && document.documentElement.scrollWidth <= innerWidth`)
		shoot(scheme + "-sheet")
		page.do(click("li:nth-child(3) .frame"))
		page.until(`$("#large").dataset.shown`)
		shoot(scheme + "-viewer")
		page.do(click("summary"))
		shoot(scheme + "-downloads")
		page.do(click("#more summary"))
		shoot(scheme + "-more")
		page.do(click("#slides"))
		shoot(scheme + "-slides")
		page.do(chromedp.KeyEvent(kb.Escape), chromedp.Navigate(collection))
		page.until(`$(".count").textContent`)
		shoot(scheme + "-collection")
		page.do(chromedp.Navigate(collection + "?disc=scratched&picture=scratched/IMG0002"))
		page.until(`$("#large").dataset.shown`)
		shoot(scheme + "-damaged")
		page.do(click("#slides"))
		shoot(scheme + "-damaged-slide")
		page.do(chromedp.KeyEvent(kb.Escape))
	}
}

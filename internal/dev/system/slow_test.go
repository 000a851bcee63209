//go:build system

package system

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"pcdfs/internal/dev/rig"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// slowDisc returns a folder that is a disc of 16Base pictures, with an overview.
func slowDisc(tb testing.TB, pictures int) string {
	pac, pacs := synth.Bright(1).Encode().Pac, [][]byte{}
	dir := testenv.Write(tb, tb.TempDir(), synth.Files{synth.ImagePath(1): pac})
	for i := range pictures {
		if pacs = append(pacs, pac); i > 0 {
			testenv.Check(tb, os.Link(filepath.Join(dir, synth.ImagePath(1)), filepath.Join(dir, synth.ImagePath(i+1))))
		}
	}
	return testenv.Write(tb, dir, synth.Files{
		"PHOTO_CD/INFO.PCD": synth.Info("000000000001", pictures), "PHOTO_CD/OVERVIEW.PCD": synth.Overview(pacs...)})
}

// inSlowDrive returns a shell command that finds the disc at $DISC, behind a model of a 24× drive.
func inSlowDrive(tb testing.TB, disc, script string) *exec.Cmd {
	if exec.Command("/usr/bin/python3", "-c", "import fusepy").Run() != nil {
		testenv.Missing(tb, "python3-fusepy")
	}
	cmd := exec.Command("/usr/bin/python3", "-B", rig.Script("slow"), disc, script)
	cmd.Dir = tb.TempDir()
	return cmd
}

// contenders are this build and, if PCDFS_RELEASE names one, an earlier build.
func contenders(b *testing.B, measure func(b *testing.B, program string)) {
	b.Run("pcdfs", func(b *testing.B) { measure(b, built(b)) })
	if release := os.Getenv("PCDFS_RELEASE"); release != "" {
		b.Run("release", func(b *testing.B) { measure(b, release) })
	}
}

// BenchmarkDrive reports the time that 12 pictures take, against one pass over the bytes that were read.
func BenchmarkDrive(b *testing.B) {
	const readers = `mkdir m; $P mount $DISC m & for i in $(seq 600); do test -d m/srgb && break; sleep .02; done
		ls m/srgb/best/* | xargs -P%d -n1 cat >/dev/null; kill $!; wait`
	disc := slowDisc(b, 12)
	for _, work := range []struct{ name, script string }{
		{"export", "$P export $DISC out"}, {"verify", "$P verify $DISC"}, {"keep", "$P keep $DISC out"},
		{"one reader", fmt.Sprintf(readers, 1)}, {"four readers", fmt.Sprintf(readers, 4)},
	} {
		b.Run(work.name, func(b *testing.B) {
			contenders(b, func(b *testing.B, program string) {
				if work.name == "keep" && program != built(b) {
					b.Skip("the earlier releases have no keep")
				}
				for b.Loop() {
					out, err := inSlowDrive(b, disc, "P="+program+"; "+work.script).Output()
					testenv.Check(b, err)
					figures := regexp.MustCompile(`([\d.]+) MB, (\d+) seeks, ([\d.]+) times`).FindSubmatch(out)
					for i, unit := range []string{"MB", "jumps", "passes"} {
						figure, err := strconv.ParseFloat(string(figures[i+1]), 64)
						testenv.Check(b, err)
						b.ReportMetric(figure, unit)
					}
				}
			})
		})
	}
}

// serveSlowly starts the gallery of a disc in the model drive.
func serveSlowly(tb testing.TB, program, disc string) (address string) {
	cmd := inSlowDrive(tb, disc, program+" serve $DISC & read _; kill $!; wait")
	input, err := cmd.StdinPipe()
	testenv.Check(tb, err)
	address = serving(tb, cmd)
	tb.Cleanup(func() {
		_ = input.Close()
		_ = cmd.Wait()
	})
	return address
}

const (
	hasScripts  = `performance.getEntriesByType("navigation")[0].domContentLoadedEventEnd`
	firstScreen = hasScripts + ` && $(".frame img") && $$("#pictures li").every(
		tile => tile.getBoundingClientRect().top > innerHeight || tile.querySelector("img").naturalWidth > 0)`
)

// BenchmarkDriveGallery times the gallery of 100 from the start of the program, and then a click on the first screen.
func BenchmarkDriveGallery(b *testing.B) {
	disc := slowDisc(b, 100)
	contenders(b, func(b *testing.B, program string) {
		page := newTab(b)
		for b.Loop() {
			start := time.Now()
			report := func(unit string) { b.ReportMetric(time.Since(start).Seconds(), unit) }
			page.do(chromedp.Navigate("about:blank"))
			page.until(fmt.Sprintf(`location.href = %q`, serveSlowly(b, program, disc)))
			page.until(`$("h1")`)
			report("s/page")
			page.until(firstScreen)
			report("s/screen")
			start = time.Now()
			page.until(`$("li:nth-child(9) .frame").click() ?? true`)
			page.until(`$("#large").naturalWidth >= 768`)
			report("s/base")
			page.until(showing("IMG0009", 3072))
			report("s/sharp")
		}
	})
}

func TestTheGalleryOfASlowDiscIsUsedWhileItIsRead(t *testing.T) {
	page := newTab(t)
	page.do(chromedp.Navigate(serveSlowly(t, built(t), slowDisc(t, 60))))
	page.until(`$("#opening") && $$("#pictures li").length == 60 && $(".frame img").naturalWidth == 192`)
	page.until(hasScripts)
	page.until(`($("li:nth-child(2) input").click(), $(".frame").click(), true)`)
	page.until(showing("IMG0001", 3072))
	page.until(`!$("#opening") && $("#pictures li").dataset.width == 3072`)
	page.until(`$(".frame img").complete && !$(".frame img").currentSrc.includes("preview")`)
	page.until(`$("#viewer").open && $$("#pictures :checked").length == 1`)
}

func TestASlowDiscWithoutAnOverviewOpensAtItsFirstPicture(t *testing.T) {
	disc, page := slowDisc(t, 40), newTab(t)
	testenv.Check(t, os.Remove(filepath.Join(disc, "PHOTO_CD", "OVERVIEW.PCD")))
	page.do(chromedp.Navigate(serveSlowly(t, built(t), disc)))
	page.until(`$("#opening progress").value > 0`)
	page.until(`$$("#pictures li").length == 40 && document.readyState == "complete" && scrollY == 0`)
}

func TestAPicturesAddressOpensItWhileASlowDiscIsRead(t *testing.T) {
	disc, page := slowDisc(t, 40), newTab(t)
	testenv.Check(t, os.Remove(filepath.Join(disc, "PHOTO_CD", "OVERVIEW.PCD")))
	page.do(chromedp.Navigate(serveSlowly(t, built(t), disc) + "?picture=IMG0002"))
	page.until(`$("#opening")`)
	page.until(showing("IMG0002", 3072))
}

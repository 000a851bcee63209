package main

import (
	"fmt"
	"os"
	"sync"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"pcdfs/internal/text"
)

// progress shows work on standard error: a bar on a terminal, and a line for each step elsewhere.
type progress struct {
	verb    string
	display *mpb.Progress
	bar     *mpb.Bar
}

// begin starts the display for some number of steps. It returns the function to call after each step,
// from any goroutine.
func (p *progress) begin(total int) (step func(name string)) {
	if term.IsTerminal(int(os.Stderr.Fd())) {
		p.display = mpb.New(mpb.WithOutput(os.Stderr))
		p.bar = p.display.AddBar(int64(total), mpb.BarRemoveOnComplete(),
			mpb.PrependDecorators(decor.Name(p.verb+" "), decor.CountersNoUnit("%d/%d")),
			mpb.AppendDecorators(decor.AverageETA(decor.ET_STYLE_GO), decor.Name(" left")))
		return func(string) { p.bar.Increment() }
	}
	var mu sync.Mutex
	done := 0
	return func(name string) {
		mu.Lock()
		defer mu.Unlock()
		done++
		fmt.Fprintf(os.Stderr, "%s %d/%d %s\n", p.verb, done, total, text.Printable(name))
	}
}

// end removes the bar, if there is one.
func (p *progress) end() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.display.Wait()
	}
}

// passProgress shows work in several named passes, such as reading a disc and then retrying its bad sectors.
// Each pass gets a bar on a terminal, and a line for each tenth elsewhere.
type passProgress struct {
	progress
	tenths int // how many tenths of the current pass have been shown
}

func (p *passProgress) show(pass string, done, total int) {
	if pass != p.verb {
		p.end()
		*p = passProgress{progress: progress{verb: pass}}
		p.begin(total)
	}
	if p.bar != nil {
		p.bar.SetCurrent(int64(done))
	} else if tenths := 10 * done / max(total, 1); tenths > p.tenths {
		p.tenths = tenths
		fmt.Fprintf(os.Stderr, "%s %d/%d\n", pass, done, total)
	}
}

// unpackingProgress shows a line for each tenth of a large member of an archive that has been unpacked.
// It has no bar, because unpacking may start while another bar is shown.
type unpackingProgress struct {
	mu     sync.Mutex
	tenths map[string]int64
}

func (u *unpackingProgress) show(name string, done, total int64) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.tenths == nil {
		u.tenths = map[string]int64{}
	}
	if tenths := 10 * done / max(total, 1); tenths != u.tenths[name] {
		u.tenths[name] = tenths
		fmt.Fprintf(os.Stderr, "unpacking %d/%d MB %s\n", done/1e6, total/1e6, text.Printable(name))
	}
}

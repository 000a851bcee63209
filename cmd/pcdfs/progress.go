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

// progress shows work on standard error: a bar on a terminal, and a line a step elsewhere.
type progress struct {
	verb    string
	display *mpb.Progress
	bar     *mpb.Bar
}

// begin returns the function to call after each step, from any goroutine.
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

func (p *progress) end() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.display.Wait()
	}
}

// passes shows work that goes over its sectors several times.
type passes struct {
	progress
	tenths int
}

func (p *passes) show(pass string, done, total int) {
	if pass != p.verb {
		p.end()
		*p = passes{progress: progress{verb: pass}}
		p.begin(total)
	}
	if p.bar != nil {
		p.bar.SetCurrent(int64(done))
	} else if tenths := 10 * done / total; tenths > p.tenths {
		p.tenths = tenths
		fmt.Fprintf(os.Stderr, "%s %d/%d\n", pass, done, total)
	}
}

// unpacking shows a line for each tenth of a large member of an archive. It may come amid other work, so it has no bar.
type unpacking struct {
	mu     sync.Mutex
	tenths map[string]int64
}

func (u *unpacking) show(name string, done, total int64) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.tenths == nil {
		u.tenths = map[string]int64{}
	}
	if tenths := 10 * done / total; tenths != u.tenths[name] {
		u.tenths[name] = tenths
		fmt.Fprintf(os.Stderr, "unpacking %d/%d MB %s\n", done/1e6, total/1e6, text.Printable(name))
	}
}

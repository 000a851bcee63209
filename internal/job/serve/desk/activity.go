package desk

import (
	"sync"
	"time"
)

const (
	// closingTime is how long a desk without a source goes on after its last page is closed. A reload takes less.
	closingTime = 5 * time.Second
	// startingTime is how long such a desk waits for its first page, since a browser may be slow to start.
	startingTime   = 2 * time.Minute
	updateInterval = 250 * time.Millisecond
)

// activity counts what keeps a desk running: open pages, requests under way, and the keeping of a disc.
type activity struct {
	mu      sync.Mutex
	present int
	// until is when the desk may end, if nothing is present then.
	until time.Time
}

// expect sets how long from now the desk waits while nothing is present.
func (a *activity) expect(within time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.until = time.Now().Add(within)
}

// enter counts one more thing as present until leave is called. The desk then goes on for at least closingTime.
func (a *activity) enter() (leave func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.present++
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.present--
		if time.Until(a.until) < closingTime {
			a.until = time.Now().Add(closingTime)
		}
	}
}

func (a *activity) hasEnded() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.present == 0 && time.Now().After(a.until)
}

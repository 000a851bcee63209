package desk

import (
	"fmt"
	"math"
	"sync"
	"time"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/rip"
)

// settlingTime is how long a pass must have run before its speed is used to estimate the time left.
const settlingTime = 2 * time.Second

// meter follows the progress of keeping. That goes through several passes, such as copying and making the photographs,
// and each has its own speed. It is safe for concurrent use.
type meter struct {
	mu          sync.Mutex
	pass        string
	began       time.Time
	first       int // what was done when the pass was first heard of
	done, total int
	discs       int // how many of a collection's discs are finished
}

// progress is how far the work is, as the page shows it.
type progress struct {
	Doing string `json:"doing"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
	Left  string `json:"left"`
}

// advance records a report of progress. A count that goes down means that the pass has started again.
func (m *meter) advance(pass string, done, total int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if pass != m.pass || done < m.done {
		m.pass, m.began, m.first = pass, time.Now(), done
	}
	m.done, m.total = done, total
}

func (m *meter) finishDisc() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.discs++
	m.pass, m.done, m.total = "", 0, 0
}

// read returns the progress in words.
func (m *meter) read() progress {
	m.mu.Lock()
	defer m.mu.Unlock()
	r := progress{Done: m.done, Total: m.total}
	afterwards := " of this step. Then the photographs are made."
	switch m.pass {
	case "":
		r.Doing = "Looking at the disc"
	case rip.Reading, rip.Copying:
		r.Doing = "Copying the disc"
	case rip.Comparing:
		r.Doing = "Comparing the disc with an earlier copy"
	case keep.MakingPhotographs:
		r.Doing, afterwards = "Making the photographs", "."
	default:
		r.Doing = "Trying again where the disc is hard to read"
	}
	if m.discs > 0 && m.pass != "" {
		r.Doing = fmt.Sprintf("Disc %d: %s", m.discs+1, r.Doing)
	}
	if elapsed := time.Since(m.began); m.done > m.first && elapsed >= settlingTime {
		left := float64(elapsed) * float64(m.total-m.done) / float64(m.done-m.first)
		r.Left = roughly(time.Duration(left)) + " left" + afterwards
	}
	return r
}

// roughly words a time no more exactly than an estimate deserves.
func roughly(left time.Duration) string {
	switch {
	case left <= 10*time.Second:
		return "A few seconds"
	case left <= 50*time.Second:
		return fmt.Sprintf("About %.0f seconds", 10*math.Ceil(left.Seconds()/10))
	case left < 90*time.Second:
		return "About a minute"
	case left < 2*time.Hour:
		return fmt.Sprintf("About %.0f minutes", left.Minutes())
	}
	return fmt.Sprintf("About %.0f hours", left.Hours())
}

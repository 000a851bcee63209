package desk

import (
	"bufio"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"golang.org/x/net/websocket"
)

const (
	// closingTime is how long a desk that lives for its pages outlasts the last one. A reload takes less.
	closingTime = 5 * time.Second
	// startingTime is how long it waits for the first, since a browser may be slow to start.
	startingTime = 2 * time.Minute
	newsInterval = 250 * time.Millisecond
)

// audience counts the open pages, and all else that a desk must not end in the middle of.
type audience struct {
	mu      sync.Mutex
	present int
	// until is when the audience counts as gone, if none is present.
	until time.Time
}

// expect sets how long an audience that is not present is waited for.
func (a *audience) expect(within time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.until = time.Now().Add(within)
}

func (a *audience) enter() (leave func()) {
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

func (a *audience) hasLeft() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.present == 0 && time.Now().After(a.until)
}

// news is what an open page is told.
type news struct {
	Scene    int      `json:"scene"`
	Progress *reading `json:"progress,omitempty"`
}

// serveNews holds a WebSocket for as long as a page is open. Polling would not do, since browsers stop the timers of a
// hidden page, nor would a long request, which takes one of the six connections that all the pages share.
func (d *Desk) serveNews(w http.ResponseWriter, r *http.Request) {
	websocket.Server{Handshake: checkOrigin, Handler: d.sendNews}.ServeHTTP(hijackable{w}, r)
}

func checkOrigin(_ *websocket.Config, r *http.Request) error {
	if origin, err := url.Parse(r.Header.Get("Origin")); err != nil || origin.Host != r.Host {
		return errors.New("the page is of another origin")
	}
	return nil
}

func (d *Desk) sendNews(page *websocket.Conn) {
	d.audience.expect(closingTime) // the browser has started
	closed := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, page) // a page says nothing, and any error means that it is gone
		close(closed)
	}()
	for {
		s := d.scene()
		latest := news{Scene: s.Number}
		var again <-chan time.Time
		if s.meter != nil {
			latest.Progress, again = new(s.meter.read()), time.After(newsInterval)
		}
		if websocket.JSON.Send(page, latest) != nil {
			return
		}
		select {
		case <-closed:
			return
		case <-s.over:
		case <-again:
		}
	}
}

// hijackable gives the library the connection, which it does not look for behind a wrapped ResponseWriter.
type hijackable struct{ http.ResponseWriter }

func (h hijackable) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return http.NewResponseController(h.ResponseWriter).Hijack()
}

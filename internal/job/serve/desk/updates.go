package desk

import (
	"bufio"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/net/websocket"
)

// update is a message to an open page.
type update struct {
	Scene    int       `json:"scene"`
	Progress *progress `json:"progress,omitempty"`
}

// serveUpdates holds a WebSocket for as long as a page is open. Polling would not do, since browsers stop the timers of
// a hidden page. Nor would a long request, which takes one of the six connections that all the pages share.
func (d *Desk) serveUpdates(w http.ResponseWriter, r *http.Request) {
	websocket.Server{Handshake: checkOrigin, Handler: d.sendUpdates}.ServeHTTP(hijackable{w}, r)
}

// checkOrigin refuses a WebSocket from another site's page, which a browser would otherwise allow.
func checkOrigin(_ *websocket.Config, r *http.Request) error {
	if origin, err := url.Parse(r.Header.Get("Origin")); err != nil || origin.Host != r.Host {
		return errors.New("the page is of another origin")
	}
	return nil
}

// sendUpdates tells a page of each new scene, and of the progress while a disc is kept, until the page is closed.
func (d *Desk) sendUpdates(page *websocket.Conn) {
	d.activity.expect(closingTime) // the browser has started
	closed := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, page) // a page says nothing, and any error means that it is gone
		close(closed)
	}()
	for {
		s := d.scene()
		latest := update{Scene: s.Number}
		var again <-chan time.Time
		if s.meter != nil {
			latest.Progress, again = new(s.meter.read()), time.After(updateInterval)
		}
		if websocket.JSON.Send(page, latest) != nil {
			return
		}
		select {
		case <-closed:
			return
		case <-s.replaced:
		case <-again:
		}
	}
}

// hijackable lets package websocket take over the connection. That package does not unwrap a ResponseWriter itself.
type hijackable struct{ http.ResponseWriter }

func (h hijackable) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return http.NewResponseController(h.ResponseWriter).Hijack()
}

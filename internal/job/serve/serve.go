// Package serve shows a source over HTTP: a gallery, and the mount's tree as read-only WebDAV.
package serve

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/tree"
)

// The limits on clients.
const (
	maxConnections = 256
	maxHeader      = 32 << 10
	maxBody        = 2 << 20 // a selection of some 50,000 pictures
	requestTime    = 20 * time.Second
	idleTime       = 30 * time.Second
	// stallTime is how long a client may go without reading any of a response before it is disconnected.
	stallTime = 2 * time.Minute
)

// shutdownTime is how long Close waits for the responses that are under way.
const shutdownTime = 200 * time.Millisecond

// DefaultListen is the address of any free port that only this computer can reach.
const DefaultListen = "127.0.0.1:0"

// Options are the settings of a server.
type Options struct {
	// Listen is HOST:PORT, or either alone.
	Listen string
	// Hosts are further names that the server answers to, for use behind a proxy.
	Hosts   HostNames
	Gallery gallery.Options
}

// Server is a running server.
type Server struct {
	// URL is the gallery's address. It holds the secret.
	URL string
	// IsPublic means that other computers can connect.
	IsPublic bool
	http     *http.Server
	ended    chan error
}

// Start serves the gallery and the files of a tree. It returns once the server is listening.
func Start(files *tree.FS, opts Options) (*Server, error) {
	pages, err := gallery.New(files, opts.Gallery)
	if err != nil {
		return nil, err
	}
	return StartWith(files, pages, opts)
}

// StartWith is like Start, but serves pages in place of the gallery, and ignores opts.Gallery. The files must be those
// of a lazyfs.FS.
func StartWith(files fs.StatFS, pages http.Handler, opts Options) (*Server, error) {
	listen := completeAddress(opts.Listen)
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return nil, fmt.Errorf("%w; give --listen an address of this computer and a free port", err)
	}
	address, secret := *listener.Addr().(*net.TCPAddr), rand.Text()
	s := &Server{IsPublic: !address.IP.IsLoopback(), ended: make(chan error, 1)}
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	s.URL = "http://" + address.String() + "/" + secret + "/"
	listenHost, _, _ := net.SplitHostPort(listen) // net.Listen has accepted the address
	s.http = &http.Server{
		Handler: &guard{
			secret:     secret,
			listenHost: listenHost,
			proxies:    opts.Hosts,
			isPublic:   s.IsPublic,
			pages:      pages,
			dav:        &dav{files, secret},
		},
		MaxHeaderBytes: maxHeader,
		ReadTimeout:    requestTime,
		IdleTimeout:    idleTime,
		ErrorLog:       log.New(io.Discard, "", 0),
	}
	go func() { s.ended <- s.http.Serve(netutil.LimitListener(listener, maxConnections)) }()
	return s, nil
}

// completeAddress turns the value of --listen into HOST:PORT. A missing host is the loopback address, and a missing
// port is any free one. As in other programs, ":PORT" stands for all of this computer's addresses.
func completeAddress(listen string) string {
	if _, err := strconv.ParseUint(listen, 10, 16); err == nil {
		return net.JoinHostPort("127.0.0.1", listen)
	}
	if _, _, err := net.SplitHostPort(listen); err == nil {
		return listen
	}
	if listen == "" {
		return DefaultListen
	}
	return net.JoinHostPort(strings.Trim(listen, "[]"), "0")
}

// FilesURL returns the address of the WebDAV tree.
func (s *Server) FilesURL() string { return s.URL + filesFolder + "/" }

// Wait serves until the context ends.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return s.Close()
	case err := <-s.ended:
		return err
	}
}

// Close stops the server. Short responses get a moment to finish, and the rest are cut off.
func (s *Server) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownTime)
	defer cancel()
	err := s.http.Shutdown(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return s.http.Close()
	}
	return err
}

package mount

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"pcdfs/internal/job/serve"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

// davClient describes how to use a system's own WebDAV client.
type davClient struct {
	// attach and detach return the command lines that mount and unmount.
	attach func(url, point string) []string
	detach func(point string) []string
	// isAttached reports whether point still shows the server at url.
	isAttached func(url, point string) bool
	// advise says what to do, given the output of an attach that failed.
	advise func(output string) string
}

// ejectPollInterval is the time between two checks of whether the user has ejected a WebDAV mount.
const ejectPollInterval = 3 * time.Second

// macClient returns the client behind Finder's Connect to Server. The name is that of the volume.
func macClient(name string) davClient {
	return davClient{
		attach: func(url, point string) []string {
			return []string{"mount_webdav", "-S", "-o", "rdonly", "-v", name, url, point}
		},
		detach: func(point string) []string { return []string{"umount", "-f", point} },
		isAttached: func(url, _ string) bool {
			list, err := runCommand("mount")
			return err != nil || strings.Contains(list, url)
		},
		advise: func(string) string { return "the mount point must be an empty folder of yours" },
	}
}

// windowsClient returns the client of the WebClient service.
func windowsClient() davClient {
	return davClient{
		attach: func(url, point string) []string {
			return []string{"net", "use", point, strings.TrimSuffix(url, "/"), "/persistent:no"}
		},
		detach: func(point string) []string { return []string{"net", "use", point, "/delete", "/y"} },
		isAttached: func(url, point string) bool {
			list, _ := runCommand("net", "use", point) // it fails if there is none
			// Windows rewrites http://HOST/SECRET/files/ as a UNC path, in which the secret is still there.
			secret := strings.Split(url, "/")[3]
			return strings.Contains(list, secret)
		},
		advise: adviseOnWindows,
	}
}

// letterInUse matches the error numbers with which `net use` refuses a drive letter that is taken. Unlike the words of
// its message, they are the same in every language.
var letterInUse = text.Pattern(`\b(85|1202)\b`)

func adviseOnWindows(output string) string {
	if letterInUse().MatchString(output) {
		return "that drive letter is taken, so choose another"
	}
	return "Windows needs its WebClient service for this; " +
		"start it in Services, or with `net start WebClient` as an administrator"
}

// runCommand runs a command line for at most a minute, and returns its output as one line.
func runCommand(args ...string) (output string, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, args[0], args[1:]...).CombinedOutput()
	return strings.Join(strings.Fields(string(out)), " "), err
}

// davMount is a server of our own, mounted by the system's client.
type davMount struct {
	client        davClient
	server        *serve.Server
	point         string
	done, closing chan struct{}
}

// mount starts a server for the files on this computer, and has the client mount it on point.
func (c davClient) mount(files *tree.FS, source, point string) (activeMount, error) {
	server, err := serve.Start(files, serve.Options{Gallery: gallery.Options{Title: filepath.Base(source)}})
	if err != nil {
		return nil, err
	}
	output, err := runCommand(c.attach(server.FilesURL(), point)...)
	if err == nil && !c.isAttached(server.FilesURL(), point) {
		err = errors.New("the command succeeded, but the mount is not listed")
	}
	if err != nil {
		_ = server.Close()
		return nil, fmt.Errorf("cannot mount on %s: %s (%w); %s; %w", point, output, err, c.advise(output), ErrUnavailable)
	}
	m := &davMount{c, server, point, make(chan struct{}), make(chan struct{})}
	go m.watch()
	return m, nil
}

func (c davClient) unmount(point string) error {
	if output, err := runCommand(c.detach(point)...); err != nil {
		return fmt.Errorf("cannot unmount %s: %s (%w)", point, output, err)
	}
	return nil
}

// watch closes m.done when the user has ejected the mount. It has to poll, since neither client tells the server.
func (m *davMount) watch() {
	for m.client.isAttached(m.server.FilesURL(), m.point) {
		select {
		case <-m.closing:
			return
		case <-time.After(ejectPollInterval):
		}
	}
	close(m.done)
}

func (m *davMount) Done() <-chan struct{} { return m.done }

func (m *davMount) Close() error {
	close(m.closing)
	defer func() { _ = m.server.Close() }()                 // nothing uses it any more
	if !m.client.isAttached(m.server.FilesURL(), m.point) { // the mount point may be another mount's by now
		return nil
	}
	return m.client.unmount(m.point)
}

package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/serve"
	"pcdfs/internal/job/serve/desk"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/job/tray"
	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

// browse serves the gallery with its buttons for keeping discs, and starts the browser.
// If source is empty, the gallery shows the disc in any drive, or waits for one.
func (m *mountFlags) browse(ctx context.Context, source string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	settings, err := m.prepareToServe(ctx, source)
	if err != nil {
		return err
	}
	pages, err := desk.New(ctx, desk.Options{
		Source: source,
		Tray:   drives{},
		Begin: func(ctx context.Context, source string) (*tree.FS, gallery.Options, error) {
			return openForGallery(ctx, source, settings)
		},
		Keep:       keep.Options{Source: m.source.options(ctx), Writer: nameAndVersion()},
		ShowFolder: func(folder string) { showOnDesktop(folder, "file manager") },
	})
	if err != nil {
		return err
	}
	server, err := serve.StartWith(pages, pages, serve.Options{})
	if err != nil {
		cancel() // Run then closes the disc and returns at once
		return errors.Join(err, pages.Run())
	}
	say("%s", server.URL)
	showOnDesktop(server.URL, "browser")
	warn("the pictures are at that address for as long as this runs; press Ctrl-C to stop")
	return errors.Join(pages.Run(), server.Close())
}

// drives gives the gallery this computer's CD drives.
type drives struct{}

func (drives) Find(ctx context.Context) (string, bool) { return tray.Find(ctx) }
func (drives) IsDrive(source string) bool              { return tray.IsDrive(source) }
func (drives) Eject(source string) error               { return tray.Eject(source) }
func (drives) Next(ctx context.Context, previous string) (string, error) {
	return tray.Next(ctx, previous)
}

// showOnDesktop asks the desktop to open a folder or an address.
// If it cannot ask, it tells the user to open it in that kind of program.
func showOnDesktop(target, kindOfProgram string) {
	cmd := exec.Command("xdg-open", target)
	switch runtime.GOOS {
	case "darwin":
		cmd = exec.Command("open", target)
	case "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", target)
	}
	if err := cmd.Start(); err != nil {
		warn(fmt.Sprintf("%s is not installed; open %s in your %s", cmd.Args[0], text.Quote(target), kindOfProgram))
		return
	}
	go func() { _ = cmd.Wait() }() // if it fails, the user still has the target that the caller printed
}

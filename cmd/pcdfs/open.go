package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/keep"
	"pcdfs/internal/job/mount"
	"pcdfs/internal/job/serve"
	"pcdfs/internal/job/serve/desk"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/job/tray"
	"pcdfs/internal/output"
	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

func openCommand() *cobra.Command {
	var m mounter
	var wantsGallery bool
	cmd := &cobra.Command{
		Use:   "open [SOURCE]",
		Short: "Show the pictures: in the file manager where there is FUSE, and otherwise in the browser",
		Long: `With FUSE, open mounts the source in ~/Photo CDs and shows it in the file manager.
Without, it serves the gallery and starts the browser. "pcdfs SOURCE" does the same.
The gallery has a button that keeps the disc. With no SOURCE, open starts the gallery
for the disc in any drive, or waits for one, and ends when its last page is closed.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) == 0:
				return m.browse(cmd.Context(), "")
			case wantsGallery:
				return m.browse(cmd.Context(), args[0])
			case mount.IsDaemon():
				return m.options(cmd.Context()).ServeDesktop(cmd.Context(), args[0])
			}
			point, isNew, err := m.options(cmd.Context()).OnDesktop(cmd.Context(), args[0])
			if errors.Is(err, mount.ErrUnavailable) {
				return m.browse(cmd.Context(), args[0])
			}
			if err != nil {
				return err
			}
			if !isNew && cmd.Flags().NFlag() > 0 {
				warn(fmt.Sprintf("it is mounted already, so the flags have no effect; run `pcdfs unmount %s` first",
					text.Quote(point)))
			}
			say("%s", point)
			show(m.picturesIn(point), "file manager")
			return nil
		},
	}
	acceptSeveral(cmd, &m.source)
	m.addFlags(cmd)
	cmd.Flags().BoolVar(&wantsGallery, "gallery", false, "start the gallery, even where there is FUSE")
	return cmd
}

// browse serves the gallery with its buttons for keeping discs, and starts the browser. The source may be empty.
func (m *mounter) browse(ctx context.Context, source string) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	settings, err := m.prepare(ctx, source)
	if err != nil {
		return err
	}
	pages, err := desk.New(ctx, desk.Options{
		Source: source,
		Tray:   drives{},
		Begin: func(ctx context.Context, source string) (*tree.FS, gallery.Options, error) {
			return begin(ctx, source, settings)
		},
		Keep:       keep.Options{Source: m.source.options(ctx), Writer: "pcdfs " + currentVersion()},
		ShowFolder: func(folder string) { show(folder, "file manager") },
	})
	if err != nil {
		return err
	}
	server, err := serve.StartWith(pages, pages, serve.Options{})
	if err != nil {
		end() // so that Run only closes the disc
		return errors.Join(err, pages.Run())
	}
	say("%s", server.URL)
	show(server.URL, "browser")
	warn("the pictures are at that address for as long as this runs; press Ctrl-C to stop")
	return errors.Join(pages.Run(), server.Close())
}

// drives is the computer's own.
type drives struct{}

func (drives) Find(ctx context.Context) (string, bool) { return tray.Find(ctx) }
func (drives) IsDrive(source string) bool              { return tray.IsDrive(source) }
func (drives) Eject(source string) error               { return tray.Eject(source) }
func (drives) Next(ctx context.Context, previous string) (string, error) {
	return tray.Next(ctx, previous)
}

// picturesIn returns the folder of a mount that is best to look at.
func (m *mounter) picturesIn(point string) string {
	for _, encoding := range append([]string{"srgb"}, m.encodings...) {
		if _, err := os.Stat(filepath.Join(point, encoding)); err == nil {
			return filepath.Join(point, encoding, output.Best.String())
		}
	}
	return point
}

// show hands a folder or an address to the desktop.
func show(target, program string) {
	cmd := exec.Command("xdg-open", target)
	switch runtime.GOOS {
	case "darwin":
		cmd = exec.Command("open", target)
	case "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", target)
	}
	if err := cmd.Start(); err != nil {
		warn(fmt.Sprintf("%s is not installed; open %s in your %s", cmd.Args[0], text.Quote(target), program))
		return
	}
	go func() { _ = cmd.Wait() }() // the address has been printed, should it fail
}

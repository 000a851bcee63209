package main

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/serve"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/tree"
)

func serveCommand() *cobra.Command {
	var m mounter
	var opts serve.Options
	cmd := &cobra.Command{
		Use:   "serve SOURCE",
		Short: "Serve a gallery for the browser, and the mount's files as WebDAV",
		Long: `Serve prints an address. A browser shows the gallery there, and files/ below it
is the mount's tree for Explorer, Finder and rclone. The address holds a secret:
whoever has it can see the pictures.`,
		Example: "  pcdfs serve disc.zip\n  pcdfs serve /srv/discs --listen 192.168.1.5:8080",
		Args:    operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			return m.serve(cmd.Context(), args[0], opts, func(s *serve.Server) {
				warn("the files are at " + s.FilesURL() + "; press Ctrl-C to stop")
			})
		},
	}
	m.addFlags(cmd)
	for _, name := range []string{"allow-other", "noexec", "uid", "gid"} { // taken, so that a mount's flags can be reused
		cmd.Flags().Lookup(name).Hidden = true
	}
	cmd.Flags().StringVar(&opts.Listen, "listen", serve.DefaultListen, "the `ADDRESS` to listen on, as HOST:PORT")
	cmd.Flags().Var(&opts.Hosts, "host", "also answer to this `NAME`, behind a proxy; may be repeated")
	return cmd
}

// openingPatience is how long a source may take to open before the gallery starts without it, and shows the progress.
const openingPatience = 400 * time.Millisecond

// serve prints the address, calls ready, and serves until the context ends.
func (m *mounter) serve(ctx context.Context, source string, opts serve.Options, ready func(*serve.Server)) (err error) {
	settings := m.options(ctx)
	settings.Tree.HasGallery, settings.Tree.IsWebDAV = true, true
	tree.TuneRuntime(ctx, settings.Tree.CacheSize)
	if settings.Tree.Log, _, err = settings.OpenLog(source); err != nil {
		return err
	}
	files, err := tree.Begin(source, settings.Tree)
	if err != nil {
		return err
	}
	defer files.Close()
	opened := make(chan error, 1)
	go func() { opened <- files.Wait(ctx) }()
	select {
	case err := <-opened:
		if err != nil {
			return err
		}
		opened = nil
	case <-time.After(openingPatience):
	}
	opts.Gallery.Title, opts.Gallery.Views = titleOf(source), m.views
	opts.Gallery.Warm = true
	server, err := serve.Start(files, opts)
	if err != nil {
		return err
	}
	say("%s", server.URL)
	if server.IsPublic {
		warn("warning: other computers can connect, and nothing is encrypted; " +
			"whoever learns the address can see the pictures")
	}
	ready(server)
	if opened != nil {
		if err := <-opened; err != nil && ctx.Err() == nil {
			return errors.Join(err, server.Close())
		}
	}
	return server.Wait(ctx)
}

// titleOf names a source for people.
func titleOf(source string) string {
	absolute, _ := filepath.Abs(source) // only a label
	isDrive := absolute == filepath.Dir(absolute) || strings.HasPrefix(absolute, "/dev/")
	if isDrive {
		return "Photo CD"
	}
	return filepath.Base(absolute)
}

// browse serves the gallery, with a button that ends it, and starts the browser.
func (m *mounter) browse(ctx context.Context, source string) error {
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	return m.serve(ctx, source, serve.Options{Gallery: gallery.Options{Quit: quit}}, func(s *serve.Server) {
		show(s.URL, "browser")
		warn("the pictures are at that address for as long as this runs; press Ctrl-C to stop")
	})
}

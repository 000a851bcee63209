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
			return m.serve(cmd.Context(), args[0], opts)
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

// prepare suits the program to serving, and returns the settings of its trees. The label is for the log.
func (m *mounter) prepare(ctx context.Context, label string) (_ tree.Options, err error) {
	settings := m.options(ctx)
	settings.Tree.HasGallery, settings.Tree.IsWebDAV = true, true
	tree.TuneRuntime(ctx, settings.Tree.CacheSize)
	settings.Tree.Log, _, err = settings.OpenLog(label)
	return settings.Tree, err
}

// begin returns once the source is open, or has proved slow to open.
func begin(ctx context.Context, source string, settings tree.Options) (*tree.FS, gallery.Options, error) {
	settings.Context = ctx
	files, err := tree.Begin(source, settings)
	if err != nil {
		return nil, gallery.Options{}, err
	}
	patience, cancel := context.WithTimeout(context.Background(), openingPatience)
	defer cancel()
	if err := files.Wait(patience); err != nil && patience.Err() == nil {
		return nil, gallery.Options{}, errors.Join(err, files.Close())
	}
	return files, gallery.Options{Title: titleOf(source), Views: settings.Views, Warm: true}, nil
}

// serve prints the address, and serves until the context ends.
func (m *mounter) serve(ctx context.Context, source string, opts serve.Options) error {
	settings, err := m.prepare(ctx, source)
	if err != nil {
		return err
	}
	var files *tree.FS
	if files, opts.Gallery, err = begin(ctx, source, settings); err != nil {
		return err
	}
	defer files.Close()
	server, err := serve.Start(files, opts)
	if err != nil {
		return err
	}
	say("%s", server.URL)
	if server.IsPublic {
		warn("warning: other computers can connect, and nothing is encrypted; " +
			"whoever learns the address can see the pictures")
	}
	warn("the files are at " + server.FilesURL() + "; press Ctrl-C to stop")
	if err := files.Wait(ctx); err != nil && ctx.Err() == nil {
		return errors.Join(err, server.Close())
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

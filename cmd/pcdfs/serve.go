package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/serve"
	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/tree"
)

func serveCommand() *cobra.Command {
	var m mountFlags
	var opts serve.Options
	cmd := &cobra.Command{
		Use:   "serve SOURCE",
		Short: "Serve the pictures to browsers as a gallery, and to file managers by WebDAV",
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
	// These mean nothing to a server. They are accepted, so that the flags of a mount can be reused as they are.
	for _, name := range []string{"allow-other", "noexec", "uid", "gid"} {
		cmd.Flags().Lookup(name).Hidden = true
	}
	cmd.Flags().StringVar(&opts.Listen, "listen", serve.DefaultListen, "the `ADDRESS` to listen on, as HOST:PORT")
	cmd.Flags().Var(&opts.Hosts, "host", "also answer to this `NAME`, behind a proxy; may be repeated")
	return cmd
}

// openingPatience is how long a source may take to open before the gallery starts without it, and shows the progress.
const openingPatience = 400 * time.Millisecond

// prepareToServe sets the process's memory limit and opens the log, in which lines will name the source.
// It returns the options for the trees that will be served.
func (m *mountFlags) prepareToServe(ctx context.Context, source string) (_ tree.Options, err error) {
	settings := m.options(ctx)
	settings.Tree.HasGallery, settings.Tree.IsWebDAV = true, true
	tree.TuneRuntime(ctx, settings.Tree.CacheSize)
	settings.Tree.Log, _, err = settings.OpenLog(source)
	return settings.Tree, err
}

// openForGallery starts to open a source, and waits for that for up to openingPatience. So most mistakes give an
// error here, and a slow drive does not keep the browser waiting.
func openForGallery(ctx context.Context, source string, settings tree.Options) (*tree.FS, gallery.Options, error) {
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
func (m *mountFlags) serve(ctx context.Context, source string, opts serve.Options) error {
	settings, err := m.prepareToServe(ctx, source)
	if err != nil {
		return err
	}
	var files *tree.FS
	if files, opts.Gallery, err = openForGallery(ctx, source, settings); err != nil {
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
	absolute, _ := filepath.Abs(source)          // if this fails, the title is only less precise
	isRoot := absolute == filepath.Dir(absolute) // such as D:\
	if file, err := os.Stat(source); isRoot || err == nil && file.Mode()&os.ModeDevice != 0 {
		return "Photo CD"
	}
	return filepath.Base(absolute)
}

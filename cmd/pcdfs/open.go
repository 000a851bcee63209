package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/mount"
	"pcdfs/internal/output"
	"pcdfs/internal/text"
)

func openCommand() *cobra.Command {
	var m mountFlags
	var wantsGallery bool
	cmd := &cobra.Command{
		Use:   "open [SOURCE]",
		Short: "Show the pictures in the file manager or the browser",
		Long: `Where there is FUSE, open mounts the source in ~/Photo CDs and shows it in the file
manager, until you run "pcdfs unmount". Elsewhere it shows a gallery in the browser,
with a button that keeps the disc. "pcdfs SOURCE" does the same.

With no SOURCE, open starts the gallery for the disc in any drive, or waits for one,
and ends when its last page is closed.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) == 0:
				return m.browse(cmd.Context(), "")
			case wantsGallery:
				return m.browse(cmd.Context(), args[0])
			case mount.IsDaemon(): // showInFileManager started this process
				return m.options(cmd.Context()).ServeDesktop(cmd.Context(), args[0])
			}
			return m.showInFileManager(cmd, args[0])
		},
	}
	acceptSeveral(cmd, &m.source)
	m.addFlags(cmd)
	cmd.Flags().BoolVar(&wantsGallery, "gallery", false, "start the gallery, even where there is FUSE")
	return cmd
}

// showInFileManager mounts the source in the background, unless it is mounted already, and shows its pictures.
// Where nothing can be mounted, it starts the gallery instead.
func (m *mountFlags) showInFileManager(cmd *cobra.Command, source string) error {
	point, isNew, err := m.options(cmd.Context()).OnDesktop(cmd.Context(), source)
	if errors.Is(err, mount.ErrUnavailable) {
		return m.browse(cmd.Context(), source)
	}
	if err != nil {
		return err
	}
	if !isNew && cmd.Flags().NFlag() > 0 {
		warn(fmt.Sprintf("%s is mounted already, so the flags have no effect; run `pcdfs unmount %s` first",
			source, text.Quote(point)))
	}
	say("%s", point)
	showOnDesktop(m.picturesIn(point), "file manager")
	return nil
}

// picturesIn returns the folder of a mount that is best to look at: srgb/best, or that of the first encoding.
func (m *mountFlags) picturesIn(point string) string {
	for _, encoding := range append([]string{"srgb"}, m.encodings...) {
		if _, err := os.Stat(filepath.Join(point, encoding)); err == nil {
			return filepath.Join(point, encoding, output.Best.String())
		}
	}
	return point
}

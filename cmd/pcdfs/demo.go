package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/mount"
	"pcdfs/internal/synth"
)

func demoCommand() *cobra.Command {
	var m mountFlags
	cmd := &cobra.Command{
		Use:   "demo [MOUNTPOINT]",
		Short: "Try pcdfs on a small generated disc",
		Long: `Demo makes a disc of three pictures and shows it until you press Ctrl-C. Where there
is FUSE it mounts the disc, by default in a temporary folder. Elsewhere it starts the
browser.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, err := os.MkdirTemp("", "pcdfs-demo-")
			if err != nil {
				return err
			}
			image, point := filepath.Join(dir, "demo.iso"), filepath.Join(dir, "mount")
			defer func() { // not RemoveAll, which would descend into a mount that is still there
				for _, name := range []string{image, filepath.Join(dir, "mount"), dir} {
					_ = os.Remove(name)
				}
			}()
			if len(args) > 0 {
				point = args[0]
			}
			if err := os.WriteFile(image, synth.ISO(synth.Demo()), 0o644); err != nil {
				return err
			}
			if mount.MayHaveFUSE() {
				if err := m.mountDemo(cmd.Context(), image, point); !errors.Is(err, mount.ErrUnavailable) {
					return err
				}
			}
			return m.browse(cmd.Context(), image)
		},
	}
	m.addFlags(cmd)
	return cmd
}

// mountDemo mounts the image on point, which it creates if need be, and serves it until the context ends.
func (m *mountFlags) mountDemo(ctx context.Context, image, point string) error {
	if _, err := os.Lstat(point); os.IsNotExist(err) {
		if err := os.MkdirAll(point, 0o777); err != nil {
			return err
		}
	}
	return m.options(ctx).Serve(ctx, image, point, func(*log.Logger) {
		fmt.Fprintf(stdout, "A disc of three pictures is mounted on %s\n\n", point)
		printTable([][]string{
			{"  to look at", filepath.Join(point, "srgb", "best")},
			{"  to edit, in 16 bits", filepath.Join(point, "rimm", "best")},
			{"  the rest is explained in", filepath.Join(point, "README.txt")},
			{"  to try other commands on", image},
		})
		fmt.Fprintln(stdout, "\nPress Ctrl-C to unmount.")
	})
}

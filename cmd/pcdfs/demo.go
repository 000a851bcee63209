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
	var m mounter
	cmd := &cobra.Command{
		Use:   "demo [MOUNTPOINT]",
		Short: "Show a small generated disc: mounted where there is FUSE, and otherwise in the browser",
		Args:  operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, err := os.MkdirTemp("", "pcdfs-demo-")
			if err != nil {
				return err
			}
			image, point := filepath.Join(dir, "demo.iso"), filepath.Join(dir, "mount")
			defer func() { // one by one, so as never to descend into a mount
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

func (m *mounter) mountDemo(ctx context.Context, image, point string) error {
	if _, err := os.Lstat(point); os.IsNotExist(err) {
		if err := os.MkdirAll(point, 0o777); err != nil {
			return err
		}
	}
	return m.options(ctx).Serve(ctx, image, point, func(*log.Logger) {
		fmt.Fprintf(stdout, "A disc of three pictures is mounted on %s\n\n", point)
		printTable([][]string{
			{"  to look at", filepath.Join(point, "srgb", "best")},
			{"  the masters", filepath.Join(point, "rimm", "best")},
			{"  the rest is explained in", filepath.Join(point, "README.txt")},
			{"  to try other commands on", image},
		})
		fmt.Fprintln(stdout, "\nPress Ctrl-C to unmount.")
	})
}

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/mount"
	"pcdfs/internal/output"
	"pcdfs/internal/text"
)

func openCommand() *cobra.Command {
	var m mounter
	cmd := &cobra.Command{
		Use:   "open SOURCE",
		Short: "Show the pictures: in the file manager where there is FUSE, and otherwise in the browser",
		Long: `With FUSE, open mounts the source in ~/Photo CDs and shows it in the file manager.
Without, it serves the gallery and starts the browser. "pcdfs SOURCE" does the same.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			if mount.IsDaemon() {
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
	m.addFlags(cmd)
	return cmd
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

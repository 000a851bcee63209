//go:build !linux && !darwin

package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func mountCommands() []*cobra.Command {
	return []*cobra.Command{{
		Use: "mount", Aliases: []string{"unmount", "demo", "open"}, Hidden: true, DisableFlagParsing: true,
		RunE: func(*cobra.Command, []string) error {
			return errors.New("this system cannot mount; `pcdfs export SOURCE DEST` writes the same files")
		},
	}}
}

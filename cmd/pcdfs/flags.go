package main

import (
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/output"
)

// folderFlags choose the folders of pictures. A mount and an export share them.
type folderFlags struct {
	source           sourceFlags
	encodings, views []string
	salvage          bool
}

func (f *folderFlags) addFlags(cmd *cobra.Command, defaultEncodings ...string) {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.encodings, "encodings", defaultEncodings,
		wrap("a `LIST` of the folders of pictures to make, from "+strings.Join(output.Names(), ", ")+
			"; hdr cannot be mounted"))
	flags.StringArrayVar(&f.views, "view", nil,
		wrap("add a folder of adjusted pictures, as `NAME=ENCODING,OPTIONS`; may be repeated. The options are "+
			output.ViewOptions))
	flags.BoolVar(&f.salvage, "salvage", false, "put what is left of damaged and lost pictures in salvaged/")
	f.source.addFlags(cmd)
	completeWith(cmd, "encodings", output.Names()...)
}

// wrap breaks the long description of a flag into lines.
func wrap(description string) string {
	const width = 64
	var lines []string
	for _, word := range strings.Fields(description) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}

// completeWith has shells offer the choices as values of a flag.
func completeWith(cmd *cobra.Command, flag string, choices ...string) {
	complete := cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc(flag, complete) // fails only if there is no such flag
}

// parseResolution reads the name of a resolution, or "best", in any letter case.
func parseResolution(name string) (output.Size, error) {
	size, err := output.ParseSize(strings.ToLower(strings.TrimSpace(name)))
	if err != nil {
		return 0, usageError{err}
	}
	return size, nil
}

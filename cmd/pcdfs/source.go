package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// checkOutput returns a usage error if out is one of the inputs, or lies inside one. An empty out is allowed.
func checkOutput(out string, inputs ...string) error {
	for _, input := range inputs {
		if out != "" && host.Within(out, input) {
			return usagef("%s would be written over or into %s, which is only read; choose another place", out, input)
		}
	}
	return nil
}

// sourceFlags are the flags of every command that lists a source's pictures.
type sourceFlags struct{ volume.Options }

func (f *sourceFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.LongNames, "long-names", false, "use the long (Joliet) file names that home-made discs have")
}

func (f *sourceFlags) options(ctx context.Context) volume.Options {
	opts := f.Options
	opts.Context, opts.Unpacking = ctx, new(unpackingProgress).show
	return opts
}

// withContents opens a source and all the discs in it, calls use with what they hold, and closes them.
func (f *sourceFlags) withContents(ctx context.Context, path string, use func(*catalog.Contents) error) error {
	source, err := catalog.Open(path, catalog.Options{Options: f.options(ctx)})
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	defer source.Close()
	all := source.Catalog().Flatten()
	if ctx.Err() != nil { // discs that were not opened because of this must not be reported as unreadable
		return ctx.Err()
	}
	return use(all)
}

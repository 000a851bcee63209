package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// checkOutput refuses to write over, or into, what is being read.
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

func (f *sourceFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.LongNames, "long-names", false, "use a disc's Joliet names, which home-made backups have")
}

func (f *sourceFlags) options(ctx context.Context) volume.Options {
	opts := f.Options
	opts.Context, opts.Unpacking = ctx, new(unpacking).show
	return opts
}

// with opens a source and all its discs for the length of use.
func (f *sourceFlags) with(ctx context.Context, path string, use func(*catalog.Contents) error) error {
	source, err := catalog.Open(path, catalog.Options{Options: f.options(ctx)})
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	defer source.Close()
	all := source.Catalog().Flatten()
	if ctx.Err() != nil { // the discs that it cut off are no problems of the source's
		return ctx.Err()
	}
	return use(all)
}

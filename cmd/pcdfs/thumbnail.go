package main

import (
	"github.com/spf13/cobra"

	"pcdfs/internal/job/thumbnail"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
)

func thumbnailCommand() *cobra.Command {
	var size int
	cmd := &cobra.Command{
		Use:   "thumbnail PICTURE OUT.png",
		Short: "Write a small preview of a picture",
		Long: `Thumbnail writes a PNG of a .pcd file, or of a disc's first picture. File managers
run it to show previews.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			if size < 1 {
				return usagef("--size must be at least 1")
			}
			if err := checkOutput(args[1], args[0]); err != nil {
				return err
			}
			return new(sourceFlags).withContents(cmd.Context(), args[0], func(all *catalog.Contents) error {
				img, err := thumbnail.Of(all.Pictures[0], size) // a source without pictures does not open
				if err != nil {
					return err
				}
				return imagefile.SavePNG(args[1], img)
			})
		},
	}
	cmd.Flags().IntVarP(&size, "size", "s", 256, "the longer side, in pixels")
	return cmd
}

package fs_test

import (
	"fmt"
	iofs "io/fs"
	"log"
	"os"
	"path/filepath"

	"pcdfs/decode"
	"pcdfs/fs"
	"pcdfs/internal/synth"
)

// sampleDisc stands in for the path of your own disc image, folder or drive.
func sampleDisc() (path string, remove func()) {
	dir, err := os.MkdirTemp("", "pcdfs-example-")
	if err != nil {
		log.Fatal(err)
	}
	path = filepath.Join(dir, "disc.iso")
	picture := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	if err := os.WriteFile(path, synth.ISO(synth.Files{"PHOTO_CD/IMAGES/IMG0001.PCD": picture}), 0o644); err != nil {
		log.Fatal(err)
	}
	return path, func() { _ = os.RemoveAll(dir) }
}

func Example() {
	disc, remove := sampleDisc()
	defer remove()
	tree, err := fs.Open(disc, fs.Options{Encodings: []string{"srgb"}, Views: []string{"darker=srgb,exposure=-1"}})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer tree.Close()

	names, _ := iofs.Glob(tree, "*/best/*.png")
	for _, name := range names {
		data, err := iofs.ReadFile(tree, name) // the picture is decoded here
		fmt.Printf("%s %s %v\n", name, data[1:4], err)
	}
	// Output:
	// darker/best/IMG0001.png PNG <nil>
	// srgb/best/IMG0001.png PNG <nil>
}

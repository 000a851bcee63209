package export

import (
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
)

func TestASlowSourceIsReadInOnePass(t *testing.T) {
	folders, err := output.Folders([]string{"jpeg"}, nil)
	testenv.Check(t, err)
	opts := Options{Folders: folders, Sizes: []output.Size{output.Best}, Quality: output.DefaultQuality}
	disctest.EachPass(t, func(t *testing.T, pass *disctest.Pass) {
		dest := t.TempDir()
		for range 2 { // the second has nothing to write, and makes sure that it is the same disc
			source, err := catalog.Open(pass.Source, catalog.Options{Options: pass.Options})
			testenv.Check(t, err)
			pass.Begin()
			_, err = Run(
				t.Context(),
				source.Catalog().Flatten(),
				dest,
				opts,
				func(int) func(string) { return func(string) {} },
			)
			testenv.Check(t, err)
			pass.Require(t, 6)
			testenv.Check(t, source.Close())
		}
	})
}

//go:build system

package export

import (
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
)

func TestASlowSourceIsReadInOnePass(t *testing.T) {
	t.Parallel()
	opts, err := parseFlags("--encodings jpeg --resolutions base16")
	testenv.Check(t, err)
	disctest.EachPass(t, func(t *testing.T, pass *disctest.Pass) {
		dest := t.TempDir()
		for range 2 { // the second has nothing to write, and makes sure that it is the same disc
			source, err := catalog.Open(pass.Source, catalog.Options{Options: pass.Options})
			testenv.Check(t, err)
			pass.Begin()
			_, err = Run(t.Context(), source.Catalog().Flatten(), dest, opts, noProgress)
			testenv.Check(t, err)
			// On a busy machine the workers may ask out of order, but no file may be read in pieces between others.
			pass.Require(t, disctest.PassPictures+1)
			testenv.Check(t, source.Close())
		}
	})
}

package verify

import (
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
)

func TestASlowSourceIsReadInOnePass(t *testing.T) {
	disctest.EachPass(t, func(t *testing.T, pass *disctest.Pass) {
		source, err := catalog.Open(pass.Source, catalog.Options{Options: pass.Options})
		testenv.Check(t, err)
		defer source.Close()
		pass.Begin()
		_, err = Source(t.Context(), source.Catalog().Flatten(), func(string) {})
		testenv.Check(t, err)
		pass.Require(t, 2)
	})
}

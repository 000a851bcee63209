package catalog

import (
	"os"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

func TestADiscThatWasClosedOpensAgainUnlessItChanged(t *testing.T) {
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a/" + synth.ImagePath(1): pac, "b/" + synth.ImagePath(1): pac})
	source, err := Open(dir, Options{Memory: 1})
	testenv.Check(t, err)
	defer source.Close()
	a, b := source.Catalog().Names[0].Value.Disc, source.Catalog().Names[1].Value.Disc
	for _, d := range []*Disc{a, b, a, b} {
		c, err := d.Open()
		testenv.Check(t, err)
		if len(c.Names) != 1 || (a.catalog == nil) == (b.catalog == nil) {
			t.Fatalf("%d pictures; exactly one disc should be open", len(c.Names))
		}
	}
	if !a.mayHave(decode.Base) || a.mayHave(decode.Base4x) || a.catalog != nil {
		t.Error("a closed disc should know its resolutions without being opened")
	}
	testenv.Check(t, os.Truncate(dir+"/a/"+synth.ImagePath(1), 5000))
	if _, err := a.Open(); fault.CauseOf(err) != fault.SourceChanged {
		t.Errorf("the changed disc gave %v", err)
	}
}

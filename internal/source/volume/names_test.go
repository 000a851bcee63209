package volume

import "testing"

func TestFoldIgnoresCaseAndHowAccentsAreStored(t *testing.T) {
	if composed, decomposed := Fold("Caf\u00e9"), Fold("CAFe\u0301"); composed != decomposed {
		t.Errorf("%q and %q differ", composed, decomposed)
	}
}

func TestCouldHoldPictures(t *testing.T) {
	for name, want := range map[string]bool{
		"a.pcd": true, "A.PCD;1": true, "no extension": true, "d.iso": true, "photo_cd/a.txt": true,
		"a.txt": false, "WIN/SETUP.EXE": false,
	} {
		if CouldHoldPictures(name) != want {
			t.Errorf("CouldHoldPictures(%q) is not %v", name, want)
		}
	}
}

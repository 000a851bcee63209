package volume

import "testing"

func TestIsLitter(t *testing.T) {
	for name, want := range map[string]bool{
		".DS_Store":                          true,
		"srgb/best/._IMG0001.png":            true,
		"srgb/@eaDir/IMG0001.png/SYNO_S.jpg": true,
		"$Recycle.Bin/S-1-5-21/$R0AB1CD.pcd": true,
		"srgb/best/IMG0001.png.xmp":          false,
		"my desktop.ini notes/IMG0001.PCD":   false,
		"Recycled paper, 1994/IMG0001.PCD":   false,
		"a._b/PHOTO_CD/IMAGES/IMG0001.PCD":   false,
	} {
		if IsLitter(name) != want {
			t.Errorf("IsLitter(%q) is not %v", name, want)
		}
	}
}

func TestABinIsNoShadowSoItsPicturesAreRead(t *testing.T) {
	for name, want := range map[string]bool{
		"._a.pcd":                         true,
		"__MACOSX/a.pcd":                  true,
		"$RECYCLE.BIN/S-1-5/$I0AB1CD.pcd": true,
		"$RECYCLE.BIN/S-1-5/$R0AB1CD.pcd": false,
		".Trash-1000/files/a.pcd":         false,
		"lost+found/#12":                  false,
	} {
		if IsShadow(name) != want {
			t.Errorf("IsShadow(%q) is not %v", name, want)
		}
	}
}

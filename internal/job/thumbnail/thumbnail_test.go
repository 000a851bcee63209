package thumbnail

import (
	"image"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
)

func TestAThumbnailIsUprightAndNeverEnlarged(t *testing.T) {
	pac := synth.Spec{Scene: synth.Lighthouse, Highest: decode.Base, Rotation: 3}.Encode().Pac
	source, err := catalog.Open(testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": pac}), catalog.Options{})
	testenv.Check(t, err)
	defer source.Close()
	for size, want := range map[int]image.Point{1: {1, 1}, 300: {200, 300}, 5000: {512, 768}} {
		img, err := Of(source.Catalog().Flatten().Pictures[0], size)
		testenv.Check(t, err)
		if red, _, blue, _ := img.At(0, 0).RGBA(); img.Bounds().Max != want || blue <= red {
			t.Errorf("size %d gives %v, or no sky at the top", size, img.Bounds())
		}
	}
}

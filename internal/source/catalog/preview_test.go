package catalog

import (
	"bytes"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

var previewedDisc = synth.Files{
	overviewPath: synth.Overview(pac, otherPac), synth.ImagePath(1): claims16Base, synth.ImagePath(2): otherPac,
}

// previewOf returns the preview that opening a source gives, or nil.
func previewOf(t *testing.T, files synth.Files, source string) (preview *Preview) {
	openIn(t, files, source, Options{Previewed: func(p *Preview) { preview = p }})
	return preview
}

func TestThereIsNoPreviewThatCouldShowTheWrongPictures(t *testing.T) {
	overview := previewedDisc[overviewPath]
	for name, c := range map[string]struct {
		files  synth.Files
		source string
	}{
		"no overview":         {synth.Files{synth.ImagePath(1): pac}, "."},
		"a damaged overview":  {synth.Files{overviewPath: withBlankStart(overview, 9), "a.pcd": pac}, "."},
		"a picture more":      {merged(previewedDisc, synth.Files{synth.ImagePath(3): pac}), "."},
		"other numbers":       {synth.Files{overviewPath: overview, synth.ImagePath(1): pac, synth.ImagePath(3): pac}, "."},
		"a part of that disc": {previewedDisc, "PHOTO_CD/IMAGES"},
	} {
		t.Run(name, func(t *testing.T) {
			if preview := previewOf(t, c.files, c.source); preview != nil {
				t.Errorf("it shows %v", namesOf(preview.Thumbnails))
			}
		})
	}
}

func TestAPreviewGivesThumbnailsAndThenWholePictures(t *testing.T) {
	preview := previewOf(t, merged(previewedDisc, firstExtension), ".")
	checkList(t, "thumbnails", namesOf(preview.Thumbnails), list{"IMG0001", "IMG0002"})
	for i, wantBest := range []decode.Resolution{decode.Base64x, decode.Base} {
		thumbnail := preview.Thumbnails[i]
		p, err := preview.Picture(t.Context(), thumbnail.Name)
		testenv.Check(t, err)
		again, _ := preview.Picture(t.Context(), thumbnail.Name)
		if p.Name != thumbnail.Name || p.Best != wantBest || again != p {
			t.Errorf("got %s with %v, and another picture the second time: %v", p.Name, p.Best, again != p)
		}
		if !bytes.Equal(thumbnail.Decode(decode.Base16, nil).Image.Pix, p.Decode(decode.Base16, nil).Image.Pix) {
			t.Errorf("the thumbnail of %s is another picture's", p.Name)
		}
	}
	if p, err := preview.Picture(t.Context(), "IMG0003"); p != nil || err != nil {
		t.Errorf("a name that the disc does not have gives %v, %v", p, err)
	}
}

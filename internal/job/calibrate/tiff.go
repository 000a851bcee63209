package calibrate

import (
	"bytes"
	"fmt"
	"image"
	"math"

	"pcdfs/internal/colorimetry/cie"
	"pcdfs/internal/colorimetry/icc"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/output/tiff"
	"pcdfs/internal/text"
)

// rgbOf returns the red, green and blue of a TIFF, without any further channel such as infrared.
func rgbOf(file *tiff.File) (*image.RGBA64, error) {
	const rgb = 2
	if file.Photometric != rgb {
		return nil, fmt.Errorf("a TIFF that is not RGB (it has photometric interpretation %d) %w",
			file.Photometric, tiff.ErrUnsupported)
	}
	samples, err := file.Pixels()
	if err != nil {
		return nil, err
	}
	img, size := image.NewRGBA64(image.Rect(0, 0, file.Width, file.Height)), file.Bits/8
	for i := range file.Width * file.Height {
		pixel := img.Pix[8*i:][:8]
		for c := range 3 {
			sample := samples[(3*i+c)*size:][:size]
			pixel[2*c], pixel[2*c+1] = sample[size-1], sample[0]
		}
		pixel[6], pixel[7] = 0xFF, 0xFF
	}
	return img, nil
}

// holdsRIMM reports whether a TIFF is a rimm master, or a crop of one, whose values no view has changed.
func holdsRIMM(file *tiff.File) bool {
	view := viewTag().FindSubmatch(file.XMP())
	if view != nil && colourOption().Match(view[1]) {
		return false
	}
	// An editor may write the profile anew, so it is known by what it does.
	return behavesAs(file.Profile(), space.RIMM.Profile()) || behavesAs(file.Profile(), space.RIMMSceneProfile())
}

var (
	viewTag      = text.Pattern(`pcdfs:View(?:>|=["'])([^<"']*)`)
	colourOption = text.Pattern(`,(profile|matrix|exposure|temperature|tint|mono)`)
)

// behavesAs reports whether a profile gives the same colours as a known one, for a few values.
func behavesAs(profile, known []byte) bool {
	if bytes.Equal(profile, known) {
		return true
	}
	a, err := icc.Parse(profile)
	if err != nil {
		return false
	}
	b, _ := icc.Parse(known) // it is our own
	for _, probe := range []portable.Vector{
		{0.1, 0.1, 0.1}, {0.3, 0.3, 0.3}, {0.7, 0.7, 0.7}, {0.6, 0.3, 0.2}, {0.2, 0.5, 0.4},
	} {
		if off := cie.DeltaE76(a.Lab(probe), b.Lab(probe)); off > 0.2 || math.IsNaN(off) {
			return false
		}
	}
	return true
}

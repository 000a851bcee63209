package output

import (
	"bytes"
	"fmt"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output/imagefile"
)

// Recipe says how the folder's files are made, in the form of a view.
func (f *Folder) Recipe(quality int) string {
	recipe := f.name
	if f.recipe != "" {
		recipe = f.recipe
	}
	if f.isLossy {
		recipe += fmt.Sprint(",quality=", quality)
	}
	return recipe
}

// Matches reports whether data is a file of img, whichever release compressed and tagged it.
func (f *Folder) Matches(data []byte, img *decode.Image) bool {
	if f.IsRaw() {
		return bytes.Equal(data, img.Pix)
	}
	r := f.bareRaster(img.Rotation, img.Resolution)
	r.GainMap = f.gainRows(img)
	return f.matches(data, r, f.Rows(img))
}

// MatchesAt is Matches for a JPEG that must have a certain quality.
func (f *Folder) MatchesAt(data []byte, img *decode.Image, quality int) bool {
	return (!f.isLossy || QualityOf(data) == quality) && f.Matches(data, img)
}

// QualityOf returns the quality at which pcdfs wrote a JPEG, or 0.
func QualityOf(data []byte) int { return imagefile.JPEGQuality(data) }

// MayHold reports whether a folder of pictures could have a file of that name, going by its extension.
// A folder that is not named after an encoding may be a view of any.
func MayHold(folder, name string) bool {
	return slices.ContainsFunc(encodings, func(e encoding) bool {
		return e.extension == path.Ext(name) && (e.name == folder || !slices.Contains(ReservedNames(), folder))
	})
}

// IsIntact reports whether a file of a picture can be read to its end, which is
// all that can be told without its original.
func IsIntact(name string, data []byte) bool {
	switch path.Ext(name) {
	case png.extension:
		return imagefile.ReadPNG(data) != nil
	case jpeg.extension:
		picture, gainMap := imagefile.SplitJPEGs(data)
		return imagefile.ReadJPEG(picture) != nil && (gainMap == nil || imagefile.ReadJPEG(gainMap) != nil)
	case planes.extension:
		return slices.ContainsFunc(Sizes(), func(s Size) bool { return s.Least().Bytes() == len(data) })
	}
	file, _ := imagefile.ReadTIFF(data)
	return file != nil
}

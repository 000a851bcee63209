package output

import (
	"bytes"
	"fmt"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output/imagefile"
)

// Recipe returns how the folder's files are made, written as a view: the encoding, its options, and for a JPEG the
// quality.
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

// Matches reports whether data is a file that holds img as this folder renders it. Compression and tags may be those
// of any release, and a JPEG may have any quality.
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

// QualityOf returns the quality at which pcdfs wrote a JPEG, or 0 if data is not such a file.
func QualityOf(data []byte) int { return imagefile.JPEGQuality(data) }

// MayHold reports whether a folder of pictures could have a file of that name, going by its extension.
// A folder that is not named after an encoding may be a view of any encoding.
func MayHold(folder, name string) bool {
	mayBeView := !slices.Contains(ReservedNames(), folder)
	return slices.ContainsFunc(encodings, func(e encoding) bool {
		return e.extension == path.Ext(name) && (mayBeView || e.name == folder)
	})
}

// IsIntact reports whether a picture's file, of the format that its name says, can be decoded to its end. That is all
// that can be told without its original. For raw planes only the length is checked.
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

// Package output decides which files stand for a picture, on a mount and in an export, and makes them.
//
// An encoding, such as srgb or dng, is a kind of pixel in a file format. A view is an encoding with the user's
// adjustments. Either gives a Folder. The package also has the paths of those files, their tags, and metadata/.
package output

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"pcdfs/color"
	"pcdfs/internal/output/imagefile"
)

// container is a file format. Raw planes have only an extension.
type container struct {
	extension string
	// layout gives the mounted file. It is nil if the size cannot be known before the file is written.
	layout func(imagefile.Raster) *imagefile.Layout
	// write writes the compressed file of an export.
	write writer
	// matches reports whether a file, mounted or exported, holds the given pixels.
	matches func(file []byte, r imagefile.Raster, rows imagefile.Rows) bool
	isLossy bool
}

type writer func(w io.WriterAt, r imagefile.Raster, rows imagefile.Rows, quality int) error

// lossless adapts a function that takes no quality.
func lossless(write func(io.WriterAt, imagefile.Raster, imagefile.Rows) error) writer {
	return func(w io.WriterAt, r imagefile.Raster, rows imagefile.Rows, _ int) error { return write(w, r, rows) }
}

var (
	png = container{
		extension: ".png", layout: imagefile.PNG, write: lossless(imagefile.WritePNG), matches: imagefile.MatchesPNG,
	}
	tiff = container{
		extension: ".tif", layout: imagefile.TIFF, write: lossless(imagefile.WriteTIFF), matches: imagefile.MatchesTIFF,
	}
	dng = container{
		extension: ".dng", layout: imagefile.DNG, write: lossless(imagefile.WriteDNG), matches: imagefile.MatchesDNG,
	}
	jpeg = container{
		extension: ".jpg",
		layout:    imagefile.JPEG,
		write:     imagefile.WriteJPEG,
		matches:   imagefile.MatchesJPEG,
		isLossy:   true,
	}
	hdr    = container{extension: ".jpg", write: imagefile.WriteHDR, matches: imagefile.MatchesHDR, isLossy: true}
	planes = container{extension: ".ycc"}
)

// encoding is a built-in folder: a kind of pixel in a file format.
type encoding struct {
	name   string
	pixels color.Encoding // also decides the profile
	container
	purpose string
}

// plain returns an encoding whose folder is named after its pixels.
func plain(pixels color.Encoding, c container, purpose string) encoding {
	return encoding{pixels.String(), pixels, c, purpose}
}

// encodings are the folders that pictures can have. Package space lists the kinds of pixel.
var encodings = []encoding{
	plain(color.SRGB, png, "8-bit sRGB PNG, rendered and upright: for looking"),
	plain(color.RIMM, tiff, "16-bit RIMM RGB TIFF, upright, with the highlights: the master"),
	plain(color.YCC, planes, "raw PhotoYCC planes as stored (Y, then C1 and C2 at half size): nothing lost"),
	plain(color.Video, png, "8-bit PNG in Kodak's video rendering: darker, with more highlight detail"),
	plain(color.RIMM8, tiff, "8-bit RIMM RGB TIFF"),
	{"ycctiff", color.YCC, tiff, "PhotoYCC TIFF, upright, with chroma at full size"},
	plain(color.ProPhoto, tiff, "16-bit ProPhoto RGB TIFF, rendered"),
	plain(color.ProStar, tiff, "16-bit ProStar RGB TIFF, rendered"),
	plain(color.ECI, tiff, "16-bit eciRGB v2 TIFF, rendered"),
	plain(color.Adobe, tiff, "16-bit Adobe RGB (1998) TIFF, rendered"),
	plain(color.Lab, tiff, "16-bit CIELAB TIFF, rendered"),
	{"jpeg", color.SRGB, jpeg, "sRGB JPEG: for sharing"},
	plain(color.Linear, dng, "linear DNG of the scene, with the light above white: for editing"),
	{hdrName, color.SRGB, hdr, "sRGB JPEG with a gain map: for sharing, with real highlights on an HDR screen"},
}

const hdrName = "hdr"

// ReservedNames returns the encodings whose names no view may have. Users had
// views named dng and hdr before those were encodings.
func ReservedNames() []string {
	return slices.DeleteFunc(Names(), func(name string) bool { return name == "dng" || name == hdrName })
}

func (e encoding) model() imagefile.Model {
	switch e.pixels {
	case color.YCC:
		return imagefile.PhotoYCC
	case color.Lab:
		return imagefile.CIELAB
	}
	return imagefile.RGB
}

// Names returns the names of all encodings.
func Names() []string {
	var names []string
	for _, e := range encodings {
		names = append(names, e.name)
	}
	return names
}

// DefaultQuality is that of a JPEG unless another is chosen.
const DefaultQuality = 92

// MountDefaults returns the encodings that a mount has unless others are chosen.
func MountDefaults() []string { return []string{"srgb", "rimm", "ycc"} }

// WebDAVDefaults is MountDefaults for WebDAV, whose clients fetch a whole file to show its preview.
func WebDAVDefaults() []string { return append(MountDefaults(), "jpeg") }

// find returns the encoding of a name in any letter case.
func find(name string) (encoding, error) {
	if i := slices.Index(Names(), strings.ToLower(strings.TrimSpace(name))); i >= 0 {
		return encodings[i], nil
	}
	return encoding{}, fmt.Errorf("unknown encoding %q; choose from %s", name, strings.Join(Names(), ", "))
}

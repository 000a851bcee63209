package volume

import (
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pcdfs/internal/text"
)

// TopFolder is the folder in which a Photo CD has its pictures and their index.
const TopFolder = "PHOTO_CD"

// Fold returns a name in upper case and with its accents composed, so that names which some
// file system takes for the same are equal.
func Fold(name string) string { return strings.ToUpper(norm.NFC.String(name)) }

// holderExtension matches no extension, and those of pictures, 64Base files, disc images and archives.
var holderExtension = text.Pattern(
	`^(|\.(PCD(;\d+)?|PCT|PICT|IC|ICR|ISO|CUE|BIN|IMG|CCD|TOC|MDS|MDF|NRG|CHD|DMG|ZIP|7Z|RAR|GZ|TAR))$`,
)

// CouldHoldPictures reports whether a path suggests a file with pictures in it. It is for files that cannot be read.
func CouldHoldPictures(name string) bool {
	name = Fold(name)
	return holderExtension().MatchString(path.Ext(name)) || strings.Contains(name, TopFolder)
}

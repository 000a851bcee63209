package output

import (
	"fmt"
	"path"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
)

// The names at the top of a mount or an export, other than the folders of encodings and views.
const (
	MetadataFolder = "metadata"
	OriginalFolder = "original"
	ProfilesFolder = "profiles"
	SalvagedFolder = "salvaged"
	ReadmeFile     = "README.txt"
)

// Size is a folder within an encoding's: a resolution, or Best.
type Size int

// Best stands for each picture's highest resolution.
const Best = Size(decode.Base64x + 1)

// Sizes returns all sizes, from the smallest up, and then Best.
func Sizes() (sizes []Size) {
	for size := range Best + 1 {
		sizes = append(sizes, size)
	}
	return sizes
}

// SizeNames returns the names of Sizes.
func SizeNames() (names []string) {
	for _, size := range Sizes() {
		names = append(names, size.String())
	}
	return names
}

func (s Size) String() string {
	if s == Best {
		return "best"
	}
	return decode.Resolution(s).String()
}

// ParseSize accepts what String returns.
func ParseSize(name string) (Size, error) {
	for _, size := range Sizes() {
		if size.String() == name {
			return size, nil
		}
	}
	return 0, fmt.Errorf("unknown resolution %q; choose from %s", name, strings.Join(SizeNames(), ", "))
}

// Least returns the resolution that a picture must have to appear at this size.
func (s Size) Least() decode.Resolution {
	if s == Best {
		return decode.Base16
	}
	return decode.Resolution(s)
}

// Of returns the resolution that the size means for a picture, and whether the picture has it.
func (s Size) Of(p *catalog.Picture) (res decode.Resolution, has bool) {
	if s == Best {
		return p.Best, true
	}
	return s.Least(), s.Least() <= p.Best
}

// Path returns where a picture's file is, on the mount and in an export.
func (f *Folder) Path(size Size, p *catalog.Picture) string {
	return path.Join(f.Name, size.String(), p.Name+f.extension)
}

// MetadataPath returns where a picture's description is.
func MetadataPath(p *catalog.Picture) string {
	return path.Join(MetadataFolder, p.Name+MetadataExtension)
}

// AlbumName returns a picture's name for an album, in which all files lie in one folder.
func AlbumName(name string) string { return strings.ReplaceAll(name, "/", " - ") }

// MarkedDamaged adds " (damaged)" before a name's extension, for a salvaged file that lies among whole ones.
func MarkedDamaged(name string) string {
	return strings.TrimSuffix(name, path.Ext(name)) + " (damaged)" + path.Ext(name)
}

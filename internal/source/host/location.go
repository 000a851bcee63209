package host

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/source/volume"
)

// location splits the path of a source into the folder that is opened and a path within it. A picture's 64Base files
// and rights text lie outside IMAGES, so for a source inside a disc, the disc's top folder is opened.
type location struct {
	top    string // the absolute path of the folder to open
	chosen string // the source's path from top, with slashes
	isDir  bool
	// beside is set if top is a PHOTO_CD folder that has been renamed. It names the entries of top, other than IMAGES,
	// that belong to the disc.
	beside []string
	// only is set if the user named several files or folders. It has their paths from top.
	only []string
}

func isTopFolder(name string) bool { return volume.Fold(name) == volume.TopFolder }

// locate returns the location of the file or folder at the absolute path source.
func locate(source string, info fs.FileInfo) location {
	dir, isDir := source, info.IsDir()
	if !isDir {
		dir = filepath.Dir(source)
	}
	at, parent := location{top: dir, isDir: isDir}, filepath.Dir(dir)
	inImages := volume.Fold(filepath.Base(dir)) == "IMAGES"
	switch {
	case inImages && volume.Fold(filepath.Base(parent)) == volume.TopFolder:
		at.top = filepath.Dir(parent)
	case isDir && volume.Fold(filepath.Base(dir)) == volume.TopFolder:
		at.top = parent
	case inImages:
		at.beside = discEntries(parent)
		if at.beside != nil {
			at.top = parent
		}
	}
	chosen, _ := filepath.Rel(at.top, source) // cannot fail: source is below top
	at.chosen = filepath.ToSlash(chosen)
	return at
}

// discEntries returns those names in dir that a PHOTO_CD folder has beside IMAGES.
func discEntries(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // the user did not name this folder, so it is no error if it cannot be read
	for _, e := range entries {
		if slices.Contains([]string{"IPE", "RIGHTS", "RIGHTS.USE", "INFO.PCD", "OVERVIEW.PCD"}, volume.Fold(e.Name())) {
			names = append(names, e.Name())
		}
	}
	return names
}

// open returns the volume of a source: a disc image's content, a single file, or a folder.
func (f *folder) open(at location) (*volume.Volume, error) {
	if at.only != nil {
		return f.scanEntries(".", ".", at.only, nil)
	}
	start, _, isInDisc := strings.Cut(at.chosen, "/")
	kind := volume.Folder
	if !at.isDir {
		file, image, err := f.identify(at.chosen)
		switch {
		case err != nil:
			return nil, err
		case image != nil:
			return f.openImage(file, image)
		case !isInDisc:
			v := &volume.Volume{Info: volume.Info{Container: volume.SingleFile}, Chosen: at.chosen}
			v.Add(file)
			return v, nil
		}
		kind = volume.SingleFile
	}
	v, err := f.scan(".", start, at.beside...)
	if err != nil {
		return nil, err
	}
	v.Info.Container, v.Chosen = kind, at.chosen
	if at.isDir {
		v.Tree = f.tree(at.chosen)
	}
	if at.beside != nil {
		v.Implied = start + "/"
	}
	return v, nil
}

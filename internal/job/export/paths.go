package export

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

// replacedFolder gets all that is set aside.
const replacedFolder = "replaced"

const gapListSuffix = ".bad-ranges.txt"

func originalPath(o catalog.Original) string { return path.Join(output.OriginalFolder, o.Name) }
func salvagedPath(wanted string) string      { return path.Join(output.SalvagedFolder, wanted) }
func gapListPath(wanted string) string       { return salvagedPath(wanted) + gapListSuffix }

// replacedPath returns where a file goes when it is set aside. Each run has a folder of its own,
// so that replaced/ mixes up no discs either: the first has replaced/, the second replaced/2/.
func replacedPath(generation int, name string) string {
	if generation == 1 {
		return path.Join(replacedFolder, name)
	}
	return path.Join(replacedFolder, fmt.Sprint(generation), name)
}

// isSetAside tells a file in replaced/ from one in a view of that name.
func isSetAside(name string, file *File) bool {
	return strings.HasPrefix(name, replacedFolder+"/") && file.Picture == ""
}

// role is what a file of an export is, going by its path.
type role int

const (
	noRole role = iota
	anOriginal
	aDescription // in metadata/, or a list of gaps
	aRendering
	anAudioTrack
)

// roleOf returns what a file is and which picture it would be of, going by its path alone.
func roleOf(name string) (r role, picture string) {
	if volume.IsLitter(name) {
		return noRole, ""
	}
	top, rest, _ := strings.Cut(strings.TrimPrefix(name, output.SalvagedFolder+"/"), "/")
	size, inSize, _ := strings.Cut(rest, "/")
	switch _, err := output.ParseSize(size); {
	case top == output.OriginalFolder && strings.HasSuffix(rest, gapListSuffix):
		return aDescription, catalog.NameOf(strings.TrimSuffix(rest, gapListSuffix))
	case top == output.OriginalFolder:
		return anOriginal, catalog.NameOf(rest)
	case top == audioFolder && trackName().MatchString(rest):
		return anAudioTrack, ""
	case top == output.MetadataFolder && path.Ext(rest) == output.MetadataExtension:
		return aDescription, strings.TrimSuffix(rest, output.MetadataExtension)
	case err == nil && output.MayHold(top, inSize):
		return aRendering, strings.TrimSuffix(inSize, path.Ext(inSize))
	}
	return noRole, ""
}

// ownFolders returns the folders of dir that are laid out as an export's. All others are the user's.
func ownFolders(dir fs.FS) []string {
	own := []string{output.OriginalFolder, output.MetadataFolder, output.SalvagedFolder, audioFolder}
	return append(own, foldersOfPictures(dir)...)
}

// recordedFolders returns those, and every other folder of dir in which the record has a file.
func recordedFolders(dir fs.FS, record *Record) []string {
	folders := ownFolders(dir)
	for name := range record.Files {
		if folder, _, _ := strings.Cut(name, "/"); !slices.Contains(folders, folder) {
			folders = append(folders, folder)
		}
	}
	return folders
}

// foldersOfPictures returns the folders of dir that are divided by resolution.
func foldersOfPictures(dir fs.FS) (names []string) {
	entries, _ := fs.ReadDir(dir, ".") // what cannot be listed is no export
	for _, e := range entries {
		if !e.IsDir() {
			continue
		}
		inside, _ := fs.ReadDir(dir, e.Name())
		if slices.ContainsFunc(inside, func(e fs.DirEntry) bool {
			return e.IsDir() && slices.Contains(output.SizeNames(), e.Name())
		}) {
			names = append(names, e.Name())
		}
	}
	return names
}

// builtInFolders returns the folders of plain encodings that dir has, as far as their names prove it.
func builtInFolders(dir fs.FS) ([]*output.Folder, error) {
	isAbsent := func(name string) bool {
		info, err := fs.Stat(dir, name)
		return err != nil || !info.IsDir()
	}
	return output.Folders(slices.DeleteFunc(output.ReservedNames(), isAbsent), nil)
}

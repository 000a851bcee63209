package export

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

// replacedFolder gets the files that are set aside, as an export deletes nothing that might be of value.
const replacedFolder = "replaced"

// gapListSuffix ends the name of the text that lists the gaps of a salvaged original.
const gapListSuffix = ".bad-ranges.txt"

// rawExtension is that of renderings that are bare pixels, without a header or tags.
const rawExtension = ".ycc"

func originalPath(o catalog.Original) string { return path.Join(output.OriginalFolder, o.Name) }
func salvagedPath(wanted string) string      { return path.Join(output.SalvagedFolder, wanted) }
func gapListPath(wanted string) string       { return salvagedPath(wanted) + gapListSuffix }

func isSalvaged(wanted string) bool { return strings.HasPrefix(wanted, output.SalvagedFolder+"/") }

// payloadPrefix returns what comes before the record's paths in a folder: "data/" in a bag, and otherwise nothing.
func payloadPrefix(top fs.FS) string {
	if bagit.Is(top) {
		return bagit.PayloadFolder + "/"
	}
	return ""
}

// exists reports whether a file or a folder can be found at a path.
func exists(dir fs.FS, name string) bool {
	_, err := fs.Stat(dir, name)
	return err == nil
}

// replacedPath returns where a file goes when it is set aside. Each run has a folder of its own, so
// that the files of different discs stay apart: the first has replaced/, the second replaced/2/.
func replacedPath(generation int, name string) string {
	if generation == 1 {
		return path.Join(replacedFolder, name)
	}
	return path.Join(replacedFolder, fmt.Sprint(generation), name)
}

// isSetAside reports whether a recorded file was moved to replaced/. The path is not enough, as a view
// may have that name.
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

// recordedFolders returns ownFolders, and every other entry of dir that is or holds a recorded file.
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

// builtInFolders returns the folders of dir that are named after a built-in encoding, such as srgb. A
// view cannot have such a name, so it is known how their files were made.
func builtInFolders(dir fs.FS) ([]*output.Folder, error) {
	isAbsent := func(name string) bool {
		info, err := fs.Stat(dir, name)
		return err != nil || !info.IsDir()
	}
	return output.Folders(slices.DeleteFunc(output.ReservedNames(), isAbsent), nil)
}

package catalog

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// The 64Base resolution of IMAGES/IMG0001.PCD is not in that file. It is the picture's extension:
// a few files in the folder IPE/IMG0001/64BASE.

// extensionPath matches the path of a 64Base file. Its groups are the disc's top folder and the picture's name.
var extensionPath = text.Pattern(`(?i)^(.*/|)IPE/([^/]+)/64BASE/[^/]+$`)

var errOrphanExtension = fault.New(fault.AbsentPicture,
	"the picture that this 64Base data belongs to is not beside it").
	Advise("unpack all parts of the disc into one folder, and give the picture in IMAGES the name of its folder in IPE")

var errForeignExtension = fault.New(fault.CorruptData,
	"has 64Base files but no 16Base for them to build on; they belong to another picture")

func isInIPE(key string) bool { return strings.Contains("/"+key, "/IPE/") }

func isInImages(key string) bool { return path.Base(path.Dir(key)) == "IMAGES" }

// isExtensionFile reports whether key is that of a 64Base file, even one whose folder was taken out of IPE.
func isExtensionFile(key string) bool {
	if path.Base(path.Dir(key)) != "64BASE" || volume.IsLitter(key) {
		return false
	}
	return extensionPath().MatchString(key) || foreign.PromiseOf(key) == foreign.A64Base
}

// extensionFolder returns the key of a picture's folder in IPE, which holds 64BASE and INFO.IPE.
func extensionFolder(pictureKey string) string {
	return path.Join(path.Dir(path.Dir(pictureKey)), "IPE", strings.TrimSuffix(path.Base(pictureKey), ".PCD"))
}

// extensionOf returns a picture's 64BASE folder and the files in it, or nil if it has none.
func (b *builder) extensionOf(pictureKey string) (folder fs.FS, files []*volume.File) {
	files = b.filesBelow(extensionFolder(pictureKey) + "/64BASE")
	if len(files) == 0 || !isInImages(pictureKey) {
		return nil, nil
	}
	return b.volume.Sub(path.Dir(files[0].Path) + "/"), files
}

// attachExtension gives a picture its 64Base files, if there are any.
func (b *builder) attachExtension(p *Picture, key string) {
	switch folder, files := b.extensionOf(key); {
	case folder == nil:
	case p.Header.Highest == decode.Base16x:
		p.Best, p.extension, p.extensionFiles = decode.Base64x, folder, files
	default:
		b.addProblem(p.File.Path, errForeignExtension)
	}
}

// checkOrphanExtensions reports each folder of 64Base files that belongs to no picture, and keeps its files
// as originals. It waits while something is unread, since that may be the picture.
func (b *builder) checkOrphanExtensions() {
	if b.Incomplete {
		return
	}
	hasPicture, isReported := map[string]bool{}, map[string]bool{}
	for _, key := range b.allPictureKeys {
		if isInImages(key) {
			hasPicture[extensionFolder(key)] = true
		}
	}
	for _, item := range b.byKey {
		key, folder := item.Path, path.Dir(path.Dir(item.Path))
		original, isChosen := b.chosen(item.Value.Path)
		if !isChosen || !isExtensionFile(key) || hasPicture[folder] {
			continue
		}
		b.addOriginal(item.Value, original)
		if isOutsideIPE := !extensionPath().MatchString(key); isOutsideIPE {
			folder = path.Dir(key)
		}
		if !isReported[folder] {
			isReported[folder] = true
			b.addProblem(b.spelled(folder), errOrphanExtension)
		}
	}
}

// keepCompanions adds the pictures' rights texts and 64Base files to the originals. It is for a user who
// chose a disc's IMAGES folder, or one picture in it, as the source: those files lie outside that choice.
func (b *builder) keepCompanions(top string) {
	if !isBelow(keyOf(b.volume.Chosen)+"/", path.Join(top, "IMAGES")) {
		return
	}
	files := slices.Collect(maps.Keys(b.rightsTexts))
	for _, key := range b.allPictureKeys {
		files = append(files, b.filesBelow(extensionFolder(key))...)
	}
	for _, file := range files {
		b.addOriginal(file, strings.TrimPrefix(file.Path, b.spelled(top)+"/"))
	}
}

package catalog

import (
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// These match folded paths.
var (
	systemName = text.Pattern(`^(INFO|OVERVIEW|STARTUP|OPTIONS|PLAYLIST|AUDIO\d\d)\.PCD$`)
	// discPart and systemPart match paths from a disc's top folder.
	discPart   = text.Pattern(`^(IMAGES|IPE|RIGHTS|AUDIO|CDI)/|^[^/]*\.(PCD|USE)$`)
	systemPart = text.Pattern(`^(CDI|IPE)/`)
	version    = text.Pattern(`;\d+$`)
)

func folded(name string) string { return volume.Fold(version().ReplaceAllString(name, "")) }

func (b *builder) findTop(key string) {
	for dir := path.Dir(key); dir != "."; dir = path.Dir(dir) {
		parent := path.Dir(dir)
		switch path.Base(dir) {
		case volume.TopFolder:
			b.tops[dir] = true
		case "IMAGES":
			if !b.tops[parent] && b.hasDiscFiles(parent) {
				b.tops[parent] = true
			}
		}
	}
}

func (b *builder) hasDiscFiles(dir string) bool {
	return slices.ContainsFunc([]string{"INFO.PCD", "OVERVIEW.PCD", "RIGHTS.USE", "IPE/", "RIGHTS/"},
		func(name string) bool {
			return len(b.byFold.Below(strings.TrimPrefix(dir+"/", "./")+name)) > 0
		})
}

// withinDisc returns a file's path from the top folder of the disc that it is a part of.
func (b *builder) withinDisc(key string) (rest string, ok bool) {
	for dir := path.Dir(key); ; dir = path.Dir(dir) {
		rest = strings.TrimPrefix(key, dir+"/")
		// A folder of another name may hold the user's own files too.
		if b.tops[dir] && (path.Base(dir) == volume.TopFolder || discPart().MatchString(rest)) {
			return rest, true
		}
		if dir == "." {
			return "", false
		}
	}
}

// isSystemFile reports whether a file is none of the user's pictures, even if it has the signature.
// Its name alone never shows that: it must also lie where a disc has such a file.
func (b *builder) isSystemFile(key string) bool {
	rest, inDisc := b.withinDisc(key)
	switch {
	case inDisc && systemPart().MatchString(rest):
		return true
	case !b.isNamedAsSystemFile(key):
		return false
	case strings.HasPrefix(key, "CDI/"):
		return b.tops[volume.TopFolder]
	}
	return b.isDiscsFolder(path.Dir(key)) || inDisc && strings.HasPrefix(rest, "AUDIO/")
}

// isDiscsFolder reports whether a folder is a PHOTO_CD, by its name, its numbered pictures or its index files.
func (b *builder) isDiscsFolder(dir string) bool {
	isNumbered := func(item lazyfs.Item[*volume.File]) bool { return kodakName().MatchString(path.Base(item.Path)) }
	isIndex := func(name string) bool {
		file, isThere := b.byFold.Find(path.Join(dir, name))
		return isThere && foreign.OfContent(volume.Peek(file, 0, foreign.HeadSize)) == foreign.OfDisc
	}
	return path.Base(dir) == volume.TopFolder ||
		b.tops[dir] && slices.ContainsFunc(b.byFold.Below(path.Join(dir, "IMAGES")+"/"), isNumbered) ||
		isIndex("INFO.PCD") || isIndex("OVERVIEW.PCD")
}

// isNamedAsSystemFile reports whether a path suggests one of a disc's own files. Earlier releases went by this
// alone, so a picture of which it is true chooses its name after the others, which keep their paths.
func (b *builder) isNamedAsSystemFile(key string) bool {
	_, inDisc := b.withinDisc(key)
	_, besideOverview := b.byFold.Find(path.Join(path.Dir(key), "OVERVIEW.PCD"))
	return strings.HasPrefix(key, "CDI/") ||
		systemName().MatchString(path.Base(key)) && (inDisc || besideOverview || b.isDisc())
}

func (b *builder) isDisc() bool {
	return b.Info.Container != volume.Folder && b.Info.Container != volume.SingleFile
}

// extensionFolder returns the folder of a picture's 64Base files and their INFO.IPE.
func extensionFolder(key string) string {
	return path.Join(path.Dir(path.Dir(key)), "IPE", strings.TrimSuffix(path.Base(key), ".PCD"))
}

// keepCompanions adds to original/ what lies beside the chosen pictures and is a part of them.
func (b *builder) keepCompanions(top string) {
	if !isBelow(folded(b.volume.Chosen)+"/", path.Join(top, "IMAGES")) {
		return
	}
	files := slices.Collect(maps.Keys(b.rights))
	for _, key := range b.pictureKeys {
		for _, item := range b.byFold.Below(extensionFolder(key) + "/") {
			files = append(files, item.Value)
		}
	}
	for _, file := range files {
		b.keep(file, strings.TrimPrefix(file.Path, b.spelled(top)+"/"))
	}
}

package catalog

import (
	"path"
	"slices"
	"strings"

	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// This file tells where in a volume the folders and the own files of a Photo CD are. People rename and
// rearrange copied discs, and call their pictures anything, so no rule goes by a file's name alone.

var (
	// systemName matches the names of a disc's own files that end in .PCD as pictures do.
	systemName = text.Pattern(`^(INFO|OVERVIEW|STARTUP|OPTIONS|PLAYLIST|AUDIO\d\d)\.PCD$`)
	// discPart matches, from a disc's top folder, the keys of all files that a Photo CD has there.
	discPart = text.Pattern(`^(IMAGES|IPE|RIGHTS|AUDIO|CDI)/|^[^/]*\.(PCD|USE)$`)
	// systemPart matches those of them that lie in a folder with no pictures of the owner's.
	systemPart = text.Pattern(`^(CDI|IPE)/`)
	// isoVersion matches the version number that ISO 9660 adds to a file's name, and some copies keep.
	isoVersion = text.Pattern(`;\d+$`)
)

// keyOf returns a path in upper case and without an ISO 9660 version.
func keyOf(name string) string { return volume.Fold(isoVersion().ReplaceAllString(name, "")) }

// isBelow reports whether name lies in the folder dir, at any depth.
func isBelow(name, dir string) bool { return dir == "." || strings.HasPrefix(name, dir+"/") }

// prefixOf returns what the paths in the folder dir start with.
func prefixOf(dir string) string { return strings.TrimPrefix(dir+"/", "./") }

// filesBelow returns the files that lie, at any depth, in the folder with the key dir.
func (b *builder) filesBelow(dir string) (files []*volume.File) {
	for _, item := range b.byKey.Below(prefixOf(dir)) {
		files = append(files, item.Value)
	}
	return files
}

// hasImagesFolder reports whether the folder with the key dir has an IMAGES folder with something in it.
func (b *builder) hasImagesFolder(dir string) bool {
	return len(b.byKey.Below(prefixOf(dir)+"IMAGES/")) > 0
}

// spelled returns the path of the folder with the key dir, in the letter case that it has in the volume.
func (b *builder) spelled(dir string) string {
	inside := b.byKey.Below(dir + "/")
	if len(inside) == 0 {
		return dir
	}
	parts := strings.Split(inside[0].Value.Path, "/")
	return path.Join(parts[:strings.Count(dir, "/")+1]...)
}

// isDisc reports whether the volume is a disc or an image of one, as opposed to a folder or a single file.
func (b *builder) isDisc() bool { return isDiscContainer(b.Info.Container) }

func isDiscContainer(container string) bool {
	return container != volume.Folder && container != volume.SingleFile
}

// noteTopFolders adds to b.topFolders each folder above a file that is a disc's top folder:
// one that is called PHOTO_CD, or that has IMAGES and another of a disc's files.
func (b *builder) noteTopFolders(key string) {
	for dir := path.Dir(key); dir != "."; dir = path.Dir(dir) {
		switch parent := path.Dir(dir); path.Base(dir) {
		case volume.TopFolder:
			b.topFolders[dir] = true
		case "IMAGES":
			if !b.topFolders[parent] && b.hasDiscFiles(parent) {
				b.topFolders[parent] = true
			}
		}
	}
}

func (b *builder) hasDiscFiles(dir string) bool {
	isThere := func(name string) bool { return len(b.byKey.Below(prefixOf(dir)+name)) > 0 }
	return slices.ContainsFunc([]string{"INFO.PCD", "OVERVIEW.PCD", "RIGHTS.USE", "IPE/", "RIGHTS/"}, isThere)
}

// withinDisc reports whether a file is a part of a disc, and returns its key from that disc's top folder.
// All that lies in a PHOTO_CD is. A top folder of another name may hold the user's own files too.
func (b *builder) withinDisc(key string) (rest string, isInDisc bool) {
	for dir := path.Dir(key); ; dir = path.Dir(dir) {
		rest = strings.TrimPrefix(key, dir+"/")
		if b.topFolders[dir] && (path.Base(dir) == volume.TopFolder || discPart().MatchString(rest)) {
			return rest, true
		}
		if dir == "." {
			return "", false
		}
	}
}

// isSystemFile reports whether a file is one of a disc's own, and so none of the user's pictures even if it
// has a picture's signature. For that it must lie where a disc has such a file.
func (b *builder) isSystemFile(key string) bool {
	rest, isInDisc := b.withinDisc(key)
	switch {
	case isInDisc && systemPart().MatchString(rest):
		return true
	case !b.isNamedAsSystemFile(key):
		return false
	case strings.HasPrefix(key, "CDI/"):
		return b.topFolders[volume.TopFolder]
	}
	isDiscsAudio := isInDisc && strings.HasPrefix(rest, "AUDIO/")
	return b.isProvenTopFolder(path.Dir(key)) || isDiscsAudio
}

// isProvenTopFolder reports whether a folder is a disc's top folder by more than the names of its files: it is
// called PHOTO_CD, or has numbered pictures in IMAGES, or has an INFO.PCD or OVERVIEW.PCD with the right content.
func (b *builder) isProvenTopFolder(dir string) bool {
	if path.Base(dir) == volume.TopFolder {
		return true
	}
	isNumbered := func(f *volume.File) bool { return kodakName().MatchString(path.Base(f.Path)) }
	if b.topFolders[dir] && slices.ContainsFunc(b.filesBelow(path.Join(dir, "IMAGES")), isNumbered) {
		return true
	}
	hasIndex := func(name string) bool {
		file, isThere := b.byKey.Find(path.Join(dir, name))
		return isThere && foreign.OfContent(volume.Peek(file, 0, foreign.HeadSize)) == foreign.OfDisc
	}
	return hasIndex("INFO.PCD") || hasIndex("OVERVIEW.PCD")
}

// isNamedAsSystemFile reports whether a file's path suggests one of a disc's own files. That is necessary for
// isSystemFile, and not enough. Earlier releases hid every such file; see pathRequest.rank for what follows from that.
func (b *builder) isNamedAsSystemFile(key string) bool {
	if strings.HasPrefix(key, "CDI/") {
		return true
	}
	if !systemName().MatchString(path.Base(key)) {
		return false
	}
	_, isInDisc := b.withinDisc(key)
	_, isBesideOverview := b.byKey.Find(path.Join(path.Dir(key), "OVERVIEW.PCD"))
	return isInDisc || isBesideOverview || b.isDisc()
}

// mayBeDiscsOwn reports whether a file of an unknown kind may be a disc's software or data: it is on a disc, or in
// a copy of a whole disc. People put their own files among a copy's pictures and beside its PHOTO_CD, so none in
// IMAGES is excused, no large one at the top, and none that is named like a picture, a disc image or an archive.
func (b *builder) mayBeDiscsOwn(file *volume.File, key string) bool {
	if b.isDisc() {
		return true
	}
	_, isCopyOfDisc := b.byKey.Find(volume.TopFolder + "/INFO.PCD")
	dir, promise := path.Dir(key), foreign.PromiseOf(key)
	isAmongPictures := strings.HasSuffix(dir, "IMAGES")
	isLargeAndAtTop := dir == "." && file.Size >= endOfBase
	promisesPictures := promise != "" && promise != foreign.ATrack
	return isCopyOfDisc && !isAmongPictures && !isLargeAndAtTop && !promisesPictures
}

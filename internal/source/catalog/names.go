package catalog

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

var (
	imagesFolder = text.Pattern(`(?i)(^|/)PHOTO_CD/IMAGES/`)
	kodakName    = text.Pattern(`(?i)^IMG\d{4}\.PCD(;\d+)?$`)
	// outputExtension matches the extensions that the mount adds to a picture's name.
	outputExtension = text.Pattern(`(?i)\.(png|tif|ycc|jpg|json)$`)
)

// NameOf returns the name that the picture in a file of a source has, unless it collides with another.
// For a 64Base file it returns the name of the picture that the file extends.
func NameOf(file string) string {
	if match := extensionPath().FindStringSubmatch(file); match != nil {
		return pictureName(match[1] + "IMAGES/" + match[2] + ".PCD")
	}
	return pictureName(file)
}

// pictureName returns a file's path without PHOTO_CD/IMAGES, an ISO 9660 version and the extension .pcd.
// A name that the disc gave, such as img0001, is put in upper case, however the system showed it.
func pictureName(file string) string {
	dir, base := path.Split(imagesFolder().ReplaceAllString(file, "$1"))
	if kodakName().MatchString(base) {
		base = strings.ToUpper(base)
	}
	return withoutExtension(dir+isoVersion().ReplaceAllString(base, ""), ".pcd")
}

// wantedName returns the name for the picture in a file. One in PHOTO_CD/IMAGES is
// named from the top of its volume, so that it has the same name whichever part of the disc the user chose.
func wantedName(name, original string) string {
	if imagesFolder().MatchString(name) {
		return pictureName(name)
	}
	return pictureName(original)
}

// withoutExtension removes the extension from name, in any letter case, unless only dots or nothing would be left.
func withoutExtension(name, extension string) string {
	stem := strings.TrimSuffix(path.Base(name), path.Ext(name))
	if !strings.EqualFold(path.Ext(name), extension) || strings.Trim(stem, ".") == "" {
		return name
	}
	return strings.TrimSuffix(name, path.Ext(name))
}

// pathRequest asks for a path for a member of a catalog.
type pathRequest struct {
	wanted   string
	source   string // the member's path in the source, which no other request has
	member   Member
	assigned *string // if set, it receives the path

	isNamedAsSystemFile bool
}

// rank orders the requests: of those that want one path, the lowest gets it. Mounted paths must stay the same
// with and without salvage, and from release to release, so pictures that are not always offered come last.
func (r pathRequest) rank() int {
	switch m := r.member; {
	case m.Picture != nil && m.Picture.Rescue != "":
		return 3
	case r.isNamedAsSystemFile:
		return 2
	case m.Disc != nil:
		return 1
	}
	return 0
}

// maxName is the longest name of a picture, in bytes. It leaves room for a suffix and an extension within 255.
const maxName = 240

// assignNames gives each picture and disc a name of its own below prefix. So that the mount can be copied to
// any system, names that differ only in letter case collide, and long ones are shortened.
func assignNames(requests []pathRequest, prefix string) lazyfs.Index[Member] {
	space := newNamespace(requests, volume.Fold)
	space.shortens = true
	for folder := range space.folders {
		if outputExtension().MatchString(folder) { // a folder a.png leaves no room for a picture a
			space.taken[withoutOutputExtension(folder)] = true
		}
	}
	return space.assign(requests, prefix)
}

// assignOriginalPaths gives each file and disc a path of its own below prefix, as close to the source's as it can.
func assignOriginalPaths(requests []pathRequest, prefix string) lazyfs.Index[Member] {
	return newNamespace(requests, func(name string) string { return name }).assign(requests, prefix)
}

func withoutOutputExtension(name string) string { return outputExtension().ReplaceAllString(name, "") }

// namespace is the paths that are in use in one folder of the mount.
type namespace struct {
	canonical      func(string) string // gives the same result for paths that collide
	taken, folders map[string]bool     // by canonical path
	shortens       bool                // whether names longer than maxName are cut
}

// newNamespace returns a namespace with the folders that the requests need.
func newNamespace(requests []pathRequest, canonical func(string) string) *namespace {
	n := &namespace{canonical: canonical, taken: map[string]bool{}, folders: map[string]bool{}}
	for _, r := range requests {
		for dir := path.Dir(asUTF8(r.wanted)); dir != "." && !n.folders[canonical(dir)]; dir = path.Dir(dir) {
			n.folders[canonical(dir)] = true
		}
	}
	return n
}

// assign sorts the requests by rank and then by source path, and serves them in that order.
func (n *namespace) assign(requests []pathRequest, prefix string) (index lazyfs.Index[Member]) {
	slices.SortFunc(requests, func(a, b pathRequest) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), strings.Compare(a.source, b.source))
	})
	for _, r := range requests {
		name := n.freePath(r)
		n.taken[n.canonical(name)] = true
		name = path.Join(prefix, name)
		if r.assigned != nil {
			*r.assigned = name
		}
		index = append(index, lazyfs.Item[Member]{Path: name, Value: r.member})
	}
	index.Sort()
	return index
}

// freePath returns the wanted path if it can be had, and otherwise that path with a suffix such as ~e4c088.
// The suffix is a hash of the request's own source path, so it stays the same when other files come and go.
func (n *namespace) freePath(r pathRequest) string {
	wanted := asUTF8(r.wanted)
	dir, base := path.Split(wanted)
	if isTooLong := n.shortens && len(base) > maxName; !isTooLong && !n.collides(wanted, r.member) {
		return wanted
	}
	stem := dir + strings.ToValidUTF8(base[:min(len(base), maxName)], "")
	for hash := sha256.Sum256([]byte(r.source)); ; hash = sha256.Sum256(hash[:]) {
		if name := fmt.Sprintf("%s~%.3x", stem, hash); !n.collides(name, r.member) {
			return name
		}
	}
}

// collides reports whether m cannot have the path name.
func (n *namespace) collides(name string, m Member) bool {
	name = n.canonical(name)
	switch {
	case n.taken[name]:
		return true
	case m.Picture != nil: // its files get an extension, so it can share its name with a folder
		return false
	}
	hidesPicturesFile := m.Disc != nil && n.taken[withoutOutputExtension(name)] // a disc a.png, and a picture a
	return n.folders[name] || hidesPicturesFile
}

// asUTF8 returns a path as valid UTF-8, which io/fs demands. Parts that are not are read as Windows-1252.
func asUTF8(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	parts := strings.Split(name, "/")
	for i, part := range parts {
		if !utf8.ValidString(part) {
			// The underscore keeps text.Decode from taking the first bytes for a byte order mark.
			parts[i] = strings.TrimPrefix(text.Decode([]byte("_"+part)), "_")
		}
	}
	return strings.Join(parts, "/")
}

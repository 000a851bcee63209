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
	// likeOurs matches a folder that a picture's file could be named the same as.
	likeOurs = text.Pattern(`(?i)\.(png|tif|ycc|jpg|json)$`)
)

// extensionFile matches the path of a 64Base file: the disc's top folder, and the picture.
var extensionFile = text.Pattern(`(?i)^(.*/|)IPE/([^/]+)/64BASE/[^/]+$`)

// NameOf returns the name of the picture that a file of a source would be, or be a 64Base file of.
func NameOf(file string) string {
	if match := extensionFile().FindStringSubmatch(file); match != nil {
		return pictureName(match[1] + "IMAGES/" + match[2] + ".PCD")
	}
	return pictureName(file)
}

func pictureName(file string) string {
	dir, base := path.Split(imagesFolder().ReplaceAllString(file, "$1"))
	if kodakName().MatchString(base) {
		base = strings.ToUpper(base)
	}
	return withoutExtension(dir+version().ReplaceAllString(base, ""), ".pcd")
}

// withoutExtension leaves the extension on a name that would be nothing without it.
func withoutExtension(name, extension string) string {
	stem := strings.TrimSuffix(path.Base(name), path.Ext(name))
	if !strings.EqualFold(path.Ext(name), extension) || strings.Trim(stem, ".") == "" {
		return name
	}
	return strings.TrimSuffix(name, path.Ext(name))
}

// claim is a member's wish for a path.
type claim struct {
	wanted string
	source string // unique, and the seed of a suffix
	member Member
	got    *string
	isLate bool // see isNamedAsSystemFile
}

// rank lets files choose their names before discs do, and what was rescued last.
func (c claim) rank() int {
	switch m := c.member; {
	case m.Disc != nil:
		return 1
	case m.Picture != nil && m.Picture.Rescue != "":
		return 3
	case c.isLate:
		return 2
	}
	return 0
}

// maxName leaves room for a suffix and an extension within 255 bytes.
const maxName = 240

// settle gives every claim its own path below prefix. Where claims collide, the
// first by source path keeps the name, and the others get a suffix that depends
// on their own source path alone. Names of pictures also collide across letter
// case, so that they can be copied to any system.
func settle(claims []claim, prefix string, arePictures bool) (index lazyfs.Index[Member]) {
	key := func(name string) string { return name }
	if arePictures {
		key = volume.Fold
	}
	taken, folders := map[string]bool{}, map[string]bool{}
	for i := range claims {
		claims[i].wanted = asUTF8(claims[i].wanted)
		for dir := path.Dir(claims[i].wanted); dir != "." && !folders[key(dir)]; dir = path.Dir(dir) {
			folders[key(dir)] = true
			if arePictures && likeOurs().MatchString(dir) {
				taken[key(likeOurs().ReplaceAllString(dir, ""))] = true
			}
		}
	}
	slices.SortFunc(claims,
		func(a, b claim) int { return cmp.Or(a.rank()-b.rank(), strings.Compare(a.source, b.source)) })
	for _, c := range claims {
		dir, base := path.Split(c.wanted)
		name, seed := c.wanted, sha256.Sum256([]byte(c.source))
		collides := func() bool {
			return taken[key(name)] || c.member.Picture == nil && folders[key(name)] ||
				c.member.Disc != nil && likeOurs().MatchString(name) && taken[key(likeOurs().ReplaceAllString(name, ""))]
		}
		for tooLong := arePictures && len(base) > maxName; tooLong || collides(); tooLong = false {
			name = fmt.Sprintf("%s%s~%.3x", dir, strings.ToValidUTF8(base[:min(len(base), maxName)], ""), seed)
			seed = sha256.Sum256(seed[:])
		}
		taken[key(name)] = true
		name = path.Join(prefix, name)
		if c.got != nil {
			*c.got = name
		}
		index = append(index, lazyfs.Item[Member]{Path: name, Value: c.member})
	}
	index.Sort()
	return index
}

// asUTF8 reads the parts of a path that are not UTF-8, which io/fs demands, as Windows-1252.
func asUTF8(name string) string {
	parts := strings.Split(name, "/")
	for i, part := range parts {
		if !utf8.ValidString(part) {
			parts[i] = strings.TrimPrefix(text.Decode([]byte("_"+part)), "_") // never mistaken for a byte order mark
		}
	}
	return strings.Join(parts, "/")
}

package catalog

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"
	"unicode"

	"pcdfs/decode"
	"pcdfs/internal/disc"
	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

// place is where a volume appears: in the source, among the names, and below original/.
type place struct {
	source, name, original string
	report                 func(Problem)
}

// These match folded paths.
var (
	inPhotoCD  = regexp.MustCompile(`(^|/)PHOTO_CD/`)
	systemFile = regexp.MustCompile(`^CDI/|(^|/)PHOTO_CD/(CDI|IPE)/|(^|/)(INFO|OVERVIEW|STARTUP|OPTIONS|PLAYLIST|AUDIO\d\d)\.PCD$`)
	litter     = regexp.MustCompile(`/(\.DS_STORE|THUMBS\.DB|DESKTOP\.INI|TRANS\.TBL|\.DIRECTORY)$`)
	version    = regexp.MustCompile(`;\d+$`)
)

func folded(name string) string { return disc.Fold(version.ReplaceAllString(name, "")) }

type builder struct {
	*Catalog
	volume *disc.Volume
	at     place
	byFold tree.Index[*disc.File]
	rights map[*disc.File]string

	names, originals []claim
	pictures         int
}

func build(v *disc.Volume, at place) *Catalog {
	b := builder{Catalog: &Catalog{Info: Info{Name: at.name, Info: v.Info}, OriginalPath: at.original}, volume: v, at: at, rights: map[*disc.File]string{}}
	for _, item := range v.Files {
		b.byFold = append(b.byFold, tree.Item[*disc.File]{Path: folded(item.Path), Value: item.Value})
	}
	b.byFold.Sort()
	if file, ok := b.byFold.Find(disc.TopFolder + "/INFO.PCD"); ok {
		b.Info.readSerial(file)
	}
	for _, p := range v.Problems {
		if _, chosen := b.chosen(p.Path); chosen {
			b.Problems = append(b.Problems, Problem{path.Join(at.source, p.Path), p.Err.Error(), p.Harmless})
		}
	}
	for _, item := range v.Files {
		if original, chosen := b.chosen(item.Path); chosen {
			b.addFile(item.Value, original)
		}
	}
	for _, d := range v.Discs {
		if original, chosen := b.chosen(d.Path); chosen {
			b.addDisc(d, original)
		}
	}
	b.Names, b.Originals = settle(b.names, at.name, true), settle(b.originals, at.original, false)
	var next *Picture
	for i := len(b.Names) - 1; i >= 0; i-- {
		if p := b.Names[i].Value.Picture; p != nil {
			p.Next, p.OnDisc, next = next, b.pictures, p
		}
	}
	return b.Catalog
}

// chosen reports whether name is in what the user named, and returns its path from there.
func (b *builder) chosen(name string) (string, bool) {
	switch b.volume.Chosen {
	case ".":
		return name, true
	case name:
		return path.Base(name), true
	}
	return strings.CutPrefix(name, b.volume.Chosen+"/")
}

func (b *builder) problem(name, format string, args ...any) {
	b.Problems = append(b.Problems, Problem{path.Join(b.at.source, name), fmt.Sprintf(format, args...), false})
}

func (b *builder) addFile(file *disc.File, original string) {
	key, single := folded(file.Path), file.Path == b.volume.Chosen
	keep := inPhotoCD.MatchString(key) || b.Info.Container != disc.Folder
	if single || !systemFile.MatchString(key) {
		p, err := readPicture(file)
		notPicture, expected := errors.Is(err, decode.ErrNotImagePac), imagesFolder.MatchString(key) && !litter.MatchString(key)
		switch {
		case err == nil:
			keep = true
			b.addPicture(p, file, key, original)
		case notPicture && !single && (expected || kodakName.MatchString(path.Base(file.Path))):
			b.problem(file.Path, "should be a picture but has no Photo CD signature; copy or rip it again")
		case !notPicture && (expected || single || strings.HasSuffix(key, ".PCD") || path.Ext(key) == ""):
			b.problem(file.Path, "cannot be read as a picture: %v; copy or rip it again", err)
		}
	}
	if keep {
		b.originals = append(b.originals, claim{wanted: original, source: file.Path, member: Member{File: file}})
	}
}

func (b *builder) addPicture(p *Picture, file *disc.File, key, original string) {
	b.pictures++
	p.Path = path.Join(b.at.source, file.Path)
	top, stem := path.Dir(path.Dir(key)), strings.TrimSuffix(path.Base(key), ".PCD")
	if files := b.byFold.Below(path.Join(top, "IPE", stem, "64BASE") + "/"); len(files) > 0 && path.Base(path.Dir(key)) == "IMAGES" {
		if p.Best == decode.Base16x {
			p.Best, p.extension = decode.Base64x, b.volume.Sub(path.Dir(files[0].Value.Path)+"/")
		} else {
			b.problem(file.Path, "has 64Base files but no 16Base for them to build on; they belong to another picture")
		}
	}
	if p.Header.RightsFile != "" || p.Header.Restricted {
		p.Rights = b.rightsText(top, p.Header.RightsFile)
	}
	if why := p.Suspect(p.Best); why != "" {
		b.problem(file.Path, "%s", why)
	}
	if imagesFolder.MatchString(key) { // even if the user named a folder within that path
		original = file.Path
	}
	b.names = append(b.names, claim{wanted: pictureName(original), source: file.Path, member: Member{Picture: p}, got: &p.Name})
}

// maxRights keeps the text within what a JPEG segment holds, however it is escaped.
const maxRights = 10_000

func (b *builder) rightsText(top, name string) string {
	for _, name := range []string{folded(name), "RIGHTS.USE"} {
		for _, dir := range []string{path.Join(top, "RIGHTS"), top, path.Join(disc.TopFolder, "RIGHTS")} {
			file, ok := b.byFold.Find(dir + "/" + name)
			if !ok {
				continue
			}
			if _, known := b.rights[file]; !known {
				data := make([]byte, min(file.Size, maxRights))
				n, err := file.ReadAt(data, 0)
				if n < len(data) {
					b.problem(file.Path, "the rights text cannot be read: %v", err)
				}
				b.rights[file] = plainText(data[:n])
			}
			return b.rights[file]
		}
	}
	return ""
}

func plainText(data []byte) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, text.Decode(data)))
}

func (b *builder) addDisc(d disc.Disc, original string) {
	at := &place{source: path.Join(b.at.source, d.Path), report: b.at.report}
	member := Member{Disc: newDisc(d, at)}
	if d.IsImage {
		original = withoutExtension(original, path.Ext(original))
	}
	b.names = append(b.names, claim{wanted: original, source: d.Path, member: member, got: &at.name})
	b.originals = append(b.originals, claim{wanted: original, source: d.Path, member: member, got: &at.original})
}

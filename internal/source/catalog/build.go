package catalog

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

type builder struct {
	*Catalog
	disc   *Disc
	volume *volume.Volume
	byFold lazyfs.Index[*volume.File]
	// tops are the folders that are a disc's PHOTO_CD, whatever they are called.
	tops   map[string]bool
	rights map[*volume.File]string
	known  map[*volume.File]*Picture // from the catalog before

	names, rescued, originals []claim
	lost                      []lostPicture
	kept                      map[*volume.File]bool
	passed                    map[*volume.File]FileKind
	pictures                  map[string][]*Picture // by key
	falseShadows              map[string]bool       // by path
	pictureCount              int
	pictureKeys               []string // also of those that cannot be read
}

func build(d *Disc, before *Catalog) *Catalog {
	b := newBuilder(d, before)
	for _, p := range b.volume.Problems {
		b.addProblem(p)
	}
	for i, item := range b.volume.Files {
		if d.beforeEachFile != nil {
			d.beforeEachFile(i, len(b.volume.Files))
		}
		if original, chosen := b.chosen(item.Path); chosen {
			b.addFile(item.Value, original)
		}
	}
	for _, file := range b.volume.Beside {
		b.addBeside(file)
	}
	for _, file := range b.volume.Shadows {
		b.checkShadow(file)
	}
	for _, inner := range b.volume.Discs {
		if original, chosen := b.chosen(inner.Path); chosen {
			b.addDisc(inner, original)
		}
	}
	for _, top := range slices.Sorted(maps.Keys(b.tops)) {
		b.checkCounts(top)
		b.keepCompanions(top)
	}
	b.checkExtensions()
	b.listPassedOver()
	b.Names, b.Originals = settle(b.names, d.paths.name, true), settle(b.originals, d.paths.original, false)
	b.WithRescued = b.Names
	b.nameLost()
	if d.rescues {
		b.rescue()
	}
	if len(b.rescued) > 0 { // they choose their names last, so the others keep theirs
		b.WithRescued = settle(slices.Concat(b.names, b.rescued), d.paths.name, true)
	}
	b.linkPictures()
	b.orderPictures()
	if len(b.WithRescued) == 0 && !fault.Serious(b.Problems) && d.paths.source != "" {
		b.Originals, b.Audio = nil, nil
		b.Problems = append(b.Problems, fault.Report(d.paths.source, whyNoPictures(b.volume, nil)))
	}
	return b.Catalog
}

func newBuilder(d *Disc, before *Catalog) *builder {
	v := d.volume
	b := &builder{
		Catalog: &Catalog{
			Info:         Info{Name: d.paths.name, Info: v.Info},
			OriginalPath: d.paths.original,
			Audio:        v.Audio,
			sourcePath:   d.paths.source,
			mended:       v.Mended,
			trees:        treesOf(v),
			head:         d.head,
		},
		disc:   d,
		volume: v,
		tops:   map[string]bool{},
		rights: map[*volume.File]string{},
		known:  map[*volume.File]*Picture{},
		kept:   map[*volume.File]bool{},
		passed: map[*volume.File]FileKind{},

		pictures:     map[string][]*Picture{},
		falseShadows: map[string]bool{},
	}
	for _, item := range v.Files {
		b.byFold = append(b.byFold, lazyfs.Item[*volume.File]{Path: folded(item.Path), Value: item.Value})
	}
	b.byFold.Sort()
	for _, item := range b.byFold {
		b.findTop(item.Path)
	}
	if before != nil {
		for _, item := range before.Names {
			if p := item.Value.Picture; p != nil {
				b.known[p.File] = p
			}
		}
	}
	return b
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

// shown returns a path of the volume as messages give it, and as it seeds the suffix of a name.
func (b *builder) shown(name string) string { return strings.TrimPrefix(name, b.volume.Implied) }

func (b *builder) problem(name string, err error) fault.Problem {
	p := fault.Report(path.Join(b.sourcePath, b.shown(name)), err)
	b.Problems = append(b.Problems, p)
	return p
}

// addProblem takes over one of the volume's, unless it is about a picture that was not chosen.
func (b *builder) addProblem(p fault.Problem) {
	name := p.Path
	original, chosen := b.chosen(name)
	if !chosen && !strings.Contains("/"+folded(name), "/IPE/") {
		return
	}
	p.Path = path.Join(b.sourcePath, b.shown(name))
	b.Problems = append(b.Problems, p)
	switch {
	case !p.IsTransient():
	case !chosen:
		b.holdPlace(p, unknownName, unknownName)
	case b.isDisc() || strings.HasSuffix(name, "/"): // a folder
		b.holdPlace(p, path.Join(name, unknownName), path.Join(original, unknownName))
	default:
		b.holdPlace(p, name, original)
	}
}

// namePath returns the path that a picture's name is made of: its whole path if that goes through PHOTO_CD/IMAGES.
func namePath(name, original string) string {
	if imagesFolder().MatchString(name) {
		return name
	}
	return original
}

func (b *builder) keep(file *volume.File, original string) {
	if !b.kept[file] {
		b.kept[file] = true
		b.originals = append(b.originals, claim{wanted: original, source: b.shown(file.Path), member: Member{File: file}})
	}
}

func (b *builder) addFile(file *volume.File, original string) {
	key, single := folded(file.Path), file.Path == b.volume.Chosen
	if _, inDisc := b.withinDisc(key); inDisc || b.Info.Container != volume.Folder {
		b.keep(file, original)
	}
	if !single && (b.isSystemFile(key) || isExtensionFile(key) && path.Ext(key) != ".PCD") {
		b.checkPresent(file)
		if !b.kept[file] && path.Ext(key) == ".PCD" {
			b.problem(file.Path, fault.New(fault.OtherContent, "this is one of a disc's own files, not a picture of yours"))
		} else {
			b.passed[file] = foreign.OfDisc
		}
		return
	}
	switch p, kind, err := b.examine(file, key); {
	case p != nil:
		b.keep(file, original)
		b.addPicture(p, key, original)
	case single && errors.Is(err, errUnknown): // whyNoPictures has more to say
	case err != nil && !isLostPicture(key, err):
		b.problem(file.Path, err)
	case err != nil:
		b.addLostPicture(file, key, original, err)
	case b.isDisc() && nestedImage().MatchString(key):
		b.addNested(file)
	default:
		b.checkPresent(file)
		b.passed[file] = kind
	}
}

// isLostPicture reports whether a file that has a problem is a picture, or may turn out to be one.
func isLostPicture(key string, err error) bool {
	return foreign.PromiseOf(key) == foreign.APicture || fault.IsTransient(err) ||
		slices.Contains([]fault.Cause{fault.LostHeader, fault.CorruptData, fault.BadSector}, fault.CauseOf(err)) ||
		errors.Is(err, decode.ErrCutShort)
}

// checkPresent reports a file of a disc whose sectors are not all in the image.
func (b *builder) checkPresent(file *volume.File) {
	if file.Sectors == nil {
		return
	}
	if err := file.Sectors.Absent(); err != nil {
		b.problem(file.Path, err)
	}
}

func (b *builder) addLostPicture(file *volume.File, key, original string, err error) {
	problem := b.problem(file.Path, err)
	if problem.Harmless {
		return
	}
	b.pictureKeys = append(b.pictureKeys, key)
	b.lost = append(b.lost, lostPicture{file, key, original})
	if problem.IsTransient() {
		b.holdPlace(problem, file.Path, original)
	} else {
		b.keep(file, original) // what is left of it is the only copy
	}
}

// picture reads a picture's header and what belongs with it.
func (b *builder) picture(file *volume.File, key string) (*Picture, error) {
	if known := b.known[file]; known != nil {
		again := *known
		return &again, nil
	}
	p, err := readPicture(file)
	if err != nil {
		return nil, err
	}
	p.Path, p.head, p.disc = path.Join(b.sourcePath, b.shown(file.Path)), b.disc.head, b.disc
	if p.Header.RightsFile != "" || p.Header.Restricted {
		// The text is a part of the picture's files, so without it their bytes would be other ones.
		if p.Rights, err = b.rightsText(path.Dir(path.Dir(key)), p.Header.RightsFile); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (b *builder) addPicture(p *Picture, key, original string) {
	b.pictureCount++
	b.pictures[key] = append(b.pictures[key], p)
	b.pictureKeys = append(b.pictureKeys, key)
	name := p.File.Path
	switch extension, files := b.extensionOf(key); {
	case extension == nil:
	case p.Header.Highest == decode.Base16x:
		p.Best, p.extension, p.extensionFiles = decode.Base64x, extension, files
	default:
		b.problem(name, fault.New(fault.CorruptData,
			"has 64Base files but no 16Base for them to build on; they belong to another picture"))
	}
	if err := cmp.Or(p.Suspect(p.Best), p.findJoined()); err != nil {
		b.problem(name, err)
	}
	b.names = append(b.names, claim{
		wanted: pictureName(namePath(name, original)),
		source: b.shown(name),
		member: Member{Picture: p},
		got:    &p.Name,
		isLate: b.isNamedAsSystemFile(key),
	})
}

// extensionOf returns the folder of a picture's 64Base files, and those files, or nil.
func (b *builder) extensionOf(key string) (folder fs.FS, files []*volume.File) {
	items := b.byFold.Below(extensionFolder(key) + "/64BASE/")
	if len(items) == 0 || path.Base(path.Dir(key)) != "IMAGES" {
		return nil, nil
	}
	for _, item := range items {
		files = append(files, item.Value)
	}
	return b.volume.Sub(path.Dir(files[0].Path) + "/"), files
}

func (b *builder) addDisc(inner volume.Disc, original string) {
	d := &Disc{settings: b.disc.settings, read: inner.Open, isSlow: inner.IsSlow}
	at, member := &d.paths, Member{Disc: d}
	at.source = path.Join(b.sourcePath, b.shown(inner.Path))
	if inner.IsImage {
		original = withoutExtension(original, path.Ext(original))
	}
	b.names = append(b.names, claim{wanted: original, source: b.shown(inner.Path), member: member, got: &at.name})
	b.originals = append(b.originals,
		claim{wanted: original, source: b.shown(inner.Path), member: member, got: &at.original})
}

func (b *builder) linkPictures() {
	var next *Picture
	for _, item := range slices.Backward(b.Names) {
		if p := item.Value.Picture; p != nil {
			p.Next, p.OnDisc, next = next, b.pictureCount, p
			p.Serial, p.Label = b.Info.Serial, b.Info.Label
		}
	}
}

package catalog

import (
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// builder makes the catalog of one volume. Its methods use three forms of a file's path:
//
//   - name is the path from the top of the volume, as it is spelled there;
//   - key is keyOf(name), which is the same in any letter case, and is what rules about a disc's layout test;
//   - original is the path from what the user chose as the source, which may be a folder within a disc.
type builder struct {
	*Catalog
	disc   *Disc
	volume *volume.Volume
	byKey  lazyfs.Index[*volume.File]
	// topFolders has the keys of the folders that are a disc's PHOTO_CD, whatever they are called.
	topFolders map[string]bool
	// earlierPictures are those of the previous catalog, whose headers need not be read again.
	earlierPictures map[*volume.File]*Picture
	rightsTexts     map[*volume.File]string

	nameRequests, rescuedRequests, originalRequests []pathRequest

	isOriginal     map[*volume.File]bool
	passedOverAs   map[*volume.File]FileKind
	isFalseShadow  map[string]bool // by name; see checkShadow
	picturesByKey  map[string][]*Picture
	pictureCount   int
	lostPictures   []lostPicture
	allPictureKeys []string // of the lost pictures too
}

// build returns the catalog of d.volume. The previous catalog is nil unless this is a retry.
func build(d *Disc, previous *Catalog) *Catalog {
	b := newBuilder(d, previous)
	b.addContent()
	for _, top := range slices.Sorted(maps.Keys(b.topFolders)) {
		b.checkCounts(top)
		b.keepCompanions(top)
	}
	b.checkOrphanExtensions()
	b.listPassedOver()

	b.Names = assignNames(b.nameRequests, d.paths.name)
	b.Originals = assignOriginalPaths(b.originalRequests, d.paths.original)
	b.listLostPictures()
	b.WithRescued = b.Names
	if d.rescues {
		b.rescue()
	}
	b.linkPictures()
	b.orderPictures()

	if hasNothingToShow := len(b.WithRescued) == 0 && !fault.Serious(b.Problems); hasNothingToShow && d.isInCollection() {
		b.Originals, b.Audio = nil, nil // it is some other kind of disc
		b.Problems = append(b.Problems, fault.Report(d.paths.source, whyNoPictures(b.volume, nil)))
	}
	return b.Catalog
}

func newBuilder(d *Disc, previous *Catalog) *builder {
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
		disc:            d,
		volume:          v,
		topFolders:      map[string]bool{},
		earlierPictures: map[*volume.File]*Picture{},
		rightsTexts:     map[*volume.File]string{},
		isOriginal:      map[*volume.File]bool{},
		passedOverAs:    map[*volume.File]FileKind{},
		isFalseShadow:   map[string]bool{},
		picturesByKey:   map[string][]*Picture{},
	}
	for _, item := range v.Files {
		b.byKey = append(b.byKey, lazyfs.Item[*volume.File]{Path: keyOf(item.Path), Value: item.Value})
	}
	b.byKey.Sort()
	for _, item := range b.byKey {
		b.noteTopFolders(item.Path)
	}
	if previous != nil {
		for _, p := range picturesIn(previous.Names) {
			b.earlierPictures[p.File] = p
		}
	}
	return b
}

// picturesIn returns the members that are pictures, in order.
func picturesIn(members lazyfs.Index[Member]) (pictures []*Picture) {
	for _, item := range members {
		if p := item.Value.Picture; p != nil {
			pictures = append(pictures, p)
		}
	}
	return pictures
}

// addContent goes once through all that the volume lists.
func (b *builder) addContent() {
	for _, p := range b.volume.Problems {
		b.addVolumeProblem(p)
	}
	for i, item := range b.volume.Files {
		if b.disc.beforeEachFile != nil {
			b.disc.beforeEachFile(i, len(b.volume.Files))
		}
		if original, isChosen := b.chosen(item.Path); isChosen {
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
		if original, isChosen := b.chosen(inner.Path); isChosen {
			b.addDisc(inner, original)
		}
	}
}

// chosen reports whether name lies in what the user gave as the source, and returns its path from there.
func (b *builder) chosen(name string) (original string, isChosen bool) {
	switch b.volume.Chosen {
	case ".":
		return name, true
	case name:
		return path.Base(name), true
	}
	return strings.CutPrefix(name, b.volume.Chosen+"/")
}

// shown returns name without the leading folders that the user did not type.
func (b *builder) shown(name string) string { return strings.TrimPrefix(name, b.volume.Implied) }

// pathInSource returns the path that messages give for name.
func (b *builder) pathInSource(name string) string { return path.Join(b.sourcePath, b.shown(name)) }

// addProblem records err as a problem of the file or folder name, and returns it.
func (b *builder) addProblem(name string, err error) fault.Problem {
	p := fault.Report(b.pathInSource(name), err)
	b.Problems = append(b.Problems, p)
	return p
}

// addVolumeProblem takes over a problem that came up when the volume was listed. One outside what the user
// chose is dropped, unless it is in IPE, where the 64Base files of the chosen pictures lie.
func (b *builder) addVolumeProblem(p fault.Problem) {
	name := p.Path
	original, isChosen := b.chosen(name)
	if !isChosen && !isInIPE(keyOf(name)) {
		return
	}
	p.Path = b.pathInSource(name)
	b.Problems = append(b.Problems, p)
	if !p.IsTransient() {
		return
	}
	switch isFolder := b.isDisc() || strings.HasSuffix(name, "/"); {
	case !isChosen:
		b.addUnread(p, unknownName, unknownName)
	case isFolder:
		b.addUnread(p, path.Join(name, unknownName), path.Join(original, unknownName))
	default:
		b.addUnread(p, name, original)
	}
}

// addOriginal puts a file below original/, unless it is there already.
func (b *builder) addOriginal(file *volume.File, original string) {
	if b.isOriginal[file] {
		return
	}
	b.isOriginal[file] = true
	b.originalRequests = append(b.originalRequests,
		pathRequest{wanted: original, source: b.shown(file.Path), member: Member{File: file}})
}

// addDisc adds a disc of a collection, without opening it.
func (b *builder) addDisc(inner volume.Disc, original string) {
	d := &Disc{settings: b.disc.settings, read: inner.Open, isSlow: inner.IsSlow}
	d.paths.source = b.pathInSource(inner.Path)
	if inner.IsImage {
		original = withoutExtension(original, path.Ext(original))
	}
	request := func(assigned *string) pathRequest {
		return pathRequest{wanted: original, source: b.shown(inner.Path), member: Member{Disc: d}, assigned: assigned}
	}
	b.nameRequests = append(b.nameRequests, request(&d.paths.name))
	b.originalRequests = append(b.originalRequests, request(&d.paths.original))
}

// linkPictures tells each picture what is known of its disc, and which picture follows it.
func (b *builder) linkPictures() {
	var next *Picture
	for _, p := range slices.Backward(picturesIn(b.Names)) {
		p.Next, p.OnDisc = next, b.pictureCount
		p.Serial, p.Label = b.Info.Serial, b.Info.Label
		next = p
	}
}

package catalog

import (
	"cmp"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Rescue says how salvage got a picture that the source does not offer. The text goes into the picture's description.
type Rescue string

// The ways in which a picture is rescued.
const (
	FromAttributes Rescue = "its header is lost, and was rebuilt from its attribute sectors"
	FromSignature  Rescue = "no directory lists it, and it was found by its signature"
	FromOverview   Rescue = "this is only the thumbnail in the disc's overview"
)

// lostPicture is a file that should be a picture, and whose header cannot be read.
type lostPicture struct {
	file          *volume.File
	key, original string
}

// headerless returns the picture in a file that has lost its header. It reads nothing, and leaves Header unset.
func headerless(file *volume.File) *Picture {
	return &Picture{File: file, ModTime: file.ModTime, size: file.Size, reconstruct: decode.WithRebuiltHeader}
}

// rebuildHeader returns the header that a file's attribute sectors give.
// An Image Pac has one of those before each resolution, and each repeats the header's most important fields.
func rebuildHeader(file *volume.File) (decode.Header, error) {
	content := &volume.Watched{ReaderAt: file} // the rebuilding skips sectors that it cannot read, and does not say so
	header, err := decode.ReadHeader(decode.WithRebuiltHeader(content))
	if err != nil {
		err = cmp.Or(content.Err(), err)
	}
	return header, err
}

// markRescued notes in p how it was rescued and which disc it is on. It returns the request
// for the name that a picture in the file name would have.
func (b *builder) markRescued(p *Picture, how Rescue, name, original string) pathRequest {
	p.Rescue, p.Path = how, b.pathInSource(p.File.Path)
	p.Serial, p.Label, p.head, p.disc = b.Info.Serial, b.Info.Label, b.head, b.disc
	return pathRequest{wanted: wantedName(name, original), source: name, member: Member{Picture: p}, assigned: &p.Name}
}

func (b *builder) addRescued(p *Picture, how Rescue, name, original string) {
	b.rescuedRequests = append(b.rescuedRequests, b.markRescued(p, how, name, original))
}

// listLostPictures fills Catalog.Lost. Each picture there has the name that it would get if it were rescued.
func (b *builder) listLostPictures() {
	var requests []pathRequest
	for _, lost := range b.lostPictures {
		p := headerless(lost.file)
		p.extension, p.extensionFiles = b.extensionOf(lost.key)
		b.Lost = append(b.Lost, p)
		requests = append(requests, b.markRescued(p, FromAttributes, lost.file.Path, lost.original))
	}
	if len(requests) > 0 {
		assignNames(slices.Concat(b.nameRequests, requests), b.disc.paths.name)
	}
}

// rescue looks for what is left of the pictures that the source has lost, and adds it to Catalog.WithRescued.
func (b *builder) rescue() {
	var beyondRebuilding []string
	for _, lost := range b.lostPictures {
		if !b.rescueHeader(lost) {
			beyondRebuilding = append(beyondRebuilding, lost.key)
		}
	}
	b.rescueUnlisted()
	for _, item := range b.byKey {
		file := item.Value
		mayBeOverview := path.Base(item.Path) == "OVERVIEW.PCD" || file.Path == b.volume.Chosen
		if original, isChosen := b.chosen(file.Path); isChosen && mayBeOverview {
			b.rescueThumbnails(file, original, beyondRebuilding)
		}
	}
	if len(b.rescuedRequests) > 0 { // these rank last, so the others keep their names
		b.WithRescued = assignNames(slices.Concat(b.nameRequests, b.rescuedRequests), b.disc.paths.name)
	}
}

// rescueHeader adds a lost picture with a rebuilt header, and reports whether it could.
func (b *builder) rescueHeader(lost lostPicture) bool {
	header, err := rebuildHeader(lost.file)
	if fault.IsTransient(err) {
		b.addProblem(lost.file.Path, err)
	}
	if err != nil {
		return false
	}
	p := headerless(lost.file)
	p.Header, p.Best = header, header.Highest
	b.addRescued(p, FromAttributes, lost.file.Path, lost.original)
	return true
}

// rescueUnlisted searches a disc for pictures that its directory does not list.
// That reads the whole disc, so it is done only if something is known to be wrong.
func (b *builder) rescueUnlisted() {
	if b.volume.FindUnlisted == nil || !fault.Serious(b.Problems) {
		return
	}
	for _, file := range b.volume.FindUnlisted() {
		if p, err := readPicture(file); err == nil {
			b.addRescued(p, FromSignature, file.Path, file.Path)
		}
	}
}

// rescueThumbnails adds from an overview the thumbnail of each picture that is absent, or whose key is in lostKeys.
// It does nothing if the file is no overview.
func (b *builder) rescueThumbnails(overview *volume.File, original string, lostKeys []string) {
	rotations, err := decode.ReadOverview(overview)
	if fault.IsTransient(err) {
		b.addProblem(overview.Path, err)
	}
	if err != nil || len(rotations) == 0 {
		return
	}
	top := path.Dir(keyOf(overview.Path))
	absent, renamed := b.absentNumbers(top, len(rotations))
	if len(absent) <= renamed {
		absent = nil
	}
	if wasCounted := b.topFolders[top] && b.Info.Container != volume.SingleFile; len(absent) > 0 && !wasCounted {
		b.addProblem("", fault.New(fault.AbsentPicture, "%s has the thumbnails of %d pictures that are not there",
			overview.Path, len(absent)))
	}
	folder := "."
	if b.hasImagesFolder(top) || path.Base(top) == volume.TopFolder {
		folder = "IMAGES"
	}
	for i, rotation := range rotations {
		file := numberedFile(i + 1)
		isLost := func(key string) bool { return path.Base(key) == file && isBelow(key, top) }
		if slices.Contains(absent, i+1) || slices.ContainsFunc(lostKeys, isLost) {
			b.addRescued(thumbnailOf(overview, i, rotation), FromOverview,
				path.Join(path.Dir(overview.Path), folder, file), path.Join(path.Dir(original), folder, file))
		}
	}
}

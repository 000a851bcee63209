package host

import (
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

var errNestedArchive = fault.New(fault.OtherFormat, "this archive is inside another, and is not looked into").
	Advise("unpack the outer one, and give the folder")

// openArchive returns the content of an archive as a folder. If it holds one disc and no other picture, the result is
// that disc's volume.
func (f *folder) openArchive(packed *archive.Archive) (*volume.Volume, error) {
	members, err := f.unpacker.Members(packed)
	if err != nil {
		return nil, err
	}
	links := accountOfLinks(members)
	members = slices.DeleteFunc(members, isLink)
	all := &volume.Volume{}
	for _, member := range members {
		all.Add(member)
	}
	all.Files.Sort()
	var v *volume.Volume
	var isOneDisc bool
	// A member that could not be read would pass for one of another kind, so any such failure ends the work.
	failure := volume.Watch(func() {
		v = f.archiveFolder(members, "")
		isOneDisc = holdsOnlyADisc(v, all.Files)
	}, packed.Parts...)
	if failure != nil {
		return nil, failure
	}
	if isOneDisc {
		if v, err = openOnlyDisc(v); err != nil {
			return nil, err
		}
	}
	v.PassedOver, v.Problems = slices.Concat(v.PassedOver, links.PassedOver), slices.Concat(v.Problems, links.Problems)
	v.Info.Archive = string(packed.Kind)
	v.Tree = &volume.Tree{FS: all.Sub(""), Volume: func(dir string) (*volume.Volume, error) {
		top := strings.TrimPrefix(dir+"/", "./")
		isOutside := func(m *volume.File) bool { return !strings.HasPrefix(m.Path, top) }
		return f.archiveFolder(slices.DeleteFunc(slices.Clone(members), isOutside), top), nil
	}}
	return v, nil
}

func isLink(member *volume.File) bool { return member.IsLink }

// holdsOnlyADisc reports whether v, the volume of an archive with these members, has one disc and nothing else that
// could be a picture.
func holdsOnlyADisc(v *volume.Volume, members lazyfs.Index[*volume.File]) bool {
	if len(v.Discs) != 1 || fault.Serious(v.Problems) {
		return false
	}
	return !slices.ContainsFunc(v.Files, mayBeLoosePicture) && !slices.ContainsFunc(members, isShadowBeside(v.Discs[0]))
}

// accountOfLinks returns a volume with only the verdicts on an archive's symbolic links. A link to something in the
// archive is passed over, since its target is listed anyway. Any other link is a problem, as it is in a folder.
func accountOfLinks(members []*volume.File) *volume.Volume {
	s := scanner{volume: &volume.Volume{}}
	if !slices.ContainsFunc(members, isLink) {
		return s.volume
	}
	exists := map[string]bool{".": true}
	for _, member := range members {
		for name := member.Path; !exists[name]; name = path.Dir(name) {
			exists[name] = true
		}
	}
	for _, member := range members {
		if !member.IsLink {
			continue
		}
		switch target, err := volume.ReadUpTo(member, 0, int(member.Size)); {
		case err != nil:
			s.report(member.Path, err)
		case !path.IsAbs(string(target)) && exists[path.Join(path.Dir(member.Path), string(target))]:
			s.passOver(member.Path, foreign.Link)
		default:
			s.report(member.Path, errLink)
		}
	}
	return s.volume
}

// openOnlyDisc opens the one disc in an archive's volume. The archive's other files and problems are added to the
// result, so that they still get a verdict.
func openOnlyDisc(outer *volume.Volume) (*volume.Volume, error) {
	v, err := outer.Discs[0].Open()
	if err != nil {
		return nil, err
	}
	v.PassedOver = slices.Concat(v.PassedOver, outer.PassedOver)
	v.Problems = slices.Concat(v.Problems, outer.Problems)
	v.Shadows = slices.Concat(v.Shadows, outer.Shadows)
	for _, item := range outer.Files {
		v.Beside = append(v.Beside, item.Value)
	}
	return v, nil
}

// isShadowBeside returns a test for a shadow (see volume.IsShadow) that lies outside the disc d and looks like a
// picture. Earlier releases showed an archive with such a file as a folder with the disc in it, and mount paths must
// not change.
func isShadowBeside(d volume.Disc) func(lazyfs.Item[*volume.File]) bool {
	return func(item lazyfs.Item[*volume.File]) bool {
		return volume.IsShadow(item.Path) && !strings.HasPrefix(path.Base(item.Path), "._") &&
			!strings.HasPrefix(item.Path, d.Path+"/") && mayBeLoosePicture(item)
	}
}

// mayBeLoosePicture reports whether a member has the signature or the name of a picture, or a name and a size that
// could be one's.
func mayBeLoosePicture(item lazyfs.Item[*volume.File]) bool {
	const smallest = 100 << 10
	signature := volume.Peek(item.Value, decode.SignatureOffset, len(decode.Signature))
	return string(signature) == decode.Signature || path.Ext(volume.Fold(item.Path)) == ".PCD" ||
		volume.CouldHoldPictures(item.Path) && item.Value.Size > smallest
}

// archiveFolder returns the volume of an archive's folder top, which is empty or ends in a slash. The members must all
// lie below it.
func (f *folder) archiveFolder(members []*volume.File, top string) *volume.Volume {
	s := f.newScanner(strings.TrimSuffix(top, "/"))
	for _, member := range s.takeCopiedDiscs(s.takeShadows(members), top) {
		own := *member // sortOutFiles changes its path
		s.found = append(s.found, &own)
	}
	siblings := memberLookup(s.found)
	s.sortOutFiles(func(file *volume.File) (image *container.DiscImage, err error) {
		err = volume.Watch(func() { image = f.recogniseMember(file, siblings) }, file)
		if err != nil {
			return nil, err
		}
		return image, nil
	})
	s.volume.Files.Sort()
	return s.volume
}

// takeShadows accounts for the members that volume.IsShadow matches, and returns the others.
func (s *scanner) takeShadows(members []*volume.File) (rest []*volume.File) {
	for _, member := range members {
		if volume.IsShadow(s.relative(member.Path)) {
			s.passOver(member.Path, foreign.Litter)
			s.addShadow(*member)
		} else {
			rest = append(rest, member)
		}
	}
	return rest
}

// takeCopiedDiscs adds a disc to the volume for each folder below top that has a PHOTO_CD in it. It returns the members
// that are in none of those.
func (s *scanner) takeCopiedDiscs(members []*volume.File, top string) (rest []*volume.File) {
	copies := map[string][]*volume.File{} // by the disc's folder
	for _, member := range members {
		if dir := copiedDiscOf(strings.TrimPrefix(member.Path, top)); dir != "" {
			copies[top+dir] = nil
		}
	}
	for _, member := range members {
		if dir := outermostDisc(copies, member.Path); dir != "" {
			copies[dir] = append(copies[dir], member)
		} else {
			rest = append(rest, member)
		}
	}
	f := s.folder
	for _, dir := range slices.Sorted(maps.Keys(copies)) {
		if files := copies[dir]; len(files) > 0 { // a disc within another has none of its own here
			open := func() (*volume.Volume, error) { return f.archiveFolder(files, dir+"/"), nil }
			s.volume.Discs = append(s.volume.Discs, volume.Disc{Path: s.relative(dir), Open: open})
		}
	}
	return rest
}

// copiedDiscOf returns the part of a path before its first PHOTO_CD folder. It returns "" if there is no such folder,
// or nothing before it.
func copiedDiscOf(name string) string {
	parts := strings.Split(name, "/")
	at := slices.IndexFunc(parts[:len(parts)-1], func(part string) bool { return volume.Fold(part) == volume.TopFolder })
	return path.Join(parts[:max(at, 0)]...)
}

// outermostDisc returns the highest of the folders in discs that contains name, or "".
func outermostDisc(discs map[string][]*volume.File, name string) (disc string) {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if _, isDisc := discs[dir]; isDisc {
			disc = dir
		}
	}
	return disc
}

// recogniseMember returns the disc image that a member of an archive is, or nil. A member that is damaged, or is an
// archive itself, gives an image with Unread set.
func (f *folder) recogniseMember(file *volume.File, siblings lookup) *container.DiscImage {
	find := func(name string) *volume.File {
		found, _ := siblings.find(path.Dir(file.Path), name) // to look up a member reads nothing, and cannot fail
		return found
	}
	if !container.IsImageName(file.Path) && file.Size > archive.HeadSize {
		// Its start is tried first, so that a large video or scan is not unpacked just to see what it is.
		head := *file
		head.ReaderAt = io.NewSectionReader(file, 0, archive.HeadSize)
		if container.Recognise(&head, find, f.chdCache) == nil && !container.IsTrackName(file.Path) {
			return nil
		}
	}
	image := container.Recognise(file, find, f.chdCache)
	switch {
	case image == nil && container.IsTrackName(file.Path):
		if err := file.Confirm(); err != nil { // it may be a disc image that damage has made unrecognisable
			return &container.DiscImage{Unread: err}
		}
	case image == nil || image.Unread != nil:
	case image.Archive != nil:
		return &container.DiscImage{Unread: errNestedArchive}
	default:
		image.Layout = checkedLayout(image.Layout, append([]*volume.File{file}, image.Uses...))
	}
	return image
}

// checkedLayout returns a function that calls layout after checking the CRCs of the first two files: the image, or a
// sheet and the track with the directory. Damage to the archive is then reported as that, and not as a bad disc.
func checkedLayout(layout func() (*disc.Layout, error), files []*volume.File) func() (*disc.Layout, error) {
	return func() (*disc.Layout, error) {
		for _, file := range files[:min(len(files), 2)] {
			if err := file.Confirm(); err != nil {
				return nil, err
			}
		}
		return layout()
	}
}

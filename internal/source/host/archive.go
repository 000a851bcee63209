package host

import (
	"io"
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

// openArchive reads an archive as a folder. One that holds a single disc and no other picture is that disc.
func (f *folder) openArchive(packed *archive.Archive) (*volume.Volume, error) {
	members, err := f.unpacker.Members(packed)
	if err != nil {
		return nil, err
	}
	links := accountOfLinks(members)
	members = slices.DeleteFunc(members, func(m *volume.File) bool { return m.IsLink })
	all := &volume.Volume{}
	for _, member := range members {
		all.Add(member)
	}
	all.Files.Sort()
	var v *volume.Volume
	var isOneDisc bool
	failure := volume.Watch(func() { // what a member is counts only if it could be read
		v = f.archiveFolder(members, "")
		isOneDisc = len(v.Discs) == 1 && !fault.Serious(v.Problems) && !slices.ContainsFunc(v.Files, mayBeLoosePicture) &&
			!slices.ContainsFunc(all.Files, isShadowBeside(v.Discs[0]))
	}, packed.Parts...)
	if failure != nil {
		return nil, failure
	}
	if isOneDisc {
		if v, err = onlyDisc(v); err != nil {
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

// accountOfLinks passes over an archive's links to what it holds, and reports the others as a folder's are.
func accountOfLinks(members []*volume.File) *volume.Volume {
	s := scanner{volume: &volume.Volume{}}
	if !slices.ContainsFunc(members, func(m *volume.File) bool { return m.IsLink }) {
		return s.volume
	}
	held := map[string]bool{".": true}
	for _, member := range members {
		for name := member.Path; !held[name]; name = path.Dir(name) {
			held[name] = true
		}
	}
	for _, member := range members {
		if !member.IsLink {
			continue
		}
		switch target, err := volume.ReadUpTo(member, 0, int(member.Size)); {
		case err != nil:
			s.report(member.Path, err)
		case !path.IsAbs(string(target)) && held[path.Join(path.Dir(member.Path), string(target))]:
			s.passOver(member.Path, foreign.Link)
		default:
			s.report(member.Path, errLink)
		}
	}
	return s.volume
}

// onlyDisc opens the one disc of an archive, which takes over the account of the archive's other files.
func onlyDisc(outer *volume.Volume) (*volume.Volume, error) {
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

// isShadowBeside matches litter outside a disc that is named like a picture. An archive
// with such a file has always been a folder with the disc in it, and mount paths do not change.
func isShadowBeside(d volume.Disc) func(lazyfs.Item[*volume.File]) bool {
	return func(item lazyfs.Item[*volume.File]) bool {
		return volume.IsShadow(item.Path) && !strings.HasPrefix(path.Base(item.Path), "._") &&
			!strings.HasPrefix(item.Path, d.Path+"/") && mayBeLoosePicture(item)
	}
}

func mayBeLoosePicture(item lazyfs.Item[*volume.File]) bool {
	const smallest = 100 << 10
	signature := volume.Peek(item.Value, decode.SignatureOffset, len(decode.Signature))
	return string(signature) == decode.Signature || path.Ext(volume.Fold(item.Path)) == ".PCD" ||
		volume.CouldHoldPictures(item.Path) && item.Value.Size > smallest
}

// archiveFolder returns the volume of the members below top, which is empty or ends in a slash.
func (f *folder) archiveFolder(members []*volume.File, top string) *volume.Volume {
	s := scanner{
		folder: f,
		top:    strings.TrimSuffix(top, "/"),
		volume: &volume.Volume{Info: volume.Info{Container: volume.Folder}, Chosen: "."},
	}
	members = slices.DeleteFunc(slices.Clone(members), func(m *volume.File) bool {
		isShadow := volume.IsShadow(s.relative(m.Path))
		if isShadow {
			s.passOver(m.Path, foreign.Litter)
			s.addShadow(*m)
		}
		return isShadow
	})
	copies := map[string][]*volume.File{}
	for _, member := range members {
		if disc := copiedDisc(strings.TrimPrefix(member.Path, top)); disc != "" {
			copies[top+disc] = nil
		}
	}
	for _, member := range members {
		if disc := outermost(copies, member.Path); disc != "" {
			copies[disc] = append(copies[disc], member)
			continue
		}
		own := *member // the scanner changes its path
		s.found = append(s.found, &own)
	}
	for disc, files := range copies {
		if len(files) > 0 {
			open := func() (*volume.Volume, error) { return f.archiveFolder(files, disc+"/"), nil }
			s.volume.Discs = append(s.volume.Discs, volume.Disc{Path: s.relative(disc), Open: open})
		}
	}
	slices.SortFunc(s.volume.Discs, func(a, b volume.Disc) int { return strings.Compare(a.Path, b.Path) })
	siblings := lookupIn(s.found)
	s.separateImages(func(file *volume.File) (image *container.DiscImage, err error) {
		err = volume.Watch(func() { image = f.recogniseMember(file, siblings) }, file)
		if err != nil {
			return nil, err
		}
		return image, nil
	})
	s.volume.Files.Sort()
	return s.volume
}

// copiedDisc returns the folder on a path that has a PHOTO_CD in it, or "" if that is the top or there is none.
func copiedDisc(name string) string {
	parts := strings.Split(name, "/")
	at := slices.IndexFunc(parts[:len(parts)-1], func(part string) bool { return volume.Fold(part) == volume.TopFolder })
	return path.Join(parts[:max(at, 0)]...)
}

func outermost(discs map[string][]*volume.File, name string) (disc string) {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if _, isDisc := discs[dir]; isDisc {
			disc = dir
		}
	}
	return disc
}

func (f *folder) recogniseMember(file *volume.File, siblings lookup) *container.DiscImage {
	find := func(name string) *volume.File {
		found, _ := siblings.find(path.Dir(file.Path), name) // to look up a member reads nothing, and cannot fail
		return found
	}
	probe := *file
	if !container.IsImageName(file.Path) && file.Size > archive.HeadSize { // so that a film or a scan is not unpacked
		probe.ReaderAt = io.NewSectionReader(file, 0, archive.HeadSize)
		if container.Recognise(&probe, find, f.hunks) == nil && !container.IsTrackName(file.Path) {
			return nil
		}
	}
	image := container.Recognise(file, find, f.hunks)
	switch {
	case image == nil && container.IsTrackName(file.Path):
		if err := file.Confirm(); err != nil { // it cannot be told what it was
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

// checkedLayout says that a member is damaged, before its disc is taken to be.
func checkedLayout(layout func() (*disc.Layout, error), files []*volume.File) func() (*disc.Layout, error) {
	return func() (*disc.Layout, error) {
		for _, file := range files[:min(len(files), 2)] { // the image, or a sheet and the track that has the directory
			if err := file.Confirm(); err != nil {
				return nil, err
			}
		}
		return layout()
	}
}

// nameArchives leaves an archive its extension where something else has the name without it, and so keeps that name.
func nameArchives(v *volume.Volume, archives []int) {
	if len(archives) == 0 {
		return
	}
	stem := func(name string) string { return volume.Fold(strings.TrimSuffix(name, path.Ext(name))) }
	claims := map[string]int{}
	claim := func(name string) {
		if volume.CouldHoldPictures(name) {
			claims[stem(name)]++
		}
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			claims[volume.Fold(dir)] += 2
		}
	}
	for _, item := range v.Files {
		claim(item.Path)
	}
	for _, d := range v.Discs {
		claim(d.Path)
	}
	for _, i := range archives {
		v.Discs[i].IsImage = claims[stem(v.Discs[i].Path)] <= 1
	}
}

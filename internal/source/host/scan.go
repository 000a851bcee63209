package host

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

const (
	largeArchive   = 32 << 20
	largeShadow    = 256 << 10 // a third of the smallest whole picture, and more than most thumbnails
	maxFolderDepth = 64
	maxFolderFiles = 500_000
)

// scanner collects the volume whose top is the folder top.
type scanner struct {
	*folder
	top    string
	volume *volume.Volume
	found  []*volume.File
}

// scan lists the volume at top: the folder start, and some entries of top beside it.
func (f *folder) scan(top, start string, beside ...string) (*volume.Volume, error) {
	entries, err := f.list(start)
	if err != nil {
		return nil, fault.OfHost(err)
	}
	return f.scanEntries(top, start, entries, beside)
}

func (f *folder) scanEntries(top, start string, entries, beside []string) (*volume.Volume, error) {
	s := scanner{folder: f, top: top, volume: &volume.Volume{Info: volume.Info{Container: volume.Folder}, Chosen: "."}}
	if err := errors.Join(s.walk(start, entries), s.walk(top, beside)); err != nil {
		return nil, err
	}
	s.separateImages(f.recognise)
	s.volume.Files.Sort()
	return s.volume, nil
}

func (s *scanner) relative(name string) string { return strings.TrimPrefix(name, s.top+"/") }

func (s *scanner) passOver(name string, kind foreign.Kind) {
	s.volume.PassedOver = append(s.volume.PassedOver, volume.PassedOver{Path: s.relative(name), Kind: kind})
}

// report accounts for something that could not be examined. A name that ends in a slash is a folder's.
func (s *scanner) report(name string, err error) {
	mayHideAnything := fault.CauseOf(err) == fault.ReadFailure
	switch kind := foreign.OfName(name); {
	case volume.IsLitter(s.relative(name)) && !mayHideAnything:
		s.passOver(strings.TrimSuffix(name, "/"), foreign.Litter)
	case kind != "" && !mayHideAnything:
		s.passOver(name, kind)
	default:
		s.add(fault.Report(name, err))
	}
}

var (
	errLink = fault.New(fault.OtherFormat, "this link is not followed, as it leads to a folder, "+
		"out of the source or nowhere").
		Advise("give its target as the source")
	errSpecial = fault.New(fault.AbsentFile, "this is no file, but a pipe, a device or a cloud's placeholder").
			Advise("put the file itself there")
)

func (s *scanner) walk(dir string, entries []string) error {
	if strings.Count(dir, "/") > maxFolderDepth || len(s.found)+len(entries) > maxFolderFiles {
		return fault.New(fault.OverLimit, "more than %d levels of folders or %d files", maxFolderDepth, maxFolderFiles).
			Advise("give a folder further down")
	}
	for _, entry := range entries {
		name := path.Join(dir, entry)
		if volume.IsShadow(s.relative(name)) {
			s.passOver(name, foreign.Litter)
			s.walkShadow(name)
			continue
		}
		switch info, err := s.root.Lstat(name); {
		case err != nil:
			s.report(name, fault.OfHost(err))
		case info.IsDir():
			if err := s.enter(name); err != nil {
				return err
			}
		case info.Mode().IsRegular():
			s.found = append(s.found, s.file(name, info))
		case info.Mode().Type() == fs.ModeSymlink:
			s.follow(name)
		case info.Mode().Type() == fs.ModeIrregular, foreign.PromiseOf(name) != "": // never opened, as that may block
			s.report(name, errSpecial)
		default:
			s.passOver(name, foreign.Special)
		}
	}
	return nil
}

// walkShadow finds the large files in what is named as a shadow.
func (s *scanner) walkShadow(name string) {
	info, err := s.root.Lstat(name)
	var entries []string
	switch {
	case err != nil:
	case info.Mode().IsRegular():
		s.addShadow(*s.file(name, info))
	case info.IsDir() && strings.Count(name, "/") <= maxFolderDepth:
		entries, err = s.list(name)
	}
	if failure := failureOf(err); fault.CauseOf(failure) == fault.ReadFailure {
		s.report(name, failure)
	}
	for _, entry := range entries {
		s.walkShadow(path.Join(name, entry))
	}
}

func (s *scanner) addShadow(file volume.File) {
	if file.Size >= largeShadow {
		file.Path = s.relative(file.Path)
		s.volume.Shadows = append(s.volume.Shadows, &file)
	}
}

func (s *scanner) follow(link string) {
	switch file, err := s.regular(link); {
	case err != nil:
		s.report(link, err)
	case file == nil:
		s.report(link, errLink)
	default:
		s.found = append(s.found, file)
	}
}

func (s *scanner) enter(dir string) error {
	entries, err := s.list(dir)
	if err != nil {
		s.report(dir+"/", fault.OfHost(err))
		return nil
	}
	if !slices.ContainsFunc(entries, isTopFolder) {
		return s.walk(dir, entries)
	}
	f := s.folder
	open := func() (*volume.Volume, error) { return f.scan(dir, dir) }
	s.volume.Discs = append(s.volume.Discs, volume.Disc{Path: s.relative(dir), Open: open})
	return nil
}

// candidate is a file and what it turned out to be.
type candidate struct {
	file  *volume.File
	image *container.DiscImage
	err   error
}

// separateImages takes the disc images, and the files their sheets list, out of the plain files.
func (s *scanner) separateImages(recognise func(*volume.File) (*container.DiscImage, error)) {
	var archives []int
	var candidates []candidate
	claimed, sheets := map[string]bool{}, map[string]string{}
	for _, file := range s.found {
		var image *container.DiscImage
		var err error
		if !discsOwn().MatchString(file.Path) {
			image, err = recognise(file)
		}
		candidates = append(candidates, candidate{file, image, err})
		if image == nil || len(image.Uses) == 0 {
			continue
		}
		if image.Archive == nil && claimed[image.Uses[0].Path] { // a second sheet for one disc
			claimed[file.Path] = true
		}
		for _, used := range image.Uses {
			claimed[used.Path] = true
		}
		sheets[dumpName(file.Path)] = path.Base(file.Path)
	}
	for _, c := range candidates {
		name := c.file.Path
		switch sheet := sheets[dumpName(name)]; {
		case claimed[name]:
		case sheet != "" && byProduct().MatchString(name):
			s.add(fault.Report(name, fault.New(fault.OtherContent, "this is another form of %s", sheet)))
		case c.err != nil:
			s.report(name, c.err)
		case c.image == nil:
			c.file.Path = s.relative(name)
			s.volume.Add(c.file)
		case c.image.Unread != nil && volume.IsLitter(s.relative(name)):
			s.passOver(name, foreign.Litter)
		case c.image.Unread != nil:
			s.add(fault.Report(name, c.image.Unread))
		default:
			f := s.folder
			open := func() (*volume.Volume, error) { return f.openImage(c.file, c.image) }
			inner := volume.Disc{Path: s.relative(name), IsImage: true, Open: open}
			if c.image.Archive != nil {
				inner.Path = s.relative(c.image.Archive.Path)
				archives, inner.IsSlow = append(archives, len(s.volume.Discs)), c.image.Archive.Size() > largeArchive
			}
			s.volume.Discs = append(s.volume.Discs, inner)
		}
	}
	nameArchives(s.volume, archives)
}

func (s *scanner) add(problem fault.Problem) {
	problem.Path = s.relative(problem.Path)
	s.volume.Problems = append(s.volume.Problems, problem)
}

// discsOwn matches the files that their place shows to be no image and no archive. In a drive each look is a seek.
var discsOwn = text.Pattern(
	`(?i)(^|/)PHOTO_CD/(IMAGES/IMG\d{4}|INFO|OVERVIEW|STARTUP)\.PCD(;1)?$|^CDI/[^/]*\.(PCD|RTF|CDI)(;1)?$`,
)

// byProduct matches what DiscImageCreator and redumper leave beside a disc's
// sheet: the scrambled sectors, and the lead-in and lead-out as tracks.
var byProduct = text.Pattern(
	`(?i)(\.scm|\.scram|\(Track (0+|AA)\)[^/]*\.(bin|img)|\((Lead-(in|out)|Pregap|Subs [a-z]+)\)[^/]*\.bin)$`,
)

var dumpSuffix = text.Pattern(`(?i)( ?\((Track|Session|Lead|Pregap|Subs)[^/]*)?(\.[^./]*)$`)

// dumpName returns what the files of one dump have in common.
func dumpName(name string) string { return volume.Fold(dumpSuffix().ReplaceAllString(name, "")) }

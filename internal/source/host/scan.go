package host

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

const (
	// largeArchive is the size above which an archive counts as slow to open.
	largeArchive = 32 << 20
	// minShadowSize is the size from which a shadow (see volume.IsShadow) is examined in case it holds a picture. It is
	// a third of the smallest whole picture, and more than most thumbnails.
	minShadowSize  = 256 << 10
	maxFolderDepth = 64
	maxFolderFiles = 500_000
)

// scanner builds the volume of a folder, on this computer or in an archive. It first collects the files, and then sorts
// out which of them are disc images.
type scanner struct {
	*folder
	top    string // the volume's top, as a path from the folder's root
	volume *volume.Volume
	found  []*volume.File // not yet sorted out; their paths are from the folder's root
}

func (f *folder) newScanner(top string) *scanner {
	return &scanner{folder: f, top: top, volume: &volume.Volume{Info: volume.Info{Container: volume.Folder}, Chosen: "."}}
}

// scan returns a volume whose paths count from top. It has all that is in the folder start, and the entries of top that
// beside names.
func (f *folder) scan(top, start string, beside ...string) (*volume.Volume, error) {
	entries, err := f.list(start)
	if err != nil {
		return nil, fault.OfHost(err)
	}
	return f.scanEntries(top, start, entries, beside)
}

// scanEntries is like scan, but takes only the given entries of start.
func (f *folder) scanEntries(top, start string, entries, beside []string) (*volume.Volume, error) {
	s := f.newScanner(top)
	if err := errors.Join(s.walk(start, entries), s.walk(top, beside)); err != nil {
		return nil, err
	}
	s.sortOutFiles(f.recognise)
	s.volume.Files.Sort()
	return s.volume, nil
}

func (s *scanner) relative(name string) string { return strings.TrimPrefix(name, s.top+"/") }

func (s *scanner) passOver(name string, kind foreign.Kind) {
	s.volume.PassedOver = append(s.volume.PassedOver, volume.PassedOver{Path: s.relative(name), Kind: kind})
}

// report records that the file or folder at name could not be examined; a folder's name ends in a slash. That is a
// problem, unless the name shows that it holds no pictures. A failure to read is a problem whatever the name.
func (s *scanner) report(name string, err error) {
	isReadFailure := fault.CauseOf(err) == fault.ReadFailure
	switch kind := foreign.OfName(name); {
	case volume.IsLitter(s.relative(name)) && !isReadFailure:
		s.passOver(strings.TrimSuffix(name, "/"), foreign.Litter)
	case kind != "" && !isReadFailure:
		s.passOver(name, kind)
	default:
		s.addProblem(fault.Report(name, err))
	}
}

var (
	errLink = fault.New(fault.OtherFormat, "this link is not followed, as it leads to a folder, "+
		"out of the source or nowhere").
		Advise("give its target as the source")
	errSpecial = fault.New(fault.AbsentFile, "this is a pipe, a device or a cloud's placeholder, and not a file").
			Advise("put the file itself there")
)

// walk collects the given entries of dir, and all that is below them. It fails only if a limit is exceeded.
func (s *scanner) walk(dir string, entries []string) error {
	if strings.Count(dir, "/") > maxFolderDepth || len(s.found)+len(entries) > maxFolderFiles {
		err := fault.New(fault.OverLimit, "the folder has more than %d levels of folders or %d files",
			maxFolderDepth, maxFolderFiles)
		return err.Advise("give a folder further down")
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
			if err := s.enterFolder(name); err != nil {
				return err
			}
		case info.Mode().IsRegular():
			s.found = append(s.found, s.file(name, info))
		case info.Mode().Type() == fs.ModeSymlink:
			s.followLink(name)
		case info.Mode().Type() == fs.ModeIrregular, foreign.PromiseOf(name) != "":
			// It is a placeholder, or is named as if it held pictures. It is never opened, as that could block.
			s.report(name, errSpecial)
		default:
			s.passOver(name, foreign.Special)
		}
	}
	return nil
}

// walkShadow collects the large files in or at name, which volume.IsShadow matches.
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
	if failure := lookupFailure(err); fault.CauseOf(failure) == fault.ReadFailure {
		s.report(name, failure)
	}
	for _, entry := range entries {
		s.walkShadow(path.Join(name, entry))
	}
}

// addShadow lists a copy of file among the volume's shadows, if it is large enough to hold a picture.
func (s *scanner) addShadow(file volume.File) {
	if file.Size >= minShadowSize {
		file.Path = s.relative(file.Path)
		s.volume.Shadows = append(s.volume.Shadows, &file)
	}
}

// followLink collects a symbolic link if it leads to a regular file within the source, and otherwise reports it.
func (s *scanner) followLink(link string) {
	switch file, err := s.regularFile(link); {
	case err != nil:
		s.report(link, err)
	case file == nil:
		s.report(link, errLink)
	default:
		s.found = append(s.found, file)
	}
}

// enterFolder walks dir. If dir has a PHOTO_CD folder it is a copied disc, which is listed now and scanned only when it
// is opened.
func (s *scanner) enterFolder(dir string) error {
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

func (s *scanner) addProblem(problem fault.Problem) {
	problem.Path = s.relative(problem.Path)
	s.volume.Problems = append(s.volume.Problems, problem)
}

package disc

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

const (
	// TopFolder is the folder that marks a disc.
	TopFolder = "PHOTO_CD"

	maxFolderDepth = 64
	maxFolderFiles = 500_000
)

// surroundings splits a source into the folder to open and the path in it. For
// a source within PHOTO_CD that folder is the top of the disc, because a
// picture's 64Base files and rights text lie beside its own folder.
func surroundings(source string, isDir bool) (top, chosen string) {
	dir := source
	if !isDir {
		dir = filepath.Dir(source)
	}
	top = dir
	if Fold(filepath.Base(dir)) == "IMAGES" && Fold(filepath.Base(filepath.Dir(dir))) == TopFolder {
		top = filepath.Dir(filepath.Dir(dir))
	} else if isDir && Fold(filepath.Base(dir)) == TopFolder {
		top = filepath.Dir(dir)
	}
	chosen, _ = filepath.Rel(top, source) // cannot fail: source is below top
	return top, filepath.ToSlash(chosen)
}

func (f *folder) open(chosen string, isDir bool) (*Volume, error) {
	start, _, inDisc := strings.Cut(chosen, "/")
	container := Folder
	if !isDir {
		file := f.regular(chosen)
		if file == nil {
			return nil, fs.ErrNotExist
		}
		if _, err := file.ReadAt(make([]byte, min(file.Size, 1)), 0); err != nil {
			return nil, err
		}
		if image := f.recogniseWithSheet(file); image != nil {
			return image.volume()
		}
		if container = SingleFile; !inDisc {
			v := &Volume{Info: Info{Container: container}, Chosen: chosen}
			v.add(file)
			return v, nil
		}
	}
	v, err := f.scan(".", start)
	if err == nil {
		v.Info.Container, v.Chosen = container, chosen
	}
	return v, err
}

// recogniseWithSheet prefers a sheet that lists the file, since it may be one track of many.
func (f *folder) recogniseWithSheet(file *File) *image {
	own := f.recognise(file)
	if own != nil && own.uses != nil || own == nil && !slices.Contains([]string{".BIN", ".IMG", ".MDF"}, Fold(path.Ext(file.Path))) {
		return own
	}
	entries, _ := f.list(path.Dir(file.Path)) // without a listing there is no sheet
	for _, entry := range entries {
		if !slices.Contains([]string{".CUE", ".TOC", ".CCD", ".MDS"}, Fold(path.Ext(entry))) {
			continue
		}
		if sheet := f.regular(path.Join(path.Dir(file.Path), entry)); sheet != nil {
			if image := f.recognise(sheet); image != nil && slices.Contains(image.uses, file.Path) {
				return image
			}
		}
	}
	return own
}

// scanner collects the volume whose top is the folder top.
type scanner struct {
	*folder
	top    string
	volume *Volume
	found  []*File
}

// scan lists the volume at top, beginning at the folder start.
func (f *folder) scan(top, start string) (*Volume, error) {
	s := scanner{folder: f, top: top, volume: &Volume{Info: Info{Container: Folder}, Chosen: "."}}
	entries, err := f.list(start)
	if err != nil {
		return nil, cause(err)
	}
	if err := s.walk(start, entries); err != nil {
		return nil, err
	}
	s.separateImages()
	s.volume.Files.Sort()
	return s.volume, nil
}

func (s *scanner) relative(name string) string { return strings.TrimPrefix(name, s.top+"/") }

// report notes a problem. In a folder of the user's, only some names suggest a picture or a disc.
func (s *scanner) report(name string, err error, isDir bool) {
	if suspect := hasDiscExtension(name) || Fold(path.Ext(name)) == ".PCD" || strings.Contains(Fold(name), TopFolder); suspect || isDir {
		s.volume.Problems = append(s.volume.Problems, Problem{s.relative(name), cause(err), path.Base(name) == "lost+found"})
	}
}

var errLink = errors.New("this link is not followed, as it leads to a folder, out of the source or nowhere; give its target as the source")

func (s *scanner) walk(dir string, entries []string) error {
	if strings.Count(dir, "/") > maxFolderDepth || len(s.found)+len(entries) > maxFolderFiles {
		return fmt.Errorf("more than %d levels of folders or %d files; give a folder further down", maxFolderDepth, maxFolderFiles)
	}
	for _, entry := range entries {
		name := path.Join(dir, entry)
		switch info, err := s.root.Lstat(name); {
		case strings.HasPrefix(entry, "._"): // macOS keeps a file's attributes under such a name
		case err != nil:
			s.report(name, err, path.Ext(name) == "")
		case info.IsDir():
			if err := s.enter(name); err != nil {
				return err
			}
		case info.Mode().IsRegular():
			s.found = append(s.found, s.file(name, info))
		case info.Mode().Type() == fs.ModeSymlink:
			if file := s.regular(name); file != nil {
				s.found = append(s.found, file)
			} else {
				s.report(name, errLink, path.Ext(name) == "")
			}
		}
	}
	return nil
}

func (s *scanner) enter(dir string) error {
	entries, err := s.list(dir)
	if err != nil {
		s.report(dir, err, true)
		return nil
	}
	if !slices.ContainsFunc(entries, func(name string) bool { return Fold(name) == TopFolder }) {
		return s.walk(dir, entries)
	}
	f := s.folder
	s.volume.Discs = append(s.volume.Discs, Disc{Path: s.relative(dir), Open: func() (*Volume, error) { return f.scan(dir, dir) }})
	return nil
}

// separateImages takes the disc images, and the files their sheets list, out of the plain files.
func (s *scanner) separateImages() {
	images, claimed := make([]*image, len(s.found)), map[string]bool{}
	for i, file := range s.found {
		if images[i] = s.recognise(file); images[i] == nil || len(images[i].uses) == 0 {
			continue
		}
		if claimed[images[i].uses[0]] { // a second sheet for one disc
			claimed[file.Path] = true
		}
		for _, name := range images[i].uses {
			claimed[name] = true
		}
	}
	for i, file := range s.found {
		switch image := images[i]; {
		case claimed[file.Path]:
		case image == nil:
			file.Path = s.relative(file.Path)
			s.volume.add(file)
		case image.foreign != nil:
			if hasArchiveExtension(file.Path) {
				s.volume.Problems = append(s.volume.Problems, Problem{s.relative(file.Path), image.foreign, true})
			} else if image.foreign != errZIP { //nolint:errorlint // office documents are ZIP files too
				s.report(file.Path, image.foreign, true)
			}
		default:
			s.volume.Discs = append(s.volume.Discs, Disc{Path: s.relative(file.Path), IsImage: true, Open: image.volume})
		}
	}
}

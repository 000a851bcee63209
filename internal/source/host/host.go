// Package host opens what the user names as a source: a file or a folder of this computer, or a drive.
package host

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Source is an open source. Its files stay readable until it is closed.
type Source struct {
	// Volume reads the list of files, anew on each call.
	Volume func() (*volume.Volume, error)
	// Drive is set for a drive, and VirtualDrive for all else. It also returns the files that the image is in.
	Drive        *drive.Drive
	VirtualDrive func() (image *disc.VirtualDrive, files []string, err error)
	io.Closer
}

// Open opens the source at name, whatever it is.
func Open(name string, opts volume.Options) (*Source, error) {
	if drive.IsDevice(name) {
		return openDrive(name, opts)
	}
	name, opts, err := Match(name, opts)
	if err != nil {
		return nil, err
	}
	resolved, err := Resolve(name)
	var info fs.FileInfo
	if err == nil {
		info, err = os.Stat(resolved)
	}
	if device, isDrive := drive.Behind(name); err != nil && isDrive { // a letter for which Windows shows no folder
		return openDrive(device, opts)
	}
	switch letter := filepath.VolumeName(name); {
	case err != nil && isAbsentDrive(letter):
		return nil, fault.New(fault.AbsentFile, "there is no drive %s, or no disc in it", letter).
			Advise("File Explorer shows the drives' letters under This PC")
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.New(fault.AbsentFile, "%w", errors.Unwrap(err)).Advise("check the name")
	case err != nil:
		return nil, fault.OfHost(err)
	case !info.IsDir() && !info.Mode().IsRegular():
		return nil, fault.New(fault.OtherContent, "not a file, a folder or a drive")
	}
	at := locate(resolved, info.IsDir())
	if at.chosen == "." && !slices.ContainsFunc(opts.Only, isTopFolder) {
		at.only = opts.Only
	}
	f, err := openFolder(at.top, opts)
	if err != nil {
		return nil, err
	}
	return &Source{
		Volume: func() (*volume.Volume, error) {
			v, err := f.open(at)
			return withHiddenSession(v, resolved, opts), err
		},
		VirtualDrive: func() (*disc.VirtualDrive, []string, error) { return f.openSectors(at) },
		Closer:       f,
	}, nil
}

// OpenTree opens a folder without reading anything in it.
func OpenTree(dir string) (*volume.Tree, io.Closer, error) {
	f, err := openFolder(dir, volume.Options{})
	if err != nil {
		return nil, nil, err
	}
	return f.tree("."), f, nil
}

func (f *folder) tree(top string) *volume.Tree {
	files, _ := fs.Sub(f.root.FS(), top) // nil for a name that is not UTF-8
	if files == nil {
		return nil
	}
	list := func(dir string) (*volume.Volume, error) { return f.scan(path.Join(top, dir), path.Join(top, dir)) }
	return &volume.Tree{FS: files, Volume: list}
}

func openDrive(name string, opts volume.Options) (*Source, error) {
	device, err := drive.OpenDevice(name)
	if err != nil {
		return nil, err
	}
	d, err := drive.New(opts.Context, device)
	if err != nil {
		return nil, errors.Join(err, device.Close())
	}
	if d.Tracks() != nil {
		opts.Head.SetSlow()
	}
	return &Source{Volume: func() (*volume.Volume, error) { return d.Volume(opts) }, Drive: d, Closer: d}, nil
}

// Resolve returns the absolute path, without links, of something that exists.
func Resolve(name string) (string, error) {
	name, err := filepath.Abs(name)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(name)
}

// location is a source as a folder to open and a path in it. A picture's 64Base
// files and rights text lie beside its own folder, so the top may be further up.
type location struct {
	top, chosen string
	isDir       bool
	// beside names what belongs to a disc in top, if that is a PHOTO_CD folder under another name.
	beside []string
	// only, if set, names all of top that belongs to the source.
	only []string
}

func isTopFolder(name string) bool { return volume.Fold(name) == volume.TopFolder }

func locate(source string, isDir bool) location {
	dir := source
	if !isDir {
		dir = filepath.Dir(source)
	}
	at, parent := location{top: dir, isDir: isDir}, filepath.Dir(dir)
	inImages := volume.Fold(filepath.Base(dir)) == "IMAGES"
	switch {
	case inImages && volume.Fold(filepath.Base(parent)) == volume.TopFolder:
		at.top = filepath.Dir(parent)
	case isDir && volume.Fold(filepath.Base(dir)) == volume.TopFolder:
		at.top = parent
	case inImages:
		at.beside = discEntries(parent)
		if at.beside != nil {
			at.top = parent
		}
	}
	chosen, _ := filepath.Rel(at.top, source) // cannot fail: source is below top
	at.chosen = filepath.ToSlash(chosen)
	return at
}

// discEntries returns the names in a folder that a disc has beside IMAGES.
func discEntries(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // the user may have no right to it, and did not name it
	for _, e := range entries {
		if slices.Contains([]string{"IPE", "RIGHTS", "RIGHTS.USE", "INFO.PCD", "OVERVIEW.PCD"}, volume.Fold(e.Name())) {
			names = append(names, e.Name())
		}
	}
	return names
}

func (f *folder) open(at location) (*volume.Volume, error) {
	if at.only != nil {
		return f.scanEntries(".", ".", at.only, nil)
	}
	start, _, inDisc := strings.Cut(at.chosen, "/")
	kind := volume.Folder
	if !at.isDir {
		file, image, err := f.identify(at.chosen)
		switch {
		case err != nil:
			return nil, err
		case image != nil:
			return f.openImage(file, image)
		case !inDisc:
			v := &volume.Volume{Info: volume.Info{Container: volume.SingleFile}, Chosen: at.chosen}
			v.Add(file)
			return v, nil
		}
		kind = volume.SingleFile
	}
	v, err := f.scan(".", start, at.beside...)
	if err != nil {
		return nil, err
	}
	v.Info.Container, v.Chosen = kind, at.chosen
	if at.isDir {
		v.Tree = f.tree(at.chosen)
	}
	if at.beside != nil {
		v.Implied = start + "/"
	}
	return v, nil
}

// identify returns the file at name and, if it is a disc, its image. It prefers
// a sheet that lists the file, since it may be one track of many.
func (f *folder) identify(name string) (*volume.File, *container.DiscImage, error) {
	file, err := f.regular(name)
	if file == nil {
		return nil, nil, fault.OfHost(errors.Join(err, fs.ErrNotExist))
	}
	own, err := f.recognise(file)
	if err == nil && own == nil && !container.IsTrackName(name) && !mayBePicture(file) {
		var isRaw bool
		if isRaw, err = container.HasRawSectors(file); isRaw {
			own = bareImage(file)
		}
	}
	if err != nil || own != nil && own.Uses != nil || own == nil && !container.IsTrackName(name) {
		return file, own, err
	}
	entries, _ := f.list(path.Dir(name)) // without a listing there is no sheet
	for _, entry := range entries {
		if !container.IsSheetName(entry) {
			continue
		}
		var image *container.DiscImage
		sheet, err := f.regular(path.Join(path.Dir(name), entry))
		if sheet != nil {
			image, err = f.recognise(sheet)
		}
		isOwn := dumpName(entry) == dumpName(path.Base(name)) // another disc's sheet is no concern
		if err != nil && isOwn && fault.CauseOf(err) == fault.ReadFailure {
			return nil, nil, fmt.Errorf("its sheet %s cannot be read: %w", entry, err)
		}
		if image != nil && slices.ContainsFunc(image.Uses, func(used *volume.File) bool { return used.Path == name }) {
			return sheet, image, nil
		}
	}
	if own == nil && !mayBePicture(file) { // the user says that it is one, so it may be an image whose start is lost
		own = bareImage(file)
	}
	return file, own, nil
}

func bareImage(file *volume.File) *container.DiscImage {
	return &container.DiscImage{Layout: func() (*disc.Layout, error) { return container.Bare(file), nil }}
}

// recognise returns the disc that a file is, or nil. A failure to read is an error, not a "no".
func (f *folder) recognise(file *volume.File) (image *container.DiscImage, err error) {
	find := func(name string) *volume.File {
		found, failure := lookup(f.lookup).find(path.Dir(file.Path), name)
		err = errors.Join(err, failure)
		return found
	}
	failure := volume.Watch(func() { image = container.Recognise(file, find, f.hunks) }, file)
	if err = errors.Join(failure, err); err != nil {
		return nil, err
	}
	return image, nil
}

// mayBePicture keeps a picture with an odd name from being taken for an image.
func mayBePicture(file *volume.File) bool {
	const smallestDisc = 1 << 20
	_, err := decode.ReadHeader(file)
	return err == nil || file.Size < smallestDisc ||
		string(volume.Peek(file, 1, 1)) != "\x00" // as a Mac's wrappers start
}

// withLayout passes on an image's layout. What comes of it counts only if every read worked.
func withLayout(file *volume.File, image *container.DiscImage, use func(*disc.Layout) error) (err error) {
	if image.Unread != nil {
		return image.Unread
	}
	failure := volume.Watch(func() {
		var layout *disc.Layout
		if layout, err = image.Layout(); err == nil {
			err = use(layout)
		}
	}, append([]*volume.File{file}, image.Uses...)...)
	return cmp.Or(failure, err)
}

func (f *folder) openImage(file *volume.File, image *container.DiscImage) (v *volume.Volume, err error) {
	if image.Archive != nil {
		return f.openArchive(image.Archive)
	}
	err = withLayout(file, image, func(l *disc.Layout) (err error) {
		v, err = l.Volume(f.opts)
		return err
	})
	if err != nil {
		return nil, err
	}
	return v, nil
}

var errNoImage = fault.New(fault.OtherContent, "this is no disc image and no drive, so it has no sectors to rip").
	Advise("copy it, or use `pcdfs export`")

func (f *folder) openSectors(at location) (sectors *disc.VirtualDrive, files []string, err error) {
	if at.isDir {
		return nil, nil, errNoImage
	}
	file, image, err := f.identify(at.chosen)
	if image == nil {
		return nil, nil, cmp.Or(err, error(errNoImage))
	}
	if image.Archive != nil {
		return nil, nil, errNoImage.Advise("unpack it, and give the image inside")
	}
	for _, used := range append([]*volume.File{file}, image.Uses...) {
		files = append(files, filepath.Join(at.top, used.Path))
	}
	err = withLayout(file, image, func(l *disc.Layout) (err error) {
		sectors, err = l.VirtualDrive()
		return err
	})
	return sectors, files, err
}

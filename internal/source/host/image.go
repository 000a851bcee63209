package host

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// identify returns the file at name, and the disc image or archive that it is, if any. If a sheet beside it lists the
// file, that sheet and its image are returned instead, because the file may be only one track of the disc.
func (f *folder) identify(name string) (*volume.File, *container.DiscImage, error) {
	file, err := f.regularFile(name)
	if file == nil {
		return nil, nil, fault.OfHost(errors.Join(err, fs.ErrNotExist))
	}
	image, err := f.recogniseChosen(file)
	if err != nil {
		return nil, nil, err
	}
	listsOtherFiles := image != nil && image.Uses != nil
	isPlainFile := image == nil && !container.IsTrackName(name)
	if listsOtherFiles || isPlainFile {
		return file, image, nil
	}
	if sheet, whole, err := f.findSheetOf(name); sheet != nil || err != nil {
		return sheet, whole, err
	}
	if image == nil && !mayBePicture(file) { // it is named like a track, so it may be an image whose start is lost
		image = bareImage(file)
	}
	return file, image, nil
}

// recogniseChosen is recognise for a file that the user has named, which is worth a closer look. It also finds a raw
// image whose first sectors are lost, whatever its name.
func (f *folder) recogniseChosen(file *volume.File) (*container.DiscImage, error) {
	image, err := f.recognise(file)
	if err != nil || image != nil || container.IsTrackName(file.Path) || mayBePicture(file) {
		return image, err
	}
	if isRaw, err := container.HasRawSectors(file); !isRaw {
		return nil, err
	}
	return bareImage(file), nil
}

// findSheetOf returns a sheet in the same folder that lists the file at name, and the sheet's image. Both are nil if
// there is none. It fails if a sheet that is named after the file cannot be read, since tracks could then go unseen.
func (f *folder) findSheetOf(name string) (*volume.File, *container.DiscImage, error) {
	entries, _ := f.list(path.Dir(name)) // a folder that cannot be listed has no sheet that could be used
	isTheFile := func(used *volume.File) bool { return used.Path == name }
	for _, entry := range entries {
		if !container.IsSheetName(entry) {
			continue
		}
		var image *container.DiscImage
		sheet, err := f.regularFile(path.Join(path.Dir(name), entry))
		if sheet != nil {
			image, err = f.recognise(sheet)
		}
		isNamedAfterIt := dumpName(entry) == dumpName(path.Base(name))
		if isNamedAfterIt && fault.CauseOf(err) == fault.ReadFailure {
			return nil, nil, fmt.Errorf("its sheet %s cannot be read: %w", entry, err)
		}
		if image != nil && slices.ContainsFunc(image.Uses, isTheFile) {
			return sheet, image, nil
		}
	}
	return nil, nil, nil
}

// bareImage treats a file as a disc image that has no sheet.
func bareImage(file *volume.File) *container.DiscImage {
	return &container.DiscImage{Layout: func() (*disc.Layout, error) { return container.Bare(file), nil }}
}

// recognise returns the disc image or archive that a file is, or nil if it is neither. If a read failed on the way, it
// returns that error, since the answer could be wrong.
func (f *folder) recognise(file *volume.File) (image *container.DiscImage, err error) {
	find := func(name string) *volume.File {
		found, failure := lookup(f.lookup).find(path.Dir(file.Path), name)
		err = errors.Join(err, failure)
		return found
	}
	failure := volume.Watch(func() { image = container.Recognise(file, find, f.chdCache) }, file)
	if err = errors.Join(failure, err); err != nil {
		return nil, err
	}
	return image, nil
}

// mayBePicture reports whether a file could be a picture, so that one with an odd name is not taken for a damaged disc
// image.
func mayBePicture(file *volume.File) bool {
	const smallestDisc = 1 << 20
	if _, err := decode.ReadHeader(file); err == nil || file.Size < smallestDisc {
		return true
	}
	// A picture may be inside a MacBinary or AppleSingle wrapper. The second byte of those is never zero, and that of
	// an image whose start is lost usually is.
	return string(volume.Peek(file, 1, 1)) != "\x00"
}

// useLayout calls use with an image's layout. If any of the image's files could not be read meanwhile, it returns that
// failure in place of use's result, which could be a wrong verdict on the disc.
func useLayout(file *volume.File, image *container.DiscImage, use func(*disc.Layout) error) (err error) {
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

// openImage returns the content of a disc image or an archive.
func (f *folder) openImage(file *volume.File, image *container.DiscImage) (v *volume.Volume, err error) {
	if image.Archive != nil {
		return f.openArchive(image.Archive)
	}
	err = useLayout(file, image, func(l *disc.Layout) (err error) {
		v, err = l.Volume(f.opts)
		return err
	})
	if err != nil {
		return nil, err
	}
	return v, nil
}

var errNoImage = fault.New(fault.OtherContent, "this is not a disc image or a drive, so it has no sectors to rip").
	Advise("copy it, or use `pcdfs export`")

// openSectors implements Handle.VirtualDrive.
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
	err = useLayout(file, image, func(l *disc.Layout) (err error) {
		sectors, err = l.VirtualDrive()
		return err
	})
	return sectors, files, err
}

package tree

import (
	"bytes"
	iofs "io/fs"

	"pcdfs/decode"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// root returns the tree's top folder.
func (f *FS) root() lazyfs.Dir {
	var root, salvaged, profiles lazyfs.Fixed
	for _, folder := range f.folders {
		root = append(root, lazyfs.Folder(folder.Name, encodingFolder{fs: f, folder: folder}))
		salvaged = append(salvaged, lazyfs.Folder(folder.Name, encodingFolder{fs: f, folder: folder, salvage: true}))
	}
	if f.hasSalvaged {
		root = append(root, lazyfs.Folder(output.SalvagedFolder, salvaged))
	}
	for name, data := range output.Profiles(f.folders) {
		profiles = append(profiles, generatedFile(name, data))
	}
	return append(root,
		generatedFile(output.ReadmeFile, f.readme()),
		lazyfs.Folder(output.ProfilesFolder, profiles),
		lazyfs.Folder(output.MetadataFolder, discFolder{f.source.Disc, metadataView}),
		lazyfs.Folder(output.OriginalFolder, discFolder{f.source.Disc, f.originalsView()}))
}

func generatedFile(name string, data []byte) lazyfs.Entry {
	return lazyfs.File(name, int64(len(data)), lazyfs.Epoch, bytes.NewReader(data))
}

// catalogView is a way to show a catalog as a folder: as pictures of one encoding and size, as metadata, or as the
// original files. A disc in the catalog becomes a folder that shows the disc's own catalog in the same way.
type catalogView struct {
	// members returns the members to show, and the folder in which their paths all lie.
	members func(*catalog.Catalog) (items lazyfs.Index[catalog.Member], folder string)
	// visible, if set, hides some of the members.
	visible func(catalog.Member) bool
	// file describes a member that is no disc. The name has the extension already.
	file      func(name string, m catalog.Member) lazyfs.Entry
	extension string
}

func pictures(c *catalog.Catalog) (lazyfs.Index[catalog.Member], string) { return c.Names, c.Info.Name }

func picturesWithRescued(c *catalog.Catalog) (lazyfs.Index[catalog.Member], string) {
	return c.WithRescued, c.Info.Name
}

func originals(c *catalog.Catalog) (lazyfs.Index[catalog.Member], string) {
	return c.Originals, c.OriginalPath
}

// of returns the folder that shows a catalog.
func (v catalogView) of(c *catalog.Catalog) lazyfs.Dir {
	items, folder := v.members(c)
	dir := lazyfs.View[catalog.Member]{Items: items, Extension: v.extension, Visible: v.visible, Entry: v.entry}
	if folder != "" {
		dir.Prefix = folder + "/"
	}
	if c.Incomplete { // otherwise a lookup of a missing name need not go through all the members
		dir.Failure = readFailure
	}
	return dir
}

func (v catalogView) entry(name string, m catalog.Member) lazyfs.Entry {
	if m.Disc != nil {
		return lazyfs.Folder(name, discFolder{m.Disc, v})
	}
	return v.file(name+v.extension, m)
}

// readFailure returns why a member's header could not be read, or nil if it was read.
func readFailure(m catalog.Member) error {
	if m.Unread != nil { // a nil pointer would not be a nil error
		return m.Unread
	}
	return nil
}

var metadataView = catalogView{members: pictures, extension: output.MetadataExtension, file: metadataEntry}

func metadataEntry(name string, m catalog.Member) lazyfs.Entry {
	e := generatedFile(name, output.MetadataFile(m.Picture))
	e.ModTime = m.Picture.ModTime
	return e
}

func (f *FS) originalsView() catalogView {
	return catalogView{members: originals, file: func(name string, m catalog.Member) lazyfs.Entry {
		return lazyfs.Entry{Name: name, Size: m.File.Size, ModTime: m.File.ModTime, Open: func() lazyfs.Content {
			return &originalFile{fs: f, file: m.File}
		}}
	}}
}

// discFolder is the folder of a disc. It opens the disc only when it is listed or a name is looked up in it.
type discFolder struct {
	disc *catalog.Disc
	view catalogView
}

func (d discFolder) open() (lazyfs.Dir, error) {
	c, err := d.disc.Open()
	if err != nil {
		// The error is not wrapped. If a track's file is missing it is fs.ErrNotExist, and the disc would seem absent.
		return nil, fault.Report("", err).Err()
	}
	return d.view.of(c), nil
}

func (d discFolder) List() ([]lazyfs.Entry, error) {
	dir, err := d.open()
	if err != nil {
		return nil, err
	}
	return dir.List()
}

func (d discFolder) Lookup(name string) (lazyfs.Entry, error) {
	dir, err := d.open()
	if err != nil {
		return lazyfs.Entry{}, err
	}
	return dir.Lookup(name)
}

// encodingFolder is the folder of an encoding or view, such as srgb/. It has a folder for each resolution.
type encodingFolder struct {
	fs      *FS
	folder  *output.Folder
	salvage bool // it lies in salvaged/
}

func (d encodingFolder) List() ([]lazyfs.Entry, error) {
	var entries []lazyfs.Entry
	for _, name := range output.SizeNames() {
		if e, err := d.Lookup(name); err == nil {
			entries = append(entries, e)
		}
	}
	return entries, nil
}

func (d encodingFolder) Lookup(name string) (lazyfs.Entry, error) {
	size, err := output.ParseSize(name)
	// Every picture has the resolutions up to Base, so those folders exist without a look into any disc.
	isOptional := size.Least() > decode.Base
	if err != nil || isOptional && !d.fs.source.Catalog().MayHave(size.Least()) {
		return lazyfs.Entry{}, iofs.ErrNotExist
	}
	view := catalogView{
		members:   pictures,
		extension: d.folder.Extension(),
		visible:   func(m catalog.Member) bool { return m.Disc != nil && !isOptional || m.MayHave(size.Least()) },
		file: func(file string, m catalog.Member) lazyfs.Entry {
			res, _ := size.Of(m.Picture) // visible has hidden the pictures that do not have it
			return d.pictureEntry(file, planesKey{m.Picture, res, Quick})
		},
	}
	if d.salvage {
		view.members = picturesWithRescued
	}
	return lazyfs.Folder(name, discFolder{d.fs.source.Disc, view}), nil
}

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

func (f *FS) root(salvage bool) lazyfs.Dir {
	var root, salvaged, profiles lazyfs.Fixed
	for _, folder := range f.folders {
		root = append(root, lazyfs.Folder(folder.Name, resolutionsDir{f, folder, false}))
		salvaged = append(salvaged, lazyfs.Folder(folder.Name, resolutionsDir{f, folder, true}))
	}
	if salvage {
		root = append(root, lazyfs.Folder(output.SalvagedFolder, salvaged))
	}
	for name, data := range output.Profiles(f.folders) {
		profiles = append(profiles, generated(name, data))
	}
	return append(root,
		generated(output.ReadmeFile, readme(f.folders, salvage)),
		lazyfs.Folder(output.ProfilesFolder, profiles),
		lazyfs.Folder(output.MetadataFolder, discDir{f.source.Disc, metadata}),
		lazyfs.Folder(output.OriginalFolder, discDir{f.source.Disc, f.originals()}))
}

func generated(name string, data []byte) lazyfs.Entry {
	return lazyfs.File(name, int64(len(data)), lazyfs.Epoch, bytes.NewReader(data))
}

// listing is a way to show a catalog's members. A disc among them is a folder
// that shows its own catalog in the same way.
type listing struct {
	originals, salvage bool
	extension          string
	visible            func(catalog.Member) bool
	file               func(name string, m catalog.Member) lazyfs.Entry
}

func (l listing) of(c *catalog.Catalog) lazyfs.Dir {
	items, prefix := c.Names, c.Info.Name
	if l.salvage {
		items = c.WithRescued
	}
	if l.originals {
		items, prefix = c.Originals, c.OriginalPath
	}
	if prefix != "" {
		prefix += "/"
	}
	var obstacle func(catalog.Member) error
	if c.Incomplete {
		obstacle = unread
	}
	return lazyfs.View[catalog.Member]{
		Items: items, Prefix: prefix, Extension: l.extension, Visible: l.visible, Obstacle: obstacle,
		Entry: func(name string, m catalog.Member) lazyfs.Entry {
			if m.Disc != nil {
				return lazyfs.Folder(name, discDir{m.Disc, l})
			}
			return l.file(name+l.extension, m)
		},
	}
}

func unread(m catalog.Member) error {
	if m.Unread != nil {
		return m.Unread
	}
	return nil
}

var metadata = listing{extension: output.MetadataExtension, file: func(name string, m catalog.Member) lazyfs.Entry {
	e := generated(name, output.MetadataFile(m.Picture))
	e.ModTime = m.Picture.ModTime
	return e
}}

func (f *FS) originals() listing {
	return listing{originals: true, file: func(name string, m catalog.Member) lazyfs.Entry {
		return lazyfs.Entry{Name: name, Size: m.File.Size, ModTime: m.File.ModTime, Open: func() lazyfs.Content {
			return &originalFile{fs: f, file: m.File}
		}}
	}}
}

// discDir opens its disc only when someone looks inside.
type discDir struct {
	disc    *catalog.Disc
	listing listing
}

func (d discDir) open() (lazyfs.Dir, error) {
	c, err := d.disc.Open()
	if err != nil {
		return nil, fault.Report("", err).Err() // only its cause: a missing track must not read as a missing folder
	}
	return d.listing.of(c), nil
}

func (d discDir) List() ([]lazyfs.Entry, error) {
	dir, err := d.open()
	if err != nil {
		return nil, err
	}
	return dir.List()
}

func (d discDir) Lookup(name string) (lazyfs.Entry, error) {
	dir, err := d.open()
	if err != nil {
		return lazyfs.Entry{}, err
	}
	return dir.Lookup(name)
}

// resolutionsDir is an encoding's folder.
type resolutionsDir struct {
	fs      *FS
	folder  *output.Folder
	salvage bool
}

func (d resolutionsDir) List() ([]lazyfs.Entry, error) {
	var entries []lazyfs.Entry
	for _, name := range output.SizeNames() {
		if e, err := d.Lookup(name); err == nil {
			entries = append(entries, e)
		}
	}
	return entries, nil
}

func (d resolutionsDir) Lookup(name string) (lazyfs.Entry, error) {
	size, err := output.ParseSize(name)
	// Every picture has the resolutions up to Base, so no disc is opened for those.
	isOptional := size.Least() > decode.Base
	if err != nil || isOptional && !d.fs.source.Catalog().MayHave(size.Least()) {
		return lazyfs.Entry{}, iofs.ErrNotExist
	}
	l := listing{
		salvage:   d.salvage,
		extension: d.folder.Extension(),
		file: func(file string, m catalog.Member) lazyfs.Entry {
			res, _ := size.Of(m.Picture)
			return d.picture(file, planesKey{m.Picture, res, Quick})
		},
	}
	l.visible = func(m catalog.Member) bool { return m.Disc != nil && !isOptional || m.MayHave(size.Least()) }
	return lazyfs.Folder(name, discDir{d.fs.source.Disc, l}), nil
}

// Package keep gives each disc a folder with its photographs as JPEGs and a full copy of it.
// It chooses the folder, and leaves all writing in it to rip and export.
package keep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/job/export"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// Options are the settings of a run.
type Options struct {
	// Source says how the source is read.
	Source volume.Options
	// Library is the folder that gets a folder for each disc.
	Library string
	// Title and Date are as the user gave them, and may be empty.
	Title, Date string
	// Masters adds 16-bit TIFFs.
	Masters bool
	// Writer is the program and its version.
	Writer string
	// Progress is called, if set, with the name of the current step and how much of it is done. Calls never overlap.
	Progress func(doing string, done, total int)
}

// MakingPhotographs is the name of the last step that Options.Progress reports. The steps of the rip come before it.
const MakingPhotographs = "making the photographs"

// ErrOptions is wrapped by the errors that are about Options.
var ErrOptions = errors.New("invalid option")

// Run keeps each disc of a source, and calls done with the result of each in turn. It returns an error if the options
// are wrong, the source cannot be opened or the context ends. An error that stops only one disc is in its Result.
func Run(ctx context.Context, source string, opts Options, done func(*Result)) error {
	if err := opts.Check(); err != nil {
		return err
	}
	var err error
	if source, opts.Source, err = host.Match(source, opts.Source); err != nil {
		return err
	}
	if opts.isLibraryIn(source) {
		return fmt.Errorf("%w: %s would be written into %s, which is only read; choose another place",
			ErrOptions, opts.Library, source)
	}
	if opts.Progress == nil {
		opts.Progress = func(string, int, int) {}
	}
	opts.Source.Context = ctx
	k := keeper{Options: opts, done: done}
	return k.keepSource(ctx, source, alone)
}

// isLibraryIn reports whether the library lies in a source, or in one of the parts of it that a pattern has chosen.
func (opts Options) isLibraryIn(source string) bool {
	holdsLibrary := func(part string) bool { return host.Within(opts.Library, filepath.Join(source, part)) }
	if opts.Source.Only == nil {
		return host.Within(opts.Library, source)
	}
	return slices.ContainsFunc(opts.Source.Only, holdsLibrary)
}

// Check returns an error that wraps ErrOptions if the title or the date is not valid.
func (opts Options) Check() error {
	if _, err := opts.exportOptions(export.Album{Title: opts.Title, Date: opts.Date}); err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return nil
}

// keeper is one call of Run.
type keeper struct {
	Options
	done func(*Result)
	// bad are the files that the exports around the present disc know to be wrong.
	bad []export.BadCopies
}

// company says whether a disc is all that the user named, or one of several.
type company int

const (
	alone company = iota
	inCollection
)

// disc is what gets one folder: a disc or its image, or the loose pictures of a folder or an archive.
type disc struct {
	contents *catalog.Contents
	// name is used in messages, and names the folder of a disc that has no title, serial number or label.
	name string
	// path is where the disc is on this computer. It is empty for one inside an archive or an image.
	path    string
	sectors sectorForm
	// drive is the open CD drive that has the disc, or nil.
	drive   *drive.Drive
	company company
}

// keepSource opens a file, a folder or a drive, and keeps each disc in it.
func (k keeper) keepSource(ctx context.Context, name string, c company) error {
	absolute, _ := filepath.Abs(name) // only a label
	d := disc{name: nameFromPath(filepath.ToSlash(absolute)), path: name, drive: openCDDrive(ctx, name), company: c}
	if d.drive != nil {
		defer d.drive.Close() //nolint:errcheck // it was only read
	}
	source, err := k.open(d)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	defer source.Close()
	d.sectors = d.sectorFormOf(source.Catalog().Info)
	return k.keepCatalog(ctx, source.Catalog(), d)
}

// keepCatalog keeps each disc that is in a catalog, and then the catalog's loose pictures as one more disc.
func (k keeper) keepCatalog(ctx context.Context, c *catalog.Catalog, d disc) error {
	if d.sectors == rawSectors { // the rip has all of it, including any disc images on it
		d.contents = c.Flatten()
		k.done(k.keepDisc(ctx, d))
		return ctx.Err()
	}
	var members []*catalog.Disc
	for _, item := range c.Names {
		if item.Value.Disc != nil {
			members = append(members, item.Value.Disc)
		}
	}
	d.contents = c.WithoutDiscs()
	for _, bad := range k.bad {
		bad.Mark(d.contents)
	}
	loose, err := k.takeExports(ctx, &d, len(members))
	if err != nil {
		return err
	}
	hasPictures := len(d.contents.Pictures)+len(d.contents.Rescued) > 0
	if parts := len(members) + len(loose); parts > 1 || parts == 1 && hasPictures {
		d.company, d.sectors = inCollection, noSectors
	}
	keepPart := func(name string, keep func() error) {
		if ctx.Err() != nil {
			return
		}
		if err := keep(); err != nil && ctx.Err() == nil {
			k.done(&Result{Name: name, Unkept: []fault.Problem{fault.Report(name, err)}})
		}
	}
	for _, member := range members {
		comesWithLoose := func(folder string) bool { return strings.HasPrefix(member.Path(), folder+"/") }
		if !slices.ContainsFunc(loose, comesWithLoose) {
			keepPart(member.Path(), func() error { return k.keepMember(ctx, member, d) })
		}
	}
	for _, folder := range loose {
		keepPart(folder, func() error { return k.keepByPath(ctx, folder, d) })
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if hasPictures {
		k.done(k.keepDisc(ctx, d))
	} else if fault.Serious(d.contents.Problems) {
		k.done(&Result{Name: d.name, Unkept: d.contents.Problems})
	}
	return ctx.Err()
}

// keepMember keeps one disc of a collection. If that is a file of this computer, it is opened by its
// own path, so that it can be ripped.
func (k keeper) keepMember(ctx context.Context, member *catalog.Disc, outer disc) error {
	if outer.hasOnHost(member.Path()) {
		return k.keepByPath(ctx, member.Path(), outer)
	}
	c, err := member.OpenAlone()
	if err != nil {
		return err
	}
	return k.keepCatalog(ctx, c, disc{name: nameFromPath(path.Join(outer.name, member.Path())), company: outer.company})
}

// hasOnHost reports whether a path in the disc is a file or a folder of this computer, and not in an archive or image.
func (d disc) hasOnHost(name string) bool {
	_, err := os.Lstat(filepath.Join(d.path, name))
	return d.path != "" && err == nil
}

// keepByPath keeps one part of a collection as a source of its own.
func (k keeper) keepByPath(ctx context.Context, name string, outer disc) error {
	k.Source.Only = nil // that chose among the entries of the outer folder
	return k.keepSource(ctx, filepath.Join(outer.path, name), outer.company)
}

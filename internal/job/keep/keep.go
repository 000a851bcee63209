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

	"pcdfs/internal/job/export"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// Options are the settings of a run.
type Options struct {
	Source volume.Options
	// Library is the folder that has a folder for each disc.
	Library string
	// Title and Date are as the user gave them, and may be empty.
	Title, Date string
	// Masters adds 16-bit TIFFs.
	Masters bool
	// Writer is the program and its version.
	Writer string
	// Progress, if set, is told what is being done and how far that is, from one goroutine at a time.
	Progress func(doing string, done, total int)
}

// MakingPhotographs is the pass that Options.Progress is told of after those of the rip.
const MakingPhotographs = "making the photographs"

// ErrOptions is wrapped by the errors that are about Options.
var ErrOptions = errors.New("invalid option")

// Run keeps each disc of a source, and tells done of each in turn. It returns an error if the source
// cannot be opened or the context ends. What stops a single disc is in its Result.
func Run(ctx context.Context, source string, opts Options, done func(*Result)) error {
	if err := opts.Check(); err != nil {
		return err
	}
	var err error
	if source, opts.Source, err = host.Match(source, opts.Source); err != nil {
		return err
	}
	holdsLibrary := func(part string) bool { return host.Within(opts.Library, filepath.Join(source, part)) }
	if opts.Source.Only == nil && host.Within(opts.Library, source) ||
		slices.ContainsFunc(opts.Source.Only, holdsLibrary) {
		return fmt.Errorf("%w: %s would be written into %s, which is only read; choose another place",
			ErrOptions, opts.Library, source)
	}
	if opts.Progress == nil {
		opts.Progress = func(string, int, int) {}
	}
	opts.Source.Context = ctx
	k := keeper{opts, done}
	return k.keepSource(ctx, source, alone)
}

// Check reports what is wrong with the title or the date.
func (opts Options) Check() error {
	if _, err := opts.exportOptions(export.Album{Title: opts.Title, Date: opts.Date}); err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return nil
}

type keeper struct {
	Options
	done func(*Result)
}

// company says whether a disc is all that the user named.
type company bool

const (
	alone        company = false
	inCollection company = true
)

// disc is what gets one folder.
type disc struct {
	contents *catalog.Contents
	// name is for messages, and for a disc that has neither a serial number nor a label.
	name string
	// path is empty for one that is no file, folder or drive of this computer.
	path    string
	sectors sectorForm
	company company
}

func (k keeper) keepSource(ctx context.Context, name string, c company) error {
	form := sectorFormOf(ctx, name)
	source, err := k.open(name, form)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	defer source.Close()
	absolute, _ := filepath.Abs(name) // only a label
	return k.keepCatalog(
		ctx,
		source.Catalog(),
		disc{name: filepath.Base(absolute), path: name, sectors: form, company: c},
	)
}

// open leaves the search for lost pictures to the rip, where there will be one, so that a drive is read once.
func (k keeper) open(name string, form sectorForm) (*catalog.Source, error) {
	opts := catalog.Options{Options: k.Source}
	if form == rawSectors {
		if source, err := catalog.Open(name, opts); err == nil {
			return source, nil
		}
	}
	opts.Salvage = true
	return catalog.Open(name, opts)
}

// keepCatalog keeps each disc that is in a catalog, and then its own pictures.
func (k keeper) keepCatalog(ctx context.Context, c *catalog.Catalog, d disc) error {
	if d.sectors == rawSectors { // a rip takes all of it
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
	hasPictures := len(d.contents.Pictures)+len(d.contents.Rescued) > 0
	if len(members) > 1 || len(members) == 1 && hasPictures {
		d.company, d.sectors = inCollection, noSectors
	}
	for _, member := range members {
		if err := k.keepMember(ctx, member, d); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			k.done(&Result{Name: member.Path(), Unkept: []fault.Problem{fault.Report(member.Path(), err)}})
		}
	}
	if hasPictures {
		k.done(k.keepDisc(ctx, d))
	} else if fault.Serious(d.contents.Problems) {
		k.done(&Result{Name: d.name, Unkept: d.contents.Problems})
	}
	return ctx.Err()
}

func (k keeper) keepMember(ctx context.Context, member *catalog.Disc, outer disc) error {
	own := filepath.Join(outer.path, member.Path())
	if _, err := os.Lstat(own); outer.path != "" && err == nil { // otherwise it is inside an archive or an image
		k.Source.Only = nil // which was for the folder
		return k.keepSource(ctx, own, outer.company)
	}
	c, err := member.OpenAlone()
	if err != nil {
		return err
	}
	return k.keepCatalog(ctx, c, disc{name: path.Base(member.Path()), company: outer.company})
}

// sectorForm is what a source has to give to a rip.
type sectorForm int

const (
	noSectors   sectorForm = iota // it has only files
	dataSectors                   // as in an ISO image: they can fill the gaps of a rip, but are no reason to start one
	rawSectors
)

func sectorFormOf(ctx context.Context, name string) sectorForm {
	opened, err := host.OpenSectors(name, volume.Options{Context: ctx, Salvage: true})
	if err != nil {
		return noSectors
	}
	defer opened.Close()
	if opened.Drive != nil {
		if opened.Drive.Tracks() == nil { // a memory stick, or a disc image that is mounted
			return noSectors
		}
		return rawSectors
	}
	if _, _, err := opened.VirtualDrive(); err != nil {
		return noSectors
	}
	isCooked := func(t volume.Track) bool { return t.SectorSize == sector.DataSize }
	if v, err := opened.Volume(); err == nil && !slices.ContainsFunc(v.Info.Tracks, isCooked) {
		return rawSectors
	}
	return dataSectors
}

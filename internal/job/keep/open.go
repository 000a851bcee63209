package keep

import (
	"context"
	"slices"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// sectorForm says which sectors a source can give to a rip.
type sectorForm int

const (
	// noSectors is for a source that has only files, such as a folder or a ZIP.
	noSectors sectorForm = iota
	// dataSectors hold only their 2,048 bytes of data, as in an ISO image. They can fill the gaps of a
	// rip, but are no reason to start one.
	dataSectors
	// rawSectors have their checksums too, as a drive or a raw image gives them.
	rawSectors
)

// sectorFormOf returns which sectors the disc can give, given what its catalog says of it.
func (d disc) sectorFormOf(info catalog.Info) sectorForm {
	holdsOnlyData := func(t volume.Track) bool { return t.SectorSize == sector.DataSize }
	switch {
	case d.drive != nil:
		return rawSectors
	case len(info.Tracks) == 0 || info.Archive != "":
		return noSectors
	case slices.ContainsFunc(info.Tracks, holdsOnlyData):
		return dataSectors
	}
	return rawSectors
}

// openCDDrive opens the CD drive that has a name, or whose disc is mounted there. It returns nil for anything
// else, such as a memory stick, and for a drive that cannot be opened: opening the source then reports why.
func openCDDrive(ctx context.Context, name string) *drive.Drive {
	if _, isDrive := host.DriveOf(name); !isDrive {
		return nil
	}
	opened, err := host.OpenSectors(name, volume.Options{Context: ctx})
	if err != nil {
		return nil
	}
	if opened.Drive == nil || opened.Drive.Tracks() == nil {
		_ = opened.Close() // it was only read
		return nil
	}
	return opened.Drive
}

// open lists a disc, and searches its sectors for lost pictures. For a disc in a drive that search is made
// in the rip instead, so that the disc is read only once, unless there is no other way to find a picture.
func (k keeper) open(d disc) (*catalog.Source, error) {
	if d.drive != nil {
		if source, err := catalog.Open(d.path, catalog.Options{Options: k.Source}); err == nil {
			return source, nil
		}
	}
	return k.openWithSalvage(d.path)
}

func (k keeper) openWithSalvage(name string) (*catalog.Source, error) {
	opts := catalog.Options{Options: k.Source}
	opts.Salvage = true
	return catalog.Open(name, opts)
}

// Package tray finds the disc in any of this computer's drives, ejects it, and waits for the next.
package tray

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"time"

	"pcdfs/internal/source/container"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// pollInterval is the time between two looks at the drives. It is far less than anyone needs to change a disc.
const pollInterval = 500 * time.Millisecond

// Find returns a source for the first Photo CD in any drive, mounted or not.
// A data disc whose directory cannot be read counts as one, so that opening it says what is wrong.
func Find(ctx context.Context) (source string, found bool) { return firstPhotoCD(ctx, look()) }

// Next waits for a disc to be put in any drive, and returns a source for it. That need not be a Photo CD. A disc that
// is in a drive already counts only after it has been taken out and put back. The exception is that if previous, the
// source that the caller has finished with, is empty, a Photo CD that is in already is returned at once.
func Next(ctx context.Context, previous string) (source string, err error) {
	before := look()
	if previous == "" {
		if source, found := firstPhotoCD(ctx, before); found {
			return source, nil
		}
	}
	return awaitChange(ctx, before, func() []disc {
		time.Sleep(pollInterval)
		return look()
	})
}

// awaitChange calls lookAgain until it shows a disc that was not among those before, and returns that disc's source.
func awaitChange(ctx context.Context, before []disc, lookAgain func() []disc) (source string, err error) {
	known := map[string]disc{} // by drive
	for _, d := range before {
		known[d.drive] = d
	}
	for ctx.Err() == nil {
		stayed := map[string]disc{}
		for _, d := range lookAgain() {
			earlier, wasIn := known[d.drive]
			switch {
			case d.isBusy && !wasIn: // a new disc is spinning up, so wait for it
			case wasIn && (d.toc == "" || d.toc == earlier.toc): // nothing shows that it is another disc
				stayed[d.drive] = earlier
			case wasIn && earlier.toc == "" && !earlier.isBusy: // the same disc, whose table can now be read
				stayed[d.drive] = d
			default:
				return d.source, ctx.Err()
			}
		}
		known = stayed
	}
	return "", ctx.Err()
}

// IsDrive reports whether a source is a drive, or the top folder of a disc that is mounted from one.
func IsDrive(source string) bool {
	_, ok := host.DriveOf(source)
	return ok
}

// Eject unmounts the disc where the system needs that, and opens the tray. The caller has closed the source.
func Eject(source string) error {
	device, ok := host.DriveOf(source)
	if !ok {
		return fmt.Errorf("cannot eject %s: it is not a drive, nor a disc that is mounted from one", source)
	}
	if err := eject(device); err != nil {
		return fmt.Errorf("cannot eject %s: %w", source, err)
	}
	return nil
}

func firstPhotoCD(ctx context.Context, discs []disc) (source string, found bool) {
	for _, d := range discs {
		if !d.isBusy && isPhotoCD(ctx, d.source) {
			return d.source, true
		}
	}
	return "", false
}

// isPhotoCD reports whether a source has a PHOTO_CD folder or a .PCD file, or is a data disc that cannot be read.
func isPhotoCD(ctx context.Context, source string) bool {
	if hasPhotoCDFolder(source) {
		return true
	}
	opened, err := host.OpenSectors(source, volume.Options{Context: ctx})
	if err != nil {
		return false
	}
	defer opened.Close()
	v, err := opened.Volume()
	if err != nil {
		return ctx.Err() == nil && !errors.Is(err, container.ErrAudioOnly)
	}
	for _, file := range v.Files {
		if volume.Fold(path.Ext(file.Value.Path)) == ".PCD" {
			return true
		}
	}
	return false
}

// hasPhotoCDFolder reports whether a folder has PHOTO_CD in it, which Linux shows in small letters.
func hasPhotoCDFolder(folder string) bool {
	entries, _ := os.ReadDir(folder) // what cannot be listed has none
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool {
		return e.IsDir() && volume.Fold(e.Name()) == volume.TopFolder
	})
}

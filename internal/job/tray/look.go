package tray

import (
	"cmp"
	"errors"
	"os"

	"pcdfs/internal/source/drive"
)

// location is a drive or a volume in which a disc may be. Each system has a function locations that lists them.
type location struct {
	// device is the path of a CD drive. It is empty for any other volume, such as a memory stick.
	device string
	// folder is where the volume is mounted. It is empty, or does not exist, if the volume is not mounted.
	folder string
}

// disc is what one look at a location has shown.
type disc struct {
	// drive identifies the location, and source is the path to open the disc by.
	drive, source string
	// toc is the disc's table of contents, which tells it from most other discs. It is empty if the drive gave none.
	toc string
	// isBusy means that the drive could not yet say what it has, as when it is spinning up.
	isBusy bool
}

// look lists the discs that are in the drives. It reads no sectors, and closes no tray.
func look() (discs []disc) {
	for _, l := range locations() {
		if d, isIn := l.look(drive.OpenDevice); isIn {
			discs = append(discs, d)
		}
	}
	return discs
}

// look returns the disc at a location, if there is one. It opens a drive with open.
func (l location) look(open func(string) (drive.Device, error)) (d disc, isIn bool) {
	d = disc{drive: cmp.Or(l.device, l.folder), source: l.folder}
	if l.device == "" {
		return d, hasPhotoCDFolder(l.folder)
	}
	_, err := os.Stat(l.folder)
	isMounted := err == nil
	device, err := open(l.device)
	if err != nil { // the user may still be allowed to read the folder
		return d, isMounted
	}
	defer device.Close()
	if !isMounted {
		d.source = l.device
	}
	toc, err := device.TOC(drive.PlainTOC)
	if drive.IsBusy(err) { // a drive refuses the first command after a change of disc, to announce that
		toc, err = device.TOC(drive.PlainTOC)
	}
	if err == nil {
		d.toc = string(toc)
	}
	d.isBusy = drive.IsBusy(err)
	sense, isRefusal := errors.AsType[drive.Sense](err)
	isUnreadable := isRefusal && sense.Key == drive.Unreadable.Key
	return d, err == nil || d.isBusy || isUnreadable
}

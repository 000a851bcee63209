package tray

import (
	"cmp"
	"errors"
	"os"

	"pcdfs/internal/source/drive"
)

// place is where a disc may be. Each system lists its own.
type place struct {
	// device is empty for what is no CD drive, such as a memory stick, and folder for what is not mounted.
	device, folder string
}

// disc is what one look at a place has shown.
type disc struct {
	drive, source string
	// table is the table of contents, if the drive gave it.
	table string
	// isBusy means that the drive could not yet say what it has.
	isBusy bool
}

// look lists the discs that are in. It reads no sectors, and closes no tray.
func look() (discs []disc) {
	for _, p := range places() {
		if d, isIn := p.look(drive.OpenDevice); isIn {
			discs = append(discs, d)
		}
	}
	return discs
}

func (p place) look(open func(string) (drive.Device, error)) (d disc, isIn bool) {
	d = disc{drive: cmp.Or(p.device, p.folder), source: p.folder}
	if p.device == "" {
		return d, hasTopFolder(p.folder)
	}
	_, err := os.Stat(p.folder)
	isMounted := err == nil
	device, err := open(p.device)
	if err != nil { // the user may still be allowed to read the folder
		return d, isMounted
	}
	defer device.Close()
	if !isMounted {
		d.source = p.device
	}
	table, err := device.TOC(drive.PlainTOC)
	if drive.IsBusy(err) { // a new disc is announced by one refusal
		table, err = device.TOC(drive.PlainTOC)
	}
	if err == nil {
		d.table = string(table)
	}
	d.isBusy = drive.IsBusy(err)
	sense, isRefusal := errors.AsType[drive.Sense](err)
	return d, err == nil || d.isBusy || isRefusal && sense.Key == drive.Unreadable.Key
}

// Package drive reads a disc in a CD drive, on any system. It asks only for sectors that should be there, as a failed
// read takes seconds. It tells the disc's faults from the drive's, and notices when the disc is changed.
package drive

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Drive reads the disc that was in a device when it was opened. It is safe for concurrent use.
type Drive struct {
	device  Device
	ctx     context.Context // ends any wait for the drive
	tracks  []volume.Track
	sectors int

	mu       sync.Mutex
	identity identity
	// maxBytes is the most that one read asks for. It shrinks if the drive refuses reads that long.
	maxBytes      int
	failures      int
	interruptions int
	readAhead     readAhead
}

// Patience is how long a drive may stay busy before reading fails. Spinning up a bad disc can take half a minute.
var Patience = 90 * time.Second

// New reads the layout of the disc in a device. The context, which may be nil, ends any wait for the drive.
func New(ctx context.Context, device Device) (*Drive, error) {
	device.MayHaveChanged() // what happened before now does not count
	d := &Drive{device: device, ctx: cmp.Or(ctx, context.Background()), maxBytes: MaxTransfer}
	if disk, ok := device.(Disk); ok {
		if count, isDisk := disk.DiskSectors(); isDisk {
			d.sectors = count
			return d, nil
		}
	}
	var err error
	if d.tracks, err = d.readLayout(); err != nil {
		return nil, err
	}
	d.sectors, d.identity.mayHaveChanged = d.tracks[len(d.tracks)-1].End(), false
	return d, nil
}

// Close closes the device.
func (d *Drive) Close() error { return d.device.Close() }

// Eject opens the tray.
func (d *Drive) Eject() error { return d.device.Eject() }

// Tracks returns the table of contents, or nil if the device is no CD drive.
func (d *Drive) Tracks() []volume.Track { return d.tracks }

// SetSpeed asks the drive for a speed of reading.
func (d *Drive) SetSpeed(speed Speed) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.device.SetSpeed(speed)
}

// Failures returns how many commands have failed on the disc so far. Each may have taken half a minute.
func (d *Drive) Failures() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.failures
}

// Interruptions counts the times so far at which the disc may have been changed. Drive then compares a few sectors,
// which cannot tell apart two discs that differ in one picture. A caller that has more of the disc can compare more.
func (d *Drive) Interruptions() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.interruptions
}

// ErrRefused means that the drive does not read sectors in that form.
var ErrRefused = errors.New("the drive refuses such a read")

// ErrNoDisc is the error of a drive that has no disc.
var ErrNoDisc = fault.New(fault.DiscChanged, "there is no disc in the drive").
	Advise("put one in, and wait until the drive has settled")

// IsBadSector reports whether a read failed because of the disc, or was refused. Any other failure ends all reading.
func IsBadSector(err error) bool { return err != nil && fault.CauseOf(err) == fault.DriveFailure }

// Read fills p with sectors from first on, and returns how many it got. It does not retry a bad sector. A drive fails
// a whole command for one bad sector, so the bad one need not be the first that was not returned.
func (d *Drive) Read(p []byte, first int, form Form) (count int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.read(p, first, form)
}

var errNothingCame = fault.New(fault.DriveFailure, "the drive gave nothing")

// read is Read for a caller that holds the lock.
func (d *Drive) read(p []byte, first int, form Form) (count int, err error) {
	size, maxBytes := int(form), d.maxBytes
	for total := len(p) / size; count < total; {
		sectors := min(total-count, max(maxBytes/size, 1))
		part := p[count*size:][:sectors*size]
		var n int
		err := d.readFromSameDisc(func() (err error) {
			n, err = d.device.Read(part, first+count, form)
			return err
		})
		switch {
		case failureOf(err) == refused && sectors > 1: // the read may only be too long
			maxBytes = len(part) / 2
			continue
		case failureOf(err) == refused:
			d.failures++
			return count, d.explain(err)
		case err != nil:
			return count, d.explain(err)
		case n < size:
			d.failures++
			return count, errNothingCame
		}
		d.maxBytes = maxBytes
		d.identity.note(first+count, part[:size])
		count += min(n/size, sectors)
	}
	return count, nil
}

// readUnverified reads one sector's data without checking that the disc is still the same, and reports whether it came.
func (d *Drive) readUnverified(data []byte, address int) bool {
	var n int
	err := d.whenReady(func() (err error) {
		n, err = d.device.Read(data, address, Data)
		return err
	})
	return err == nil && n == len(data)
}

// whenReady runs a command, and repeats it while the drive is busy or reports a reset, for at most Patience. It counts
// a bad sector as a failure, and notes anything that may mean a change of disc.
func (d *Drive) whenReady(command func() error) error {
	const longestPause = time.Second
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		err := command()
		kind := failureOf(err)
		if kind == badSector {
			d.failures++
		}
		hasBeenBusyLong := kind == busy && pause == longestPause // nobody changes a disc in less than a second
		if kind == attention || kind == noDisc || hasBeenBusyLong {
			d.identity.mayHaveChanged = true
		}
		if !IsBusy(err) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-time.After(pause):
		case <-d.ctx.Done():
			return d.ctx.Err()
		}
	}
}

// askOptional runs a command that not every drive has, and returns its reply or nil. It tries a few times, as drives
// sometimes fail such a command for no reason.
func askOptional(command func() ([]byte, error)) []byte {
	const tries = 3
	for try := range tries {
		time.Sleep(time.Duration(try) * 10 * time.Millisecond)
		reply, err := command()
		if err == nil {
			return reply
		}
		if kind := failureOf(err); kind == refused || kind == gone {
			break
		}
	}
	return nil
}

// explain turns a device's error into one with a cause and advice.
func (d *Drive) explain(err error) error {
	if _, hasCause := errors.AsType[*fault.Error](err); hasCause || d.ctx.Err() != nil {
		return cmp.Or(d.ctx.Err(), err)
	}
	switch failureOf(err) {
	case badSector:
		return fault.New(fault.DriveFailure, "%w", err)
	case refused:
		return fault.New(fault.DriveFailure, "%w (%w)", ErrRefused, err)
	case noDisc:
		return ErrNoDisc
	case busy, attention:
		return fault.New(fault.ReadFailure, "the drive has not become ready in %v (%w)", Patience, err).
			Advise("take the disc out and put it back, or try another drive")
	default:
		return fault.New(fault.ReadFailure, "the drive has gone: %v", fault.OfHost(err)).
			Advise("check its cable and its power, and try again")
	}
}

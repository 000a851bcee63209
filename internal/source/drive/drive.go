// Package drive reads a disc in a CD drive, on any system. It asks only for sectors that should be
// there, as a failed read takes seconds. It tells the disc's faults from the drive's, and notices a change of disc.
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

// Drive is the disc that was in a device when it was opened. It is safe for concurrent use.
type Drive struct {
	device  Device
	ctx     context.Context // ends the waiting
	tracks  []volume.Track
	sectors int

	mu       sync.Mutex
	identity identity
	// longest is how many bytes the drive has not refused at once.
	longest       int
	failures      int
	interruptions int
	cooked        dataCache
}

// Patience is how long a drive may stay busy before it counts as gone. One that spins a bad disc up needs half a minute.
var Patience = 90 * time.Second

// New reads the layout of the disc in a device. The context, which may be nil, ends any wait for the drive.
func New(ctx context.Context, device Device) (*Drive, error) {
	device.MayHaveChanged() // what happened before now does not count
	d := &Drive{device: device, ctx: cmp.Or(ctx, context.Background()), longest: MaxTransfer}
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
	d.sectors, d.identity.inDoubt = d.tracks[len(d.tracks)-1].End(), false
	return d, nil
}

// Close closes the device.
func (d *Drive) Close() error { return d.device.Close() }

// Eject opens the tray.
func (d *Drive) Eject() error { return d.device.Eject() }

// Tracks returns the table of contents, which a disk that is no CD lacks.
func (d *Drive) Tracks() []volume.Track { return d.tracks }

// SetSpeed asks for a speed.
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

// Interruptions returns how often the disc may have been changed so far. Drive then looks at a few sectors,
// which does not tell apart two discs that differ in one picture. A caller that holds more can do better.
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

// Read fills p with sectors from first on, and returns how many it got. It tries a sector once. If
// one is bad, the drive gives none of those that were asked for with it, so that need not be the next.
func (d *Drive) Read(p []byte, first int, form Form) (count int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.read(p, first, form)
}

var errNothingCame = fault.New(fault.DriveFailure, "the drive gave nothing")

func (d *Drive) read(p []byte, first int, form Form) (count int, err error) {
	size, longest := int(form), d.longest
	for count < len(p)/size {
		run := p[count*size:][:min(len(p)/size-count, max(longest/size, 1))*size]
		var n int
		err := d.fromThisDisc(func() (err error) {
			n, err = d.device.Read(run, first+count, form)
			return err
		})
		switch {
		case failureOf(err) == refused && len(run) > size: // it may only be too long
			longest = len(run) / 2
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
		d.longest = longest
		d.identity.note(first+count, run[:size])
		count += min(n, len(run)) / size
	}
	return count, nil
}

// readOnce reads a sector's data without asking whether it is the same disc.
func (d *Drive) readOnce(data []byte, address int) bool {
	var n int
	err := d.patiently(func() (err error) {
		n, err = d.device.Read(data, address, Data)
		return err
	})
	return err == nil && n == len(data)
}

// patiently repeats a command while the drive is busy or wants attention.
func (d *Drive) patiently(command func() error) error {
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := command()
		switch failureOf(err) {
		case badSector:
			d.failures++
			return err
		case attention, noDisc:
			d.identity.inDoubt = true
		case busy: // nobody changes a disc in less than the first, short pauses
			d.identity.inDoubt = d.identity.inDoubt || pause == time.Second
		default:
		}
		if kind := failureOf(err); kind != busy && kind != attention || time.Now().After(deadline) {
			return err
		}
		select {
		case <-time.After(pause):
		case <-d.ctx.Done():
			return d.ctx.Err()
		}
	}
}

// ask returns the reply to a question that the drive need not answer, or nil. It may fail once or twice for no reason.
func (d *Drive) ask(question func() ([]byte, error)) []byte {
	const tries = 3
	for try := range tries {
		time.Sleep(time.Duration(try) * 10 * time.Millisecond)
		reply, err := question()
		if kind := failureOf(err); kind == none {
			return reply
		} else if kind == refused || kind == gone {
			break
		}
	}
	return nil
}

// explain gives a device's error its cause.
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

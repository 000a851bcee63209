package disctest

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"

	"pcdfs/internal/source/drive"
)

// Drive is a model of a CD drive that takes SCSI commands. It follows MMC, and is no evidence
// about hardware. The same commands always get the same answers. It is not safe for concurrent use.
type Drive struct {
	// Odd lists the drive's misbehaviours. It may be changed between commands.
	Odd []Misbehaviour
	// Reads counts the read commands that found the drive ready, and SlowReads those at drive.Slow or less.
	Reads, SlowReads int
	// Failures counts the reads that failed, except for being too long or with NOT READY or UNIT ATTENTION.
	Failures int
	// FailuresBeforeLastNew is what Failures was when a raw sector last came for the first time.
	FailuresBeforeLastNew int
	Speed                 drive.Speed
	// Ejections counts the requests to open the tray. The disc stays until Insert changes it.
	Ejections int

	loaded
}

// loaded is the state that a change of disc resets.
type loaded struct {
	disc                    Disc
	random                  *rand.Rand
	tries                   map[int]int // by address
	delivered               map[int]bool
	wantsAttention, wasOpen bool
	hasBeenBusy, isGone     bool
	busyFor, tocRequests    int
	cachedCommand, cached   []byte
}

var (
	errRecovered     = drive.Sense{Key: 1, Code: 0x18}
	errBadCommand    = drive.Sense{Key: 5, Code: 0x20}
	errPastEnd       = drive.Sense{Key: 5, Code: 0x21}
	errWrongMode     = drive.Sense{Key: 5, Code: 0x64}
	errMediumChanged = drive.Sense{Key: 6, Code: 0x28}
	errBusReset      = drive.Sense{Key: 6, Code: 0x29}
	errGone          = errors.New("no such device")
)

// The commands.
const (
	testUnitReady    = 0x00
	startStop        = 0x1B
	allowRemoval     = 0x1E
	readData         = 0x28
	readTOC          = 0x43
	discInformation  = 0x51
	trackInformation = 0x52
	setSpeed         = 0xBB
	readCD           = 0xBE
)

// NewDrive returns a drive in which a disc has just been put.
func NewDrive(disc Disc, odd ...Misbehaviour) *Drive {
	d := &Drive{Odd: odd}
	d.Insert(disc)
	return d
}

// Device returns the drive as package drive takes it.
func (d *Drive) Device() drive.Device { return drive.SCSI{Commander: d} }

// Insert changes the disc, and starts each misbehaviour anew. The zero Disc is an open tray.
func (d *Drive) Insert(disc Disc) {
	d.Speed = drive.Fastest
	d.loaded = loaded{
		disc: disc, random: rand.New(rand.NewPCG(1, 1)), tries: map[int]int{}, delivered: map[int]bool{},
		wantsAttention: true, wasOpen: true,
	}
}

// MayHaveChanged implements drive.Commander.
func (d *Drive) MayHaveChanged() (changed bool) {
	changed, d.wasOpen = d.wasOpen, false
	return changed
}

// Close implements drive.Commander. The drive can be used again.
func (d *Drive) Close() error { return nil }

// Send implements drive.Commander.
func (d *Drive) Send(command, reply []byte) (int, error) {
	if len(reply) > drive.MaxTransfer {
		return 0, errors.New("the transfer is too long for the adapter")
	}
	answer, err := d.answer(command)
	return copy(reply, answer), err
}

func (d *Drive) answer(command []byte) ([]byte, error) {
	const openTray = 2
	if d.isGone = d.isGone && d.has(Gone); d.isGone {
		return nil, errGone
	}
	switch command[0] {
	case startStop:
		if command[4] == openTray {
			d.Ejections++
		}
		return nil, nil
	case allowRemoval:
		return nil, nil
	case setSpeed:
		d.Speed = drive.Speed(binary.BigEndian.Uint16(command[2:]))
		return nil, nil
	}
	if err := d.checkReady(); err != nil {
		return nil, err
	}
	switch command[0] {
	case testUnitReady:
		return nil, nil
	case readData, readCD:
		return d.read(command)
	case readTOC:
		return d.table(command)
	case discInformation, trackInformation:
		return d.information(command)
	}
	return nil, errBadCommand
}

// checkReady returns the error of a drive that has no disc, has just got one, or is busy.
func (d *Drive) checkReady() error {
	switch {
	case len(d.disc.Tracks) == 0:
		return drive.NoDisc
	case d.wantsAttention:
		d.wantsAttention = false
		return errMediumChanged
	case d.busyFor > 0 && d.has(Busy):
		d.busyFor--
		return drive.BecomingReady
	}
	return nil
}

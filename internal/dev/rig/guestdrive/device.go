//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
)

// device is the model with a tray. It also answers the commands that Linux and cdrdao send and pcdfs never does.
type device struct {
	model    *disctest.Drive
	failures io.Writer
	tray
}

// The commands of SCSI and MMC.
const (
	rezero           = 0x01
	requestSense     = 0x03
	inquiry          = 0x12
	modeSelect6      = 0x15
	modeSense6       = 0x1A
	readCapacity     = 0x25
	read10           = 0x28
	synchronizeCache = 0x35
	readSubChannel   = 0x42
	readTOC          = 0x43
	getConfiguration = 0x46
	getEventStatus   = 0x4A
	modeSelect10     = 0x55
	modeSense10      = 0x5A
	readCD           = 0xBE
)

var be = binary.BigEndian

// answer is a handler.
func (d *device) answer(command []byte, room int) ([]byte, error) {
	if err := d.lookAtTray(); err != nil {
		return nil, err
	}
	switch command[0] {
	case rezero, modeSelect6, modeSelect10, synchronizeCache:
		return nil, nil
	case requestSense:
		return senseData(drive.Sense{}), nil
	case inquiry:
		return identify(command)
	case modeSense6, modeSense10:
		return modePage(command), nil
	case getConfiguration:
		return d.configuration(), nil
	case getEventStatus:
		return d.takeEvent(), nil
	case readSubChannel:
		return []byte{3: 20, 23: 0}, nil // no catalogue number, and no ISRC
	case readCapacity:
		return d.capacity()
	case readTOC:
		return d.table(command)
	case read10, readCD:
		return d.read(command, room)
	}
	return d.send(command, room)
}

// send passes a command to the model.
func (d *device) send(command []byte, room int) ([]byte, error) {
	if room > drive.MaxTransfer {
		return nil, drive.NotSupported
	}
	reply := make([]byte, room)
	n, err := d.model.Send(command, reply)
	if errors.Is(err, drive.BecomingReady) {
		fmt.Fprintf(d.failures, "command %02x finds the drive busy\n", command[0])
	}
	return reply[:n], err
}

// read passes on a read, and notes it if it fails.
func (d *device) read(command []byte, room int) ([]byte, error) {
	if wantsSubchannel := command[0] == readCD && command[10] != 0; wantsSubchannel {
		return nil, drive.NotSupported
	}
	before := d.model.Failures
	reply, err := d.send(command, room)
	if d.model.Failures > before {
		fmt.Fprintf(d.failures, "read %d+%d fails: %v\n", be.Uint32(command[2:]), be.Uint16(command[7:]), err)
	}
	return reply, err
}

func identify(command []byte) ([]byte, error) {
	if wantsVitalProductData := command[1]&1 != 0; wantsVitalProductData {
		return nil, drive.NotSupported
	}
	const removableCDROM = "\x05\x80\x05\x02\x1f\x00\x00\x00"
	return fmt.Appendf(nil, "%s%-8s%-16s%-4s", removableCDROM, "MOCK", "DRIVE", "1.0"), nil
}

// modePage returns the page that MODE SENSE asks for. All are blank but the one that says what the drive can do.
func modePage(command []byte) []byte {
	const writeParameters, capabilities, fortyTimes = 0x05, 0x2A, 7056
	number, size := command[2]&0x3F, 30
	if number == writeParameters {
		size = 50
	}
	page := append([]byte{number, byte(size)}, make([]byte, size)...)
	if number == capabilities {
		// It reads and writes CD-R and CD-RW, reads Mode 2, sessions and audio, and has a tray that it can lock and open.
		copy(page[2:], "\x03\x03\x71\x63\x29")
		be.PutUint16(page[8:], fortyTimes)
		be.PutUint16(page[14:], fortyTimes)
	}
	if command[0] == modeSense6 {
		return append([]byte{0: byte(3 + len(page)), 3: 0}, page...)
	}
	return append([]byte{1: byte(6 + len(page)), 7: 0}, page...)
}

// configuration says what kind of disc is in the drive.
func (d *device) configuration() []byte {
	const recordableCD = 9
	reply := []byte{3: 4, 7: 0}
	if d.hasDisc {
		reply[7] = recordableCD
	}
	return reply
}

// capacity returns the last address before the lead-out, and the size of a sector.
func (d *device) capacity() ([]byte, error) {
	table, err := d.wholeTable(drive.PlainTOC)
	if err != nil {
		return nil, err
	}
	leadOut := be.Uint32(table[len(table)-4:])
	return be.AppendUint32(be.AppendUint32(nil, leadOut-1), sector.DataSize), nil
}

func (d *device) wholeTable(format drive.TOCFormat) ([]byte, error) {
	return d.send([]byte{0: readTOC, 2: byte(format), 9: 0}, drive.MaxTransfer)
}

// table answers READ TOC. The model gives only whole tables, with sector numbers. Linux and cdrdao also ask
// for a table from a given track or session on, for times, and for a format in the way of drives before MMC.
func (d *device) table(command []byte) ([]byte, error) {
	const headerSize = 4
	format, from, wantsTimes := drive.TOCFormat(command[2]&15|command[9]>>6), command[6], command[1]&2 != 0
	whole, err := d.wholeTable(format)
	if err != nil {
		return nil, err
	}
	entrySize, numberAt := 8, 2 // an entry has the number of its track
	if format == drive.FullTOC {
		entrySize, numberAt = 11, 0 // or that of its session
	}
	reply := slices.Clone(whole[:headerSize])
	for entry := range slices.Chunk(whole[headerSize:], entrySize) {
		if wantsTimes && format != drive.FullTOC {
			const perSecond = sector.FramesPerSecond
			frame := be.Uint32(entry[4:]) + sector.Pregap
			copy(entry[4:], []byte{0, byte(frame / perSecond / 60), byte(frame / perSecond % 60), byte(frame % perSecond)})
		}
		if entry[numberAt] >= from {
			reply = append(reply, entry...)
		}
	}
	be.PutUint16(reply, uint16(len(reply)-2))
	return reply, nil
}

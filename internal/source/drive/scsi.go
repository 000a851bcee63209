package drive

import (
	"encoding/binary"
	"errors"
	"io"
)

// Commander is a system's way to pass a SCSI command to a drive.
type Commander interface {
	io.Closer
	// Send runs a command, and returns how much of reply the drive filled, also if it returns a Sense.
	// The reply has at most MaxTransfer bytes, and need not be aligned.
	Send(command, reply []byte) (n int, err error)
	MayHaveChanged() bool
}

// SCSI is a Device that speaks MMC, the SCSI command set for optical drives.
type SCSI struct{ Commander }

// The commands.
const (
	commandStartStop        = 0x1B
	commandAllowRemoval     = 0x1E
	commandRead             = 0x28
	commandReadTOC          = 0x43
	commandDiscInformation  = 0x51
	commandTrackInformation = 0x52
	commandSetSpeed         = 0xBB
	commandReadCD           = 0xBE
)

// send is Send, except that a recovered error counts as success: the drive had to retry, and the data is right.
func (d SCSI) send(command, reply []byte) (int, error) {
	n, err := d.Send(command, reply)
	if s, isSense := errors.AsType[Sense](err); isSense && s.Key == keyRecovered {
		return n, nil
	}
	return n, err
}

// Read implements Device.
func (d SCSI) Read(p []byte, first int, form Form) (int, error) {
	const everyField, c2Flags = 0xF8, 0x02 // sync, headers, data, EDC and parity
	count := byte(len(p) / int(form))
	command := binary.BigEndian.AppendUint32([]byte{commandReadCD, 0}, uint32(first))
	switch form {
	case Data:
		command = append(command, 0, 0, count, 0)
		command[0] = commandRead
	case Raw:
		command = append(command, 0, 0, count, everyField, 0, 0)
	case RawWithFlags:
		command = append(command, 0, 0, count, everyField|c2Flags, 0, 0)
	}
	return d.send(command, p)
}

// ask runs a ten-byte command, of which start is the first seven, and returns a reply of at most size bytes. Such a
// reply starts with its own length.
func (d SCSI) ask(start [7]byte, size int) ([]byte, error) {
	reply := make([]byte, size)
	n, err := d.send(append(binary.BigEndian.AppendUint16(start[:], uint16(size)), 0), reply)
	return reply[:min(max(n, 0), 2+int(binary.BigEndian.Uint16(reply)))], err
}

// TOC implements Device.
func (d SCSI) TOC(format TOCFormat) ([]byte, error) {
	const asTimes, room = 2, 8192
	if format == FullTOC {
		return d.ask([7]byte{commandReadTOC, asTimes, byte(format), 6: 1}, room)
	}
	return d.ask([7]byte{commandReadTOC, 0, byte(format)}, room)
}

// DiscInformation implements Device.
func (d SCSI) DiscInformation() ([]byte, error) { return d.ask([7]byte{commandDiscInformation}, 34) }

// TrackInformation implements Device.
func (d SCSI) TrackInformation(number int) ([]byte, error) {
	const byNumber = 1
	return d.ask([7]byte{commandTrackInformation, byNumber, 5: byte(number)}, 36)
}

// SetSpeed implements Device.
func (d SCSI) SetSpeed(speed Speed) {
	command := binary.BigEndian.AppendUint16([]byte{commandSetSpeed, 0}, uint16(speed))
	command = binary.BigEndian.AppendUint16(command, uint16(Fastest)) // for writing
	_, _ = d.send(append(command, make([]byte, 6)...), nil)           // a refusal changes nothing
}

// Eject implements Device.
func (d SCSI) Eject() error {
	const openTray = 2
	_, _ = d.send([]byte{commandAllowRemoval, 0, 0, 0, 0, 0}, nil) // if it is still locked, the next one says so
	_, err := d.send([]byte{commandStartStop, 0, 0, 0, openTray, 0}, nil)
	return err
}

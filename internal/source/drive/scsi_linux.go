package drive

import (
	"errors"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// sgHeader is struct sg_io_hdr of scsi/sg.h.
//
//nolint:unused // the kernel fixes the fields
type sgHeader struct {
	id, direction              int32
	commandLength, senseLength uint8
	vectors                    uint16
	dataLength                 uint32
	data, command, sense       unsafe.Pointer
	timeoutMilliseconds, flags uint32
	packID                     int32
	user                       unsafe.Pointer
	status, _, _, senseWritten uint8
	hostStatus, driverStatus   uint16
	residue                    int32
	duration, info             uint32
}

// Send implements Commander.
func (d *blockDevice) Send(command, reply []byte) (int, error) {
	const ioctlSGIO, noData, fromDevice = 0x2285, -1, -3
	var sense [32]byte
	h := sgHeader{
		id: 'S', direction: noData, timeoutMilliseconds: commandSeconds * 1000,
		command: unsafe.Pointer(&command[0]), commandLength: uint8(len(command)),
		sense: unsafe.Pointer(&sense), senseLength: uint8(len(sense)),
	}
	var pinner runtime.Pinner // the kernel follows these pointers while the thread waits
	defer pinner.Unpin()
	pinner.Pin(h.command)
	pinner.Pin(h.sense)
	if len(reply) > 0 {
		clear(d.buffer[:len(reply)]) // not every adapter reports a short transfer
		h.direction, h.data, h.dataLength = fromDevice, unsafe.Pointer(&d.buffer[0]), uint32(len(reply))
		pinner.Pin(h.data)
	}
	switch err := ioctl(d, ioctlSGIO, &h); {
	case errors.Is(err, unix.EINVAL): // such as a transfer that is too long for the adapter
		return 0, NotSupported
	case err != nil:
		return 0, err
	}
	filled := min(max(len(reply)-int(h.residue), 0), len(reply))
	return copy(reply, d.buffer[:filled]), h.outcome(sense[:])
}

// outcome returns what the drive, the adapter and the driver say of a command that has run.
func (h *sgHeader) outcome(sense []byte) error {
	const noConnection, busBusy, badTarget, transportLost = 0x01, 0x02, 0x04, 0x0F
	const driverErrors = 0x07 // the next bit only says that there is sense data
	switch {
	case h.hostStatus == noConnection, h.hostStatus == badTarget, h.hostStatus == transportLost:
		return unix.ENODEV
	case h.status != 0:
		return statusError(h.status, sense)
	case h.hostStatus == busBusy:
		return BecomingReady
	case h.hostStatus != 0, h.driverStatus&driverErrors != 0: // mostly a timeout, as the drive struggles with a sector
		return Unreadable
	}
	return nil
}

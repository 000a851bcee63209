package drive

import (
	"errors"
	"os"
	"unsafe"

	"pcdfs/internal/source/fault"
)

// Each system has its own OpenDevice, IsDevice and Behind. This is what they share.

// commandSeconds is how long a drive may take over one command. A failing read takes up to 30.
const commandSeconds = 60

// ErrNoCDDrive is the error of a device that is something else, on a system where only CD drives are read.
var ErrNoCDDrive = fault.New(fault.OtherFormat, "this is no CD drive").
	Advise("give the folder where the system shows it")

// ErrNoDrive is wrapped by the error of a name that has no drive.
var ErrNoDrive = errors.New("there is no such drive")

// alignedBuffer returns MaxTransfer bytes that start at a page boundary, as adapters and direct reads need.
func alignedBuffer() []byte {
	page := os.Getpagesize()
	buffer := make([]byte, MaxTransfer+page)
	skip := -uintptr(unsafe.Pointer(&buffer[0])) % uintptr(page)
	return buffer[skip:][:MaxTransfer]
}

// statusError returns the error that a command's SCSI status and sense data stand for, or nil if it went well.
func statusError(status byte, sense []byte) error {
	const good, isBusy, fixedFormat, descriptorFormat, formatMask = 0x00, 0x08, 0x70, 0x72, 0x7E
	switch {
	case status == good:
		return nil
	case status == isBusy:
		return BecomingReady
	case len(sense) >= 14 && sense[0]&formatMask == fixedFormat:
		return Sense{sense[2] & 15, sense[12], sense[13]}
	case len(sense) >= 4 && sense[0]&formatMask == descriptorFormat:
		return Sense{sense[1] & 15, sense[2], sense[3]}
	}
	return Unreadable
}

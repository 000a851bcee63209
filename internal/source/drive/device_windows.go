package drive

import (
	"errors"
	"io/fs"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/windows"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

const (
	ioctlPassThroughDirect = 0x4D014
	ioctlCheckVerify       = 0x2D4800
)

var (
	deviceName = text.Pattern(`^[\\/]{2}[.?][\\/][A-Za-z]:$`)
	topFolder  = text.Pattern(`^[A-Za-z]:[\\/]?$`)
)

// IsDevice reports whether name is that of a drive itself, such as \\.\D:.
func IsDevice(name string) bool { return deviceName().MatchString(name) }

// Behind returns the drive whose disc has this top folder, such as D:\ or D:.
// A letter that has no folder counts too, so that opening it says what is wrong.
func Behind(folder string) (device string, ok bool) {
	if !topFolder().MatchString(folder) {
		return "", false
	}
	if !mayBeCD(folder[:2]) {
		return "", false
	}
	return `\\.\` + strings.ToUpper(folder[:2]), true
}

func mayBeCD(letter string) bool {
	kind := windows.GetDriveType(windows.StringToUTF16Ptr(letter + `\`))
	return kind == windows.DRIVE_CDROM || kind == windows.DRIVE_NO_ROOT_DIR
}

const lockAdvice = "close any program that burns or rips discs, and try at the computer itself, not in a remote session"

// OpenDevice opens a drive such as \\.\D:. SCSI pass-through needs the right to write, though nothing is written.
func OpenDevice(name string) (Device, error) {
	if !IsDevice(name) || !mayBeCD(name[len(name)-2:]) {
		return nil, ErrNoCDDrive
	}
	handle, err := windows.CreateFile(windows.StringToUTF16Ptr(name), windows.GENERIC_READ|windows.GENERIC_WRITE,
		windows.FILE_SHARE_READ|windows.FILE_SHARE_WRITE, nil, windows.OPEN_EXISTING, 0, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.New(fault.AbsentFile, "%w", ErrNoDrive).
			Advise("check its cable and its power; File Explorer shows its letter under This PC")
	case errors.Is(err, fs.ErrPermission), errors.Is(err, windows.ERROR_SHARING_VIOLATION):
		return nil, fault.OfHost(err).Advise(lockAdvice)
	case errors.Is(err, windows.ERROR_NOT_READY):
		return nil, ErrNoDisc
	case err != nil:
		return nil, fault.OfHost(err)
	}
	return SCSI{&passThrough{handle: handle, buffer: alignedBuffer()}}, nil
}

// passThrough is the Commander of Windows.
type passThrough struct {
	handle  windows.Handle
	buffer  []byte
	changes uint32 // the system's count of the discs that it has seen in this drive
}

// request is SCSI_PASS_THROUGH_DIRECT of ntddscsi.h.
type request struct {
	length                                uint16
	status, _, _, _                       uint8
	commandLength, senseLength, direction uint8
	dataLength, timeoutSeconds            uint32
	data                                  unsafe.Pointer
	senseOffset                           uint32
	command                               [16]byte
}

// The structure has 56 bytes with pointers of 64 bits, and 44 with those of 32. Otherwise this does not compile.
var _ [32 + 3*unsafe.Sizeof(uintptr(0))]byte = [unsafe.Sizeof(request{})]byte{}

func (d *passThrough) Close() error { return windows.CloseHandle(d.handle) }

func (d *passThrough) Send(command, reply []byte) (int, error) {
	const fromDrive, noData = 1, 2
	var r struct {
		request
		sense [32]byte
	}
	r.request = request{
		length: uint16(unsafe.Sizeof(r.request)), direction: noData, timeoutSeconds: commandSeconds,
		senseLength: uint8(len(r.sense)), senseOffset: uint32(unsafe.Offsetof(r.sense)),
	}
	r.commandLength = uint8(copy(r.command[:], command))
	var pinner runtime.Pinner // the system follows the pointer while the thread waits
	defer pinner.Unpin()
	if len(reply) > 0 {
		clear(d.buffer[:len(reply)]) // not every adapter reports a short transfer
		r.direction, r.data, r.dataLength = fromDrive, unsafe.Pointer(&d.buffer[0]), uint32(len(reply))
		pinner.Pin(r.data)
	}
	both, size, returned := (*byte)(unsafe.Pointer(&r)), uint32(unsafe.Sizeof(r)), uint32(0)
	err := windows.DeviceIoControl(d.handle, ioctlPassThroughDirect, both, size, both, size, &returned, nil)
	if err != nil {
		return 0, senseOf(err)
	}
	return copy(reply, d.buffer[:min(int(r.dataLength), len(reply))]), statusError(r.status, r.sense[:])
}

// senseOf translates the error of a command that got no answer from the drive.
func senseOf(err error) error {
	switch errno, _ := errors.AsType[windows.Errno](err); errno {
	case windows.ERROR_SEM_TIMEOUT, windows.ERROR_IO_DEVICE, windows.ERROR_CRC:
		return Unreadable
	case windows.ERROR_NOT_READY, windows.ERROR_BUSY, windows.ERROR_MEDIA_CHANGED:
		return BecomingReady
	case windows.ERROR_NO_MEDIA_IN_DRIVE:
		return NoDisc
	case windows.ERROR_INVALID_PARAMETER, windows.ERROR_INVALID_FUNCTION, windows.ERROR_NOT_SUPPORTED:
		return NotSupported
	case windows.ERROR_ACCESS_DENIED:
		return fault.OfHost(err).Advise(lockAdvice)
	default:
		return err
	}
}

func (d *passThrough) MayHaveChanged() bool {
	before, returned := d.changes, uint32(0)
	err := windows.DeviceIoControl(d.handle, ioctlCheckVerify, nil, 0,
		(*byte)(unsafe.Pointer(&d.changes)), uint32(unsafe.Sizeof(d.changes)), &returned, nil)
	return d.changes != before || errors.Is(err, windows.ERROR_MEDIA_CHANGED)
}

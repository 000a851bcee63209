package drive

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// From linux/cdrom.h.
const (
	ioctlEject        = 0x5309
	ioctlSelectSpeed  = 0x5322
	ioctlMediaChanged = 0x5325
	ioctlCapability   = 0x5331
	currentSlot       = 1<<31 - 1
)

// OpenDevice opens a CD drive or another block device. It neither closes nor locks the tray. It bypasses the
// page cache, where one bad sector would fail its neighbour too, and one disc's sectors could pass for the next one's.
func OpenDevice(path string) (Device, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK|unix.O_DIRECT, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.OfHost(err).Advise("join the group that owns the drive (often cdrom) and log in again")
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ENXIO):
		return nil, fault.New(fault.AbsentFile, "%w", ErrNoDrive).
			Advise("check its cable and its power; `lsblk` lists the drives")
	case errors.Is(err, unix.EBUSY):
		return nil, fault.OfHost(err).Advise("close the program that is using the drive")
	case errors.Is(err, unix.ENOMEDIUM):
		return nil, ErrNoDisc
	case err != nil:
		return nil, fault.OfHost(err)
	}
	node := &blockDevice{File: file, buffer: alignedBuffer()}
	if _, err := node.control(ioctlCapability, 0); err == nil {
		return cdDrive{SCSI{node}, node}, nil
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, errors.Join(fault.OfHost(err), file.Close())
	}
	return plainDisk{node, int(size / sector.DataSize)}, nil
}

// blockDevice is an open device node.
type blockDevice struct {
	*os.File
	buffer   []byte
	sequence uint64 // the kernel's count of the discs that it has seen in any drive
}

// control runs an ioctl whose argument is a number.
func (d *blockDevice) control(request, argument uintptr) (answer int, err error) {
	result, _, errno := unix.Syscall(unix.SYS_IOCTL, d.Fd(), request, argument)
	if errno != 0 {
		return 0, errno
	}
	return int(result), nil
}

func ioctl[T any](d *blockDevice, request uintptr, argument *T) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, d.Fd(), request, uintptr(unsafe.Pointer(argument))); errno != 0 {
		return errno
	}
	return nil
}

// MayHaveChanged implements Device. It asks in two ways, as the driver tells of a change only once, and another
// program may have asked first.
func (d *blockDevice) MayHaveChanged() bool {
	changed, _ := d.control(ioctlMediaChanged, currentSlot) // only a CD drive answers
	before := d.sequence
	_ = ioctl(d, unix.BLKGETDISKSEQ, &d.sequence) // not before Linux 5.15
	return changed != 0 || d.sequence != before
}

// cdDrive reads through SCSI commands alone, since the block device ends before a session that was never closed.
type cdDrive struct {
	SCSI
	node *blockDevice
}

// writable opens the drive again. Linux takes some commands from an ordinary
// user only through a descriptor that is open for writing. Nothing is written.
func (d cdDrive) writable() (SCSI, error) {
	file, err := os.OpenFile(d.node.Name(), os.O_RDWR|unix.O_NONBLOCK, 0)
	return SCSI{&blockDevice{File: file}}, err
}

func (d cdDrive) SetSpeed(speed Speed) {
	if again, err := d.writable(); err == nil {
		defer again.Close()
		again.SetSpeed(speed)
		return
	}
	const singleSpeed = 176 // kB/s
	times := uintptr(speed / singleSpeed)
	if speed == Fastest {
		times = 0
	}
	_, _ = d.node.control(ioctlSelectSpeed, times) // a refusal changes nothing
}

// Eject asks the driver first, which refuses while another program has the drive open.
func (d cdDrive) Eject() error {
	if _, err := d.node.control(ioctlEject, 0); err == nil {
		return nil
	}
	again, err := d.writable()
	if err != nil {
		return d.SCSI.Eject()
	}
	defer again.Close()
	return again.Eject()
}

// plainDisk is a block device that is no CD drive.
type plainDisk struct {
	*blockDevice
	sectors int
}

func (d plainDisk) DiskSectors() (count int, isDisk bool) { return d.sectors, true }

func (d plainDisk) Read(p []byte, first int, form Form) (int, error) {
	if form != Data {
		return 0, NotSupported
	}
	n, err := d.ReadAt(d.buffer[:len(p)], int64(first)*sector.DataSize)
	switch {
	case errors.Is(err, unix.ENOMEDIUM):
		err = NoDisc
	case errors.Is(err, unix.EIO), errors.Is(err, unix.ENODATA), errors.Is(err, io.EOF):
		err = Unreadable
	}
	return copy(p, d.buffer[:n]), err
}

func (plainDisk) TOC(TOCFormat) ([]byte, error)        { return nil, NotSupported }
func (plainDisk) DiscInformation() ([]byte, error)     { return nil, NotSupported }
func (plainDisk) TrackInformation(int) ([]byte, error) { return nil, NotSupported }
func (plainDisk) SetSpeed(Speed)                       {}
func (plainDisk) Eject() error                         { return NotSupported }

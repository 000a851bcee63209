package drive

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// deviceName matches a disk or a part of one. Its group is the whole disk.
var deviceName = text.Pattern(`^/dev/r?(disk\d+)(?:s\d+)*$`)

// IsDevice reports whether name is that of a disk, such as /dev/disk4 or /dev/rdisk4.
func IsDevice(name string) bool { return deviceName().MatchString(name) }

// Behind returns the drive whose mounted disc has this top folder, which is an absolute path without links.
func Behind(folder string) (device string, ok bool) {
	var mount unix.Statfs_t
	if unix.Statfs(folder, &mount) != nil || unix.ByteSliceToString(mount.Mntonname[:]) != folder {
		return "", false
	}
	disk := deviceName().FindStringSubmatch(unix.ByteSliceToString(mount.Mntfromname[:]))
	if disk == nil || !slices.Contains([]string{"cd9660", "cddafs"}, unix.ByteSliceToString(mount.Fstypename[:])) {
		return "", false
	}
	return "/dev/" + disk[1], true
}

// OpenDevice opens the raw device of the whole disc.
func OpenDevice(name string) (Device, error) {
	disk := deviceName().FindStringSubmatch(name)
	if disk == nil {
		return nil, ErrNoCDDrive
	}
	file, err := os.Open("/dev/r" + disk[1])
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.New(fault.AbsentFile, "there is no such disc").
			Advise("put one in; `diskutil list` then shows its name")
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.OfHost(err).
			Advise("be the user at the screen, and let the terminal use removable volumes in Privacy & Security")
	case errors.Is(err, unix.EBUSY):
		return nil, fault.OfHost(err).Advise("run `diskutil unmountDisk " + disk[1] + "`, and give /dev/" + disk[1])
	case err != nil:
		return nil, fault.OfHost(err)
	}
	d := &rawDisc{File: file, buffer: alignedBuffer(), dataTypes: []uint8{form1Sector, mode1Sector}}
	if _, err := d.TOC(PlainTOC); errors.Is(err, unix.ENOTTY) { // such as an attached disc image
		return nil, errors.Join(ErrNoCDDrive, file.Close())
	}
	return d, nil
}

const anySector, mode1Sector, form1Sector = 0, 2, 4

// rawDisc is the Device of macOS, which gives an error number where other systems give sense data.
type rawDisc struct {
	*os.File
	buffer []byte
	// dataTypes are the types that the disc's data sectors may have. A read of data alone has to name one.
	dataTypes []uint8
}

func ioctl[T any](d *rawDisc, request uintptr, argument *T) error {
	var pinner runtime.Pinner // the argument is passed as a number
	defer pinner.Unpin()
	pinner.Pin(argument)
	err := unix.IoctlSetInt(int(d.Fd()), uint(request), int(uintptr(unsafe.Pointer(argument))))
	switch errno, _ := errors.AsType[unix.Errno](err); errno {
	case unix.EIO, unix.ETIMEDOUT, unix.EDEVERR:
		return Unreadable
	case unix.EBUSY, unix.EAGAIN, unix.EINTR:
		return BecomingReady
	case unix.EINVAL, unix.ENOTSUP:
		return NotSupported
	default:
		return err
	}
}

// room clears the first size bytes of the buffer for a reply, and returns their address.
func (d *rawDisc) room(size int) unsafe.Pointer {
	clear(d.buffer[:size])
	return unsafe.Pointer(&d.buffer[0])
}

func (d *rawDisc) Read(p []byte, first int, form Form) (n int, err error) {
	const everyField, dataField = 0xF8, 0x10
	read := func(area, sectorType uint8) (int, error) {
		r := readRequest{
			offset: uint64(first) * uint64(form), area: area, sectorType: sectorType,
			length: uint32(len(p)), buffer: d.room(len(p)),
		}
		if err := ioctl(d, ioctlRead, &r); err != nil {
			return 0, err
		}
		return copy(p, d.buffer[:r.length]), nil
	}
	switch form {
	case Raw:
		return read(everyField, anySector)
	case Data:
		for _, sectorType := range d.dataTypes {
			if n, err = read(dataField, sectorType); err == nil {
				d.dataTypes = []uint8{sectorType}
				break
			}
		}
		return n, err
	default:
		return 0, NotSupported
	}
}

func (d *rawDisc) TOC(format TOCFormat) ([]byte, error) {
	const size = 8192
	r := tocRequest{format: uint8(format), length: size, buffer: d.room(size)}
	if format == FullTOC {
		r.asTimes, r.session = 1, 1
	}
	if err := ioctl(d, ioctlTOC, &r); err != nil {
		return nil, err
	}
	return d.reply(r.length), nil
}

// reply returns a copy of the length bytes that came, or fewer if the reply's own first two bytes say so.
func (d *rawDisc) reply(length uint16) []byte {
	stated := 2 + int(d.buffer[0])<<8 + int(d.buffer[1])
	return slices.Clone(d.buffer[:min(int(length), stated)])
}

func (d *rawDisc) information(request uintptr, r infoRequest) ([]byte, error) {
	r.buffer = d.room(int(r.length))
	if err := ioctl(d, request, &r); err != nil {
		return nil, err
	}
	return d.reply(r.length), nil
}

func (d *rawDisc) DiscInformation() ([]byte, error) {
	return d.information(ioctlDiscInfo, infoRequest{length: 34})
}

func (d *rawDisc) TrackInformation(number int) ([]byte, error) {
	const byNumber = 1
	return d.information(ioctlTrackInfo, infoRequest{address: uint32(number), addressKind: byNumber, length: 36})
}

func (d *rawDisc) SetSpeed(speed Speed) { _ = ioctl(d, ioctlSetSpeed, &speed) } // a refusal changes nothing

// MayHaveChanged is never true: the device goes with its disc, and the next disc gets a new one.
func (d *rawDisc) MayHaveChanged() bool { return false }

func (d *rawDisc) Eject() error { return unix.IoctlSetInt(int(d.Fd()), ioctlEject, 0) }

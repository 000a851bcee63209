package disc

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"pcdfs/internal/cdrom"
)

// From linux/cdrom.h.
const (
	ioctlTOCHeader    = 0x5305
	ioctlTOCEntry     = 0x5306
	ioctlMultisession = 0x5310
	addressAsLBA      = 1
	leadOutTrack      = 0xAA
	dataTrackFlag     = 0x40
)

type blockDevice struct{ *os.File }

func ioctl[T any](d blockDevice, request uintptr, arg *T) bool {
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, d.Fd(), request, uintptr(unsafe.Pointer(arg)))
	return errno == 0
}

func (d blockDevice) contents() (tracks []Track, lastSession int, ok bool) {
	session := struct {
		address    int32
		xa, format uint8
	}{format: addressAsLBA}
	if !ioctl(d, ioctlMultisession, &session) {
		return nil, 0, false
	}
	var numbers [2]uint8 // of the first and the last track
	hasTOC := ioctl(d, ioctlTOCHeader, &numbers)
	for n := int(numbers[0]); hasTOC && n <= int(numbers[1])+1; n++ {
		entry := struct {
			track, control, format uint8
			address                int32
			mode                   uint8
		}{track: uint8(n), format: addressAsLBA}
		if n > int(numbers[1]) {
			entry.track = leadOutTrack
		}
		if !ioctl(d, ioctlTOCEntry, &entry) {
			break
		}
		if len(tracks) > 0 {
			tracks[len(tracks)-1].Sectors = int(entry.address) - tracks[len(tracks)-1].First
		}
		if entry.track != leadOutTrack {
			tracks = append(tracks, Track{Number: n, Audio: entry.control&dataTrackFlag == 0, First: int(entry.address), SectorSize: cdrom.DataSize})
		}
	}
	return tracks, int(session.address), true
}

// openDrive bypasses the page cache, where one bad sector would fail its neighbour too.
func openDrive(path string) (*Volume, io.Closer, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_DIRECT, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, nil, fmt.Errorf("%w; join the group that owns the drive (often cdrom) and log in again", cause(err))
	case err != nil:
		return nil, nil, cause(err)
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, nil, errors.Join(cause(err), file.Close())
	}
	page := os.Getpagesize()
	buffer := make([]byte, runSectors*cdrom.DataSize+page)
	buffer = buffer[-int(uintptr(unsafe.Pointer(&buffer[0])))&(page-1):]
	v, err := driveVolume(blockDevice{file}, size, buffer)
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return v, file, nil
}

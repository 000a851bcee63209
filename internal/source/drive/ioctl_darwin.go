package drive

import "unsafe"

// The arguments of the ioctls in IOCDMediaBSDClient.h. Reserved bytes must be zero.
// The system sets each length to how much came.
type (
	tocRequest struct {
		format, asTimes uint8
		_               [5]byte
		session         uint8
		_               [6]byte
		length          uint16
		buffer          unsafe.Pointer
	}
	// infoRequest asks about a track, or with no address about the disc.
	infoRequest struct {
		_           [4]byte
		address     uint32
		addressKind uint8
		_           [5]byte
		length      uint16
		buffer      unsafe.Pointer
	}
	readRequest struct {
		offset           uint64
		area, sectorType uint8
		_                [10]byte
		length           uint32
		buffer           unsafe.Pointer
	}
)

// An ioctl's number holds its direction, the size of its argument, its group and its place in that.
const (
	argumentInOut, argumentIn, noArgument = 0xC000_0000, 0x8000_0000, 0x2000_0000
	diskGroup                             = 'd' << 8

	ioctlEject     = noArgument | diskGroup | 21
	ioctlRead      = argumentInOut | unsafe.Sizeof(readRequest{})<<16 | diskGroup | 96
	ioctlSetSpeed  = argumentIn | unsafe.Sizeof(Speed(0))<<16 | diskGroup | 99
	ioctlTOC       = argumentInOut | unsafe.Sizeof(tocRequest{})<<16 | diskGroup | 100
	ioctlDiscInfo  = argumentInOut | unsafe.Sizeof(infoRequest{})<<16 | diskGroup | 101
	ioctlTrackInfo = argumentInOut | unsafe.Sizeof(infoRequest{})<<16 | diskGroup | 102
)

// This compiles only if each number and offset is the one that Apple's header gives.
var _ = [...][0]byte{
	[ioctlRead - 0xC0206460]byte{},
	[ioctlSetSpeed - 0x80026463]byte{},
	[ioctlTOC - 0xC0186464]byte{},
	[ioctlDiscInfo - 0xC0186465]byte{},
	[ioctlTrackInfo - 0xC0186466]byte{},
	[unsafe.Offsetof(tocRequest{}.session) - 7]byte{},
	[unsafe.Offsetof(tocRequest{}.length) - 14]byte{},
	[unsafe.Offsetof(tocRequest{}.buffer) - 16]byte{},
	[unsafe.Offsetof(infoRequest{}.address) - 4]byte{},
	[unsafe.Offsetof(infoRequest{}.addressKind) - 8]byte{},
	[unsafe.Offsetof(infoRequest{}.length) - 14]byte{},
	[unsafe.Offsetof(infoRequest{}.buffer) - 16]byte{},
	[unsafe.Offsetof(readRequest{}.area) - 8]byte{},
	[unsafe.Offsetof(readRequest{}.length) - 20]byte{},
	[unsafe.Offsetof(readRequest{}.buffer) - 24]byte{},
}

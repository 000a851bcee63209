// Package sector knows the layout of a raw CD-ROM sector (ECMA-130), checks its checksum and repairs it.
//
// A raw data sector has 12 bytes of sync, a header with its address and mode, in Mode 2 a subheader, 2,048 bytes of
// data, a 32-bit checksum (the error detection code, EDC), and 276 bytes of parity from which errors can be corrected.
// In Mode 2, which Photo CDs use, neither the checksum nor the parity covers the header.
package sector

// Sizes of a sector as it may be stored.
const (
	DataSize       = 2048
	Form2Size      = 2324 // the data of a sector of compressed audio or video, which has no parity
	Mode2Size      = 2336 // without sync and header
	RawSize        = 2352
	SubchannelSize = 2448                // a raw sector and 96 bytes of subchannel data
	HeaderSize     = RawSize - Mode2Size // sync and header
)

// Sync starts every data sector.
const Sync = "\x00\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x00"

// Pregap is the usual number of sectors before a track. The times in sector headers start that much before address 0.
const Pregap = 150

// A CD writer ends each track with RunOut sectors, and starts the next one's
// pregap with RunIn. They hold no data, and few drives can read them.
const (
	RunOut = 2
	RunIn  = 5
)

// Where the parts of a raw sector are.
const (
	addressAt     = len(Sync)
	modeAt        = addressAt + 3
	SubheaderSize = 8 // Mode 2 only: four bytes, twice
	submodeAt     = 2 // within the subheader
	form2Flag     = 0x20
)

// FramesPerSecond is how many sectors a second of audio has. Addresses are written as minutes, seconds and frames.
const FramesPerSecond = 75

// Address returns the logical address in a raw sector's header, if it has one.
func Address(raw []byte) (address int, ok bool) {
	if string(raw[:len(Sync)]) != Sync {
		return 0, false
	}
	var time [3]int // minutes, seconds and frames, in BCD
	for i, limit := range [3]int{100, 60, FramesPerSecond} {
		tens, units := int(raw[addressAt+i]>>4), int(raw[addressAt+i]&15)
		time[i] = 10*tens + units
		if units > 9 || time[i] >= limit {
			return 0, false
		}
	}
	return (time[0]*60+time[1])*FramesPerSecond + time[2] - Pregap, true
}

// WriteHeader gives a raw sector its sync, address and mode.
func WriteHeader(raw []byte, address int, mode byte) {
	copy(raw, Sync)
	frame := address + Pregap
	for i, v := range []int{frame / FramesPerSecond / 60, frame / FramesPerSecond % 60, frame % FramesPerSecond} {
		raw[addressAt+i] = byte(v/10<<4 | v%10)
	}
	raw[modeAt] = mode
}

// Mode returns a raw sector's mode. The other bits of that byte mark link sectors.
func Mode(raw []byte) byte { return raw[modeAt] & 3 }

// DataOffset returns where the user data begins in a sector that is stored as size bytes. Start must have at least the
// sector's first 16 bytes.
func DataOffset(start []byte, size int) int {
	switch {
	case size == Mode2Size:
		return SubheaderSize
	case size != RawSize:
		return 0
	case Mode(start) == 1:
		return HeaderSize
	}
	return HeaderSize + SubheaderSize
}

// Subheader returns the subheader of a sector of Mode2Size or RawSize bytes. Mode 1 has none.
func Subheader(stored []byte) []byte {
	if len(stored) == RawSize && Mode(stored) == 1 {
		return nil
	}
	return stored[len(stored)-Mode2Size:][:SubheaderSize]
}

// IsForm2 reports whether a sector of Mode2Size or RawSize bytes is of Form 2, which has more data in place of parity.
func IsForm2(stored []byte) bool {
	subheader := Subheader(stored)
	return subheader != nil && subheader[submodeAt]&form2Flag != 0
}

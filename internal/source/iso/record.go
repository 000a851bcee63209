package iso

import (
	"encoding/binary"
	"strings"
	"time"
	"unicode/utf16"
)

// Where the fields of a directory record are (ECMA-119, 9.1). Location and size
// are each written twice: little-endian, then big-endian.
const (
	attributeSectorsAt = 1
	locationAt         = 2
	sizeAt             = 10
	timeAt             = 18
	flagsAt            = 25
	unitSizeAt         = 26
	interleaveGapAt    = 27
	nameLengthAt       = 32
	nameAt             = 33
)

const (
	flagFolder     = 2
	flagAssociated = 4 // a Mac resource fork, under its file's name
	flagContinues  = 0x80
)

// The attributes in a record's CD-ROM XA extension.
const (
	xaForm2       = 0x1000
	xaInterleaved = 0x2000
	xaAudio       = 0x4000
)

// MaxAddress is beyond any disc: 16 GiB.
const MaxAddress = 1 << 23

var le, be = binary.LittleEndian, binary.BigEndian

// Traits are what a record says about a file besides its name, address, size and time.
type Traits struct {
	// Scattered files are not one run of sectors.
	Scattered bool
	// Form2 files hold audio or video in longer sectors.
	Form2 bool
	// AudioLink files only point to an audio track.
	AudioLink bool

	longName       string // from a Joliet record
	isInconsistent bool   // see record.isInconsistent
}

// record is an entry of a directory as the disc has it.
type record []byte

// isComplete reports whether the record has a name, and is long enough to hold it. The other methods rely on that.
func (r record) isComplete() bool {
	return len(r) > nameAt && r[nameLengthAt] > 0 && nameAt+int(r[nameLengthAt]) <= len(r)
}

func (r record) name() []byte   { return r[nameAt:][:r[nameLengthAt]] }
func (r record) isFolder() bool { return r[flagsAt]&flagFolder != 0 }
func (r record) isSelf() bool   { return r[nameLengthAt] == 1 && r[nameAt] == 0 }
func (r record) isParent() bool { return r[nameLengthAt] == 1 && r[nameAt] == 1 }
func (r record) size() uint32   { return le.Uint32(r[sizeAt:]) }

// location returns the first sector of the content, which follows any extended attributes.
func (r record) location() int {
	return int(min(int64(le.Uint32(r[locationAt:]))+int64(r[attributeSectorsAt]), MaxAddress))
}

// isInconsistent reports whether the little-endian and big-endian copies of the location or the size differ.
func (r record) isInconsistent() bool {
	return le.Uint32(r[locationAt:]) != be.Uint32(r[locationAt+4:]) || r.size() != be.Uint32(r[sizeAt+4:])
}

func (r record) traits() Traits {
	isInterleaved := r[unitSizeAt] != 0 && r[interleaveGapAt] != 0
	t := Traits{Scattered: isInterleaved || r[flagsAt]&flagContinues != 0, isInconsistent: r.isInconsistent()}
	if xa := r[min(r.simplifiedLength(), len(r)):]; len(xa) >= 8 && string(xa[6:8]) == "XA" {
		attributes := be.Uint16(xa[4:])
		t.Form2, t.AudioLink = attributes&(xaForm2|xaInterleaved) != 0, attributes&xaAudio != 0
	}
	return t
}

// jolietName returns the name of a Joliet record, which is in UTF-16, without its version number.
func (r record) jolietName() string {
	units := make([]uint16, len(r.name())/2)
	for i := range units {
		units[i] = be.Uint16(r.name()[2*i:])
	}
	return strings.TrimSuffix(string(utf16.Decode(units)), ";1")
}

// simplifiedLength returns the record's length up to the end of its name, padded to an even number. Extensions such as
// XA come after that.
func (r record) simplifiedLength() int { return (nameAt + len(r.name()) + 1) &^ 1 }

func (r record) time() time.Time {
	f := r[timeAt:]
	year, month, day, hour, minute, second := 1900+int(f[0]), time.Month(f[1]), int(f[2]), int(f[3]), int(f[4]), int(f[5])
	minutesEast := 15 * int(int8(f[6]))
	t := time.Date(year, month, day, hour, minute-minutesEast, second, 0, time.UTC)
	if t.Year() < 1970 { // unset
		return time.Unix(0, 0).UTC()
	}
	return t
}

// simplified returns a copy of the record that the library can read. It has no extensions, and its time is in UTC. Both
// copies of each number are set to the little-endian one, which is the one that Linux uses.
func (r record) simplified() record {
	out := make(record, r.simplifiedLength())
	out[0], out[flagsAt], out[nameLengthAt] = byte(len(out)), r[flagsAt], r[nameLengthAt]
	for at, value := range map[int]uint32{locationAt: uint32(r.location()), sizeAt: r.size()} {
		le.PutUint32(out[at:], value)
		be.PutUint32(out[at+4:], value)
	}
	t := r.time()
	copy(out[timeAt:],
		[]byte{byte(t.Year() - 1900), byte(t.Month()), byte(t.Day()), byte(t.Hour()), byte(t.Minute()), byte(t.Second())})
	copy(out[nameAt:], r.name())
	return out
}
